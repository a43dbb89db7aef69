package certify

import (
	"context"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/resolution"
)

func bound(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
	return Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
}

func holds(arc ara.Arc, deg float64) bool {
	lo, hi := arc.Degrees()
	return arc.IsFull() || !arc.IsEmpty() && geom.Arc{Lo: lo, Hi: hi}.Contains(deg)
}

// cloud returns exact matches of a random similarity over a square, and its angle.
func cloud(random *rand.Rand, n int, side float64) ([]geom.Match, float64) {
	deg := 360*random.Float64() - 180
	if random.IntN(4) == 0 {
		deg = 90 * float64(random.IntN(4)-1)
	}
	truth := geom.Turn(deg, math.Exp(random.NormFloat64()/2), geom.Point{}, geom.Point{X: side * random.NormFloat64()})
	matches := make([]geom.Match, n)
	for i := range matches {
		p := geom.Point{X: side * random.Float64(), Y: side * random.Float64()}
		matches[i] = geom.Match{A: p, B: truth.Apply(p)}
	}
	return matches, deg
}

func unit(rad float64) geom.Point { return geom.Point{X: math.Cos(rad), Y: math.Sin(rad)} }

// Each conspiracy gives the direction of a good match's error, from its direction about the centre.
var conspiracies = map[string]func(bearing float64, random *rand.Rand) float64{
	"twist":       func(bearing float64, _ *rand.Rand) float64 { return bearing + math.Pi/2 },
	"twist in":    func(bearing float64, _ *rand.Rand) float64 { return bearing - math.Pi/2 - 0.3 },
	"shear":       func(bearing float64, _ *rand.Rand) float64 { return math.Pi/2 - bearing },
	"two camps":   func(bearing float64, _ *rand.Rand) float64 { return math.Copysign(math.Pi/2, math.Cos(bearing)) },
	"either side": func(bearing float64, r *rand.Rand) float64 { return bearing + math.Pi*(float64(r.IntN(2))-0.5) },
	"anywhere":    func(_ float64, r *rand.Rand) float64 { return 7 * r.Float64() },
}

func TestThePromiseHoldsWhenErrorsConspire(t *testing.T) {
	for name, conspire := range conspiracies {
		random, bounded := rand.New(rand.NewPCG(7, uint64(len(name)))), 0
		for trial := range 400 {
			side, n := math.Pow(10, 8*random.Float64()-1), 2+random.IntN(40)
			tolerance, wrong := side*math.Pow(10, -1-5*random.Float64()), random.IntN(n/2)
			matches, deg := cloud(random, n, side)
			centre := geom.Centroid(matches).B
			// The wrong ones agree on a motion of their own, often just beyond what the tolerance allows.
			lie := geom.Turn(geom.Degrees(tolerance/side)*math.Pow(10, 3*random.Float64())*float64(1-2*(trial%2)), 1, centre, centre)
			for i, m := range matches {
				d := m.B.Sub(centre)
				if matches[i].B = m.B.Add(unit(conspire(math.Atan2(d.Y, d.X), random)).Mul(tolerance * (1 - 1e-8))); i < wrong {
					matches[i].B = lie.Apply(m.B)
				}
			}
			m, err := Measure(t.Context(), Data{Matches: matches, Members: lists.All(n)}, Method{Bound: bound, Guaranteed: true, Tolerance: tolerance, MaxWrong: &wrong})
			if err != nil {
				require.ErrorContains(t, err, "too close together", "%s, trial %d: a true assumption is never refuted", name, trial)
				continue
			}
			require.True(t, m.Contains(deg), "%s, trial %d: %v misses %v", name, trial, m.Arc, deg)
			require.True(t, m.Lo <= m.Angle && m.Angle <= m.Hi && m.Angle > -180 && m.Angle <= 180)
			bounded++
		}
		assert.Greater(t, bounded, 350, name)
	}
}

