package classic

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

type method func([]geom.Match) (ara.Arc, error)

var methods = map[string]method{"exact": Exact, "prune": Prune, "widen": Widen, "pyramid": pyramid}

func pyramid(matches []geom.Match) (ara.Arc, error) { return Pyramid(matches, nil) }

func rows(values ...[4]float64) (matches []geom.Match) {
	for _, v := range values {
		matches = append(matches, geom.Match{A: geom.Point{X: v[0], Y: v[1]}, B: geom.Point{X: v[2], Y: v[3]}})
	}
	return matches
}

// scene turns 100 points of a 200 × 200 square about the first, which is a grid point.
func scene(rng *rand.Rand, deg float64, onGrid bool) []geom.Match {
	matches := rows([4]float64{7, 11, -3, 40})
	turn := geom.Turn(deg, 1, matches[0].A, matches[0].B)
	for range 99 {
		a := geom.Point{X: rng.Float64()*200 - 93, Y: rng.Float64()*200 - 89}
		if onGrid {
			a = geom.Point{X: math.Round(a.X), Y: math.Round(a.Y)}
		}
		matches = append(matches, geom.Match{A: a, B: turn.Apply(a)})
	}
	return matches
}

func degrees(arc ara.Arc) geom.Arc {
	lo, hi := arc.Degrees()
	return geom.Arc{Lo: lo, Hi: hi}
}

func TestEveryMethodHoldsTheAngleOfGridPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 1))
	for trial := range 200 {
		deg := float64(trial%8)*45 + rng.NormFloat64()*0.01
		matches := scene(rng, deg, true)
		exact, err := Exact(matches)
		require.NoError(t, err)
		require.Less(t, degrees(exact).Width(), 0.6)
		for name, solve := range methods {
			arc, err := solve(matches)
			require.NoError(t, err, name)
			require.True(t, degrees(arc).Contains(deg), "%s at %v", name, deg)
			require.True(t, arc.Contains(exact.Lo()) && arc.Contains(exact.Hi()), name)
			require.Equal(t, name == "exact" || name == "prune", arc == exact, name)
		}
	}
}

// Section 8.1: rounding both images empties the plain intersection, and the remedies nearly always mend that.
func TestRemediesMendRoundedPoints(t *testing.T) {
	for _, deg := range []float64{50, -130} {
		rng, held := rand.New(rand.NewPCG(7, 2)), map[string]int{}
		for range 200 {
			matches := scene(rng, deg, false)
			for name, solve := range methods {
				if arc, err := solve(matches); err == nil && degrees(arc).Contains(deg) {
					held[name]++
				}
			}
		}
		assert.Less(t, held["exact"], 5)
		assert.Greater(t, min(held["prune"], held["widen"], held["pyramid"]), 190, "%v", held)
	}
}

func TestPruneKeepsTheBoundsThatContradictNone(t *testing.T) {
	// Three rows that turn by about 179°, 180° and 181°, each give or take 0.29°.
	arc, err := Prune(rows([4]float64{}, [4]float64{100, 0, -100, -2}, [4]float64{100, 0, -100, 0}, [4]float64{100, 0, -100, 2}))
	require.NoError(t, err)
	spread := geom.Degrees(math.Asin(2.5 / 100))
	assert.InDelta(t, 180-spread, degrees(arc).Lo, 1e-9)
	assert.InDelta(t, 180+spread, degrees(arc).Hi, 1e-9)
}

func TestMarginsAreThePapers(t *testing.T) {
	widened, err := Widen(rows([4]float64{}, [4]float64{100, 0, 100, 0}, [4]float64{0, 10, 0, 12}))
	require.NoError(t, err)
	assert.InDelta(t, geom.Degrees(math.Asin(0.5/100)+math.Asin(math.Sqrt2/20)), degrees(widened).Hi, 1e-6)

	// 96 and 99 first round to one cell at level 3.
	degraded, err := pyramid(rows([4]float64{}, [4]float64{96, 0, 99, 0}))
	require.NoError(t, err)
	assert.InDelta(t, geom.Degrees(math.Asin(0.5/12)+math.Sqrt2*8/96), degrees(degraded).Hi, 1e-6)
}

func TestRefusalsGiveTheirReason(t *testing.T) {
	torn := rows([4]float64{}, [4]float64{}, [4]float64{50, 0, 50, 0}, [4]float64{0, 50, 50, 0})
	stretched := rows([4]float64{}, [4]float64{50, 0, 60, 0})
	type refusal struct {
		solve   method
		matches []geom.Match
		reason  string
	}
	cases := []refusal{
		{Exact, torn, "row 3 turns by 0.000° and row 4 by 90.000°"},
		{Widen, torn, "row 3 turns by 0.000° and row 4 by 90.000°"},
		{pyramid, torn, "row 3 turns by 0.000° and row 4 by 90.000°"},
		{Exact, stretched, "row 2 is 50.0 px"},
		{Prune, stretched, "row 2 is 50.0 px"},
		{Widen, stretched, "row 2 is 50.0 px"},
		{pyramid, rows([4]float64{}, [4]float64{1, 0, 90, 0}), "far enough"},
	}
	for _, solve := range methods {
		cases = append(cases,
			refusal{solve, nil, "at least two"},
			refusal{solve, torn[:2], "at least two"},
			refusal{solve, rows([4]float64{}, [4]float64{math.NaN(), 0, 1, 0}), "row 2 is out of range"},
			refusal{solve, rows([4]float64{}, [4]float64{1, 0, 1e30, 0}), "row 2 is out of range"})
	}
	for _, c := range cases {
		_, err := c.solve(c.matches)
		require.ErrorIs(t, err, fail.ErrNoAnswer)
		assert.ErrorContains(t, err, c.reason)
	}
}
