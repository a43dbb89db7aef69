package edges_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/edges"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/resolution"
)

var certified = certify.Method{Guaranteed: true, Bound: func(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
	return certify.Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
}}

// wafer returns the rim of a disc of radius 200 with a flat of the given half-angle, and the normals.
func wafer(flat float64) (points, normals []geom.Point) {
	for k := range 600 {
		phase := 2*math.Pi*float64(k)/600 - math.Pi
		n := geom.Point{X: math.Cos(phase), Y: math.Sin(phase)}
		p := n.Mul(200)
		if math.Abs(phase) < flat {
			p.X, n = 200*math.Cos(flat), geom.Point{X: 1}
		}
		points, normals = append(points, p), append(normals, n)
	}
	return points, normals
}

// observe returns matches as a motion makes them, each moved across its edge by up to noise.
func observe(points, normals []geom.Point, motion geom.Transform, noise float64, random *rand.Rand) (certify.Data, []geom.Point) {
	d, turned := certify.Data{Members: lists.All(len(points)), Floor: 0.1}, make([]geom.Point, len(points))
	for i, p := range points {
		n := motion.Apply(p.Add(normals[i])).Sub(motion.Apply(p))
		turned[i] = n.Mul(1 / n.Norm())
		d.Matches = append(d.Matches, geom.Match{A: p, B: motion.Apply(p).Add(turned[i].Mul(noise * (2*random.Float64() - 1)))})
	}
	return d, turned
}

// The promise speaks of every similarity that meets the assumption, so the test walks out to the last that does.
func TestEverySimilarityThatFitsIsInTheArc(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	points, normals := wafer(0.4)
	for range 12 {
		angle, zoom, to := 360*random.Float64()-180, 0.5+random.Float64(), geom.Point{X: 300, Y: 200}
		d, turned := observe(points, normals, geom.Turn(angle, zoom, geom.Point{}, to), 0.05, random)
		how := certified
		how.Tolerance, how.MaxWrong = 0.2, new(random.IntN(4))
		m, err := edges.Measure(t.Context(), edges.Points{Data: d, Normals: turned}, how)
		require.NoError(t, err)
		lo, hi := angle, angle
		for range 1500 {
			jitter := func(size float64) float64 { return size * (2*random.Float64() - 1) }
			other := angle + jitter(m.Width())
			motion, wrong := geom.Turn(other, zoom+jitter(2e-4), geom.Point{}, to.Add(geom.Point{X: jitter(0.05), Y: jitter(0.05)})), 0
			for i, match := range d.Matches {
				if math.Abs(geom.Dot(turned[i], motion.Apply(match.A).Sub(match.B))) > m.Tolerance {
					wrong++
				}
			}
			if wrong <= m.MaxWrong {
				lo, hi = min(lo, other), max(hi, other)
			}
		}
		assert.True(t, m.Contains(lo) && m.Contains(hi), "%v misses %v to %v", m.Arc, lo, hi)
		assert.Less(t, m.Width(), 1.5*(hi-lo))
	}
}

func TestARimWithNoisyNormalsFixesNoAngle(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	points, normals := wafer(0)
	for i, n := range normals {
		normals[i] = geom.Turn(0.5*random.NormFloat64(), 1, geom.Point{}, geom.Point{}).Apply(n)
	}
	d, turned := observe(points, normals, geom.Identity(), 0.05, random)
	_, err := edges.Measure(t.Context(), edges.Points{Data: d, Normals: turned}, certified)
	assert.ErrorIs(t, err, fail.ErrNoAnswer)
}

func TestAStatedToleranceThatDoesNotFitIsRefused(t *testing.T) {
	points, normals := wafer(0.4)
	d, turned := observe(points, normals, geom.Identity(), 0.3, rand.New(rand.NewPCG(3, 3)))
	how := certified
	how.Tolerance = 0.1
	_, err := edges.Measure(t.Context(), edges.Points{Data: d, Normals: turned}, how)
	assert.ErrorContains(t, err, "least tolerance")
}

// A shear along a thin bar turns it, and hardly moves its ends.
func TestAViewThatWasFittedLeavesItsShearOpen(t *testing.T) {
	var points, normals []geom.Point
	for _, side := range []float64{-1, 1} {
		for x := -100.0; x <= 100; x++ {
			points, normals = append(points, geom.Point{X: x, Y: 10 * side}), append(normals, geom.Point{Y: side})
		}
		for y := -10.0; y <= 10; y++ {
			points, normals = append(points, geom.Point{X: 100 * side, Y: y}), append(normals, geom.Point{X: side})
		}
	}
	d, turned := observe(points, normals, geom.Identity(), 0, rand.New(rand.NewPCG(4, 4)))
	how := certified
	how.Tolerance, how.MaxWrong = 0.2, new(0)
	// x + y/50 keeps every point within 0.2 px of its edge, and turns by half of that slope on average.
	sheared := geom.Degrees(math.Atan(0.01))
	for _, fitted := range []bool{false, true} {
		m, err := edges.Measure(t.Context(), edges.Points{Data: d, Normals: turned, Sheared: fitted}, how)
		require.NoError(t, err)
		assert.Equal(t, fitted, m.Contains(sheared) && m.Contains(-sheared), m.Arc)
		assert.Less(t, m.Width(), 3*sheared)
	}
}