// The worst case of the lemma: opposite errors, both at right angles to the true baseline.
func TestTheBoundIsReachedAndNotPassed(t *testing.T) {
	for _, tolerance := range []float64{1e-4, 0.5, 20, 400} {
		matches := []geom.Match{{B: geom.Point{Y: -tolerance}}, {A: geom.Point{X: 100}, B: geom.Point{X: 100, Y: tolerance}}}
		arc, err := bound(t.Context(), matches, tolerance, 0)
		require.NoError(t, err)
		assert.True(t, holds(arc, 0), tolerance)
		assert.False(t, holds(arc, 1e-4), tolerance)
	}
}

func noisy(random *rand.Rand, n int, sigma float64) ([]geom.Match, float64) {
	matches, deg := cloud(random, n, 600)
	for i := range matches {
		matches[i].B = matches[i].B.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(sigma))
	}
	return matches, deg
}

func TestAContradictionNamesAToleranceThatFits(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 9))
	for _, maxWrong := range []*int{nil, new(0), new(4)} {
		matches, _ := noisy(random, 60, 1)
		d, how := Data{Matches: matches, Members: lists.All(60)}, Method{Bound: bound, Guaranteed: true, Tolerance: 0.2, MaxWrong: maxWrong}
		_, err := Measure(t.Context(), d, how)
		require.ErrorIs(t, err, fail.ErrNoAnswer)
		least, parseErr := strconv.ParseFloat(regexp.MustCompile(`fits is (\S+) px`).FindStringSubmatch(err.Error())[1], 64)
		require.NoError(t, parseErr)
		how.Tolerance = least
		m, err := Measure(t.Context(), d, how)
		require.NoError(t, err)
		assert.Empty(t, m.Warnings)
		how.Tolerance = 0.9 * least
		m, err = Measure(t.Context(), d, how)
		assert.True(t, err != nil || len(m.Warnings) > 0, "a tenth less does not pass")
	}
}

func TestErrorsAlongTheBaselinesContradictToo(t *testing.T) {
	var line []geom.Match
	for i, off := range []float64{0, 3, -3, 0, 3, -3} {
		line = append(line, geom.Match{A: geom.Point{X: float64(100 * i)}, B: geom.Point{X: float64(100*i) + off}})
	}
	_, err := Measure(t.Context(), Data{Matches: line, Members: lists.All(6)}, Method{Bound: bound, Guaranteed: true, Tolerance: 0.5, MaxWrong: new(0)})
	assert.ErrorContains(t, err, "contradict")
}

func TestEstimatedBoundsHoldForAnyNumberOfPoints(t *testing.T) {
	random := rand.New(rand.NewPCG(10, 11))
	for _, n := range []int{3, 4, 5, 8, 20, 100} {
		for range 300 {
			matches, deg := noisy(random, n, 0.7)
			m, err := Measure(t.Context(), Data{Matches: matches, Members: lists.All(n)}, Method{Bound: bound, Guaranteed: true})
			if err != nil {
				require.Less(t, n, 5, err)
				continue
			}
			require.True(t, m.Contains(deg), "%d points: %v misses %v", n, m.Arc, deg)
		}
	}
}

func TestRoundingErrorsThatAgreeDoNotFlatter(t *testing.T) {
	matches, truth := make([]geom.Match, 100), geom.Turn(0.05, 1, geom.Point{X: 200, Y: 200}, geom.Point{X: 200, Y: 200})
	for i := range matches {
		p := geom.Point{X: float64(i % 10 * 40), Y: float64(i / 10 * 40)}
		matches[i] = geom.Match{A: p, B: geom.Point{X: math.Round(truth.Apply(p).X), Y: math.Round(truth.Apply(p).Y)}}
		require.Equal(t, p, matches[i].B)
	}
	m, err := Measure(t.Context(), Data{Matches: matches, Members: lists.All(100), Step: 1}, Method{Bound: bound, Guaranteed: true})
	require.NoError(t, err)
	assert.True(t, m.Contains(0.05))
}

