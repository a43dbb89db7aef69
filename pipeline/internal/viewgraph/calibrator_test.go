package viewgraph

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

var size = image.Pt(640, 480)

func lensWith(kind camera.Kind, focal, radial float64) camera.Lens {
	l := camera.Centred(kind, focal, size.X, size.Y)
	l.K[0] = radial
	return l
}

// shoot returns matches at many depths, with noise, between two views of a camera that turns and travels.
func shoot(random *rand.Rand, l camera.Lens, turn camera.Rotation) (matches []geom.Match) {
	travel := r3.Scale(0.4, r3.Unit(camera.Ray{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}))
	for len(matches) < 100 {
		a := geom.Point{X: 639 * random.Float64(), Y: 479 * random.Float64()}
		ray, _ := l.Unproject(a)
		if b, ok := l.Project(r3.Add(turn.Apply(r3.Scale(2+8*random.Float64(), ray)), travel)); ok && b.X > 0 && b.Y > 0 && b.X < 639 && b.Y < 479 {
			matches = append(matches, geom.Match{A: a, B: b.Add(geom.Point{X: 0.2 * random.NormFloat64(), Y: 0.2 * random.NormFloat64()})})
		}
	}
	return matches
}

// filmed returns the pairs of a camera that turns by some degrees about each axis. A tenth of their matches are wrong.
func filmed(l camera.Lens, deg float64) *Calibrator {
	c, random := &Calibrator{}, rand.New(rand.NewPCG(1, 1))
	for range 16 {
		matches := shoot(random, l, camera.Aim(deg*random.NormFloat64(), deg*random.NormFloat64(), deg*random.NormFloat64()))
		for i := range 10 {
			matches[i].B.Y += 8 * random.NormFloat64()
		}
		c.add(matches, matches[10:], size, 1)
	}
	return c
}

func TestTheLensIsFoundWithinItsRange(t *testing.T) {
	for _, truth := range []camera.Lens{lensWith(camera.Pinhole, 700, -0.1), lensWith(camera.Fisheye, 300, 0.03)} {
		l, err := filmed(truth, 6).Lens(t.Context(), 0)
		require.NoError(t, err)
		assert.Equal(t, truth.Kind, l.Best.Kind)
		assert.InEpsilon(t, truth.Fx, l.Best.Fx, 0.02)
		assert.True(t, l.Focal.Lo < truth.Fx && truth.Fx < l.Focal.Hi && l.Focal.Hi < 1.2*l.Focal.Lo, l.Focal)
		assert.False(t, filmed(truth, 5).Contradicts(l.Best, l.Focal))
		assert.True(t, filmed(lensWith(truth.Kind, 1.4*truth.Fx, truth.K[0]), 5).Contradicts(l.Best, l.Focal), "after a zoom")
	}
}

func TestAStatedFocalLengthLeavesTheDistortionToBeFound(t *testing.T) {
	truth := lensWith(camera.Pinhole, 700, -0.2)
	l, err := filmed(truth, 0).Lens(t.Context(), 700)
	require.NoError(t, err)
	assert.Equal(t, attitude.Focal{Value: 700, Lo: 700, Hi: 700, Source: "stated"}, l.Focal)
	corner, _ := truth.Unproject(geom.Point{X: 40, Y: 30})
	seen, _ := l.Best.Project(corner)
	assert.Less(t, seen.Sub(geom.Point{X: 40, Y: 30}).Norm(), 5.0, "a lens without distortion is 20 px off")
}

func TestACameraThatNeverTurnsTellsNoLens(t *testing.T) {
	_, err := filmed(lensWith(camera.Pinhole, 700, 0), 0).Lens(t.Context(), 0)
	require.ErrorIs(t, err, fail.ErrNoAnswer)
}

func TestBoundsCoverTheRangeOfTheLensAndNarrowWhenTheCameraTurnsBack(t *testing.T) {
	truth, random := lensWith(camera.Pinhole, 600, 0), rand.New(rand.NewPCG(2, 2))
	l := &Lens{Best: lensWith(camera.Pinhole, 630, 0), Focal: attitude.Focal{Value: 630, Lo: 595, Hi: 665}}
	for i := range l.ends {
		l.ends[i] = [2]camera.Lens{l.Best, l.Best}
	}
	l.ends[0] = [2]camera.Lens{lensWith(camera.Pinhole, 595, 0), lensWith(camera.Pinhole, 665, 0)}
	g, total, bounds := New(0, None(false, &l.Focal)), camera.Still(), []float64{0}
	for n, pan := range []float64{8, 8, 8, -8, -8, -8} {
		turn := camera.Aim(pan, 0, 0)
		matches := shoot(random, truth, turn)
		model, _ := motion.Travelling{A: l.Best, B: l.Best}.Fit(matches, nil)
		m := attitude.Measurement{Fit: attitude.Fit{Model: model}}
		m.Matches, m.Focal, m.Estimate = matches, &l.Focal, attitude.RotationOf(model)
		var err error
		m.Bounds, err = m.Padded(camera.Ray{X: 0.001, Y: 0.001, Z: 0.001}) // which covers the noise alone
		require.NoError(t, err)
		link, err := NewLink(n, l.Turn(Turn{Camera: &m.Rotation}, m))
		require.NoError(t, err)
		_, err = g.Add(n+1, []Link{link})
		require.NoError(t, err)
		got, err := g.Averaged(n + 1)
		require.NoError(t, err)
		total, bounds = turn.Mul(total), append(bounds, got.Cost())
		assert.True(t, got.Camera.Holds(total), n)
		assert.False(t, n == 2 && g.Total(n+1).Camera.Holds(total), "the best lens alone misses")
	}
	assert.Less(t, bounds[6], bounds[3])
}