func TestUnderTiltTheBoundsHoldEveryLocalAngle(t *testing.T) {
	matches, _ := noisy(rand.New(rand.NewPCG(12, 13)), 150, 0)
	tilt := geom.Transform{{1, 0, 0}, {0, 1, 0}, {4e-5, 1e-5, 1}}
	for i := range matches {
		matches[i].B = tilt.Apply(matches[i].A)
	}
	outline := []geom.Point{{X: -100}, {X: 700}, {X: 700, Y: 700}, {Y: 700}}
	m, err := Measure(t.Context(), Data{Matches: matches, Members: lists.All(150), Outline: outline}, Method{Bound: bound, Guaranteed: true})
	require.NoError(t, err)
	assert.Positive(t, m.Misfit)
	assert.Empty(t, m.Warnings)
	for _, p := range outline {
		assert.True(t, m.Contains(geom.AngleAt(tilt, p)), p)
	}

	slip := geom.Match{A: matches[0].A, B: matches[0].B.Add(geom.Point{X: m.Tolerance / 4})}
	verdicts, err := Flag(t.Context(), append(matches, slip), m.Standard(), 0, resolution.Resolve)
	require.NoError(t, err)
	for i, v := range verdicts {
		assert.Equal(t, i < 150, v.Reliable, "the tilt hides no slip, and condemns no match: %d, %v", i, v)
	}
}

func TestWidthAndVerdictSingleOutWrongMatches(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 15))
	matches, _ := noisy(random, 300, 0.3)
	centre := geom.Centroid(matches).B
	for i := 240; i < 300; i++ { // along the circle about the centre, where one pivot would be blind
		d := matches[i].B.Sub(centre)
		matches[i].B = matches[i].B.Add(geom.Point{X: -d.Y, Y: d.X}.Mul(6 / d.Norm()))
	}
	m, err := Measure(t.Context(), Data{Matches: matches, Members: lists.All(240)}, Method{Bound: bound, Guaranteed: true})
	require.NoError(t, err)
	verdicts, err := Flag(t.Context(), matches, m.Standard(), 0, resolution.Resolve)
	require.NoError(t, err)
	flagged, ordered := 0, 0
	for _, good := range verdicts[:240] {
		if !good.Reliable {
			flagged++
		}
		for _, bad := range verdicts[240:] {
			require.False(t, bad.Reliable)
			if bad.Width > good.Width {
				ordered++
			}
		}
	}
	assert.LessOrEqual(t, flagged, 3)
	assert.Greater(t, float64(ordered)/(240*60), 0.99)

	verdicts, err = Flag(t.Context(), matches, m.Standard(), 2, resolution.Resolve)
	require.NoError(t, err)
	for _, v := range verdicts {
		require.False(t, v.Reliable && v.Width > 2)
	}
}

func TestARadialErrorWidensItsBaselineThroughThePyramid(t *testing.T) {
	const scale, length, tolerance = 1.5, 400, 0.01
	for _, radial := range []float64{0, 0.5, 3, 20} {
		far := geom.Match{A: geom.Point{X: length}, B: geom.Point{X: scale*length + radial}}
		settled, err := resolution.Resolve(resolution.Vector{X: scale * length}, resolution.Vector{X: far.B.X}, -17)
		require.NoError(t, err)
		require.GreaterOrEqual(t, math.Ldexp(1, settled.Level), radial*math.Sqrt2/3)
		arc, err := baselineArc(geom.Match{}, far, scale, tolerance, resolution.Resolve)
		require.NoError(t, err)
		lo, hi := arc.Degrees()
		want := max(math.Asin(2*tolerance/far.B.X), math.Sqrt2*math.Ldexp(1, settled.Level)/(scale*length))
		assert.InDelta(t, want, geom.Radians(hi-lo)/2, 1e-7, radial)
	}
}

func TestLevelsFollowTheNoise(t *testing.T) {
	for _, sigma := range []float64{0.01, 0.3, 4} {
		matches, _ := noisy(rand.New(rand.NewPCG(16, 17)), 200, sigma)
		levels, err := Levels(matches, resolution.Resolve)
		require.NoError(t, err)
		require.Len(t, levels, 100)
		slices.Sort(levels)
		assert.InDelta(t, math.Log2(sigma), levels[50], 1.5)
	}
}
