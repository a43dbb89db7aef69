package pose

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

var (
	rollAlone   = asUncalibrated(Focus{})
	wholeCamera = asUncalibrated(Focus{Wanted: true})
)

func TestBoundsHoldAgainstErrorsAtTheEdgeOfTheTolerance(t *testing.T) {
	for _, c := range []struct {
		name  string
		prove prover
		setting
		rounds int
		// widest is the most degrees that a roll may be wide, so that no bound holds by saying nothing.
		widest float64
	}{
		{"turning", asTurning, setting{lens: plainLens, swing: 15, count: 100, tolerance: 0.1}, 48, 0.1},
		{"turning, wrong matches in one subset", asTurning, setting{lens: plainLens, swing: 5, count: 200, wrong: 3, tolerance: 0.1}, 48, 0.1},
		{"turning, wrong matches in many subsets", asTurning, setting{lens: plainLens, swing: 5, count: 60, wrong: 9, tolerance: 0.1}, 24, 0.2},
		{"turning, three matches", asTurning, setting{lens: plainLens, swing: 20, count: 3, tolerance: 0.5}, 24, 4},
		{"turning, next to no tolerance", asTurning, setting{lens: rationalLens, swing: 10, count: 30, tolerance: 1e-6}, 24, 1e-3},
		{"turning, 8 coefficients", asTurning, setting{lens: rationalLens, swing: 25, count: 100, wrong: 1, tolerance: 2}, 48, 3},
		{"turning, fisheye", asTurning, setting{lens: fisheyeLens, swing: 70, count: 100, wrong: 1, tolerance: 0.3}, 48, 0.5},
		{"unknown lens, still", rollAlone, setting{lens: divisionLens(600, -0.1, 0), count: 100, wrong: 1, tolerance: 0.1}, 12, 0.3},
		{"unknown lens", wholeCamera, setting{lens: divisionLens(600, -0.1, 0), swing: 15, count: 120, wrong: 1, tolerance: 0.05}, 12, 0.3},
		{"unknown lens, the widest barrel", wholeCamera, setting{lens: divisionLens(radius/2, MinRadial, 0), swing: 30, count: 120, tolerance: 0.05}, 6, 0.3},
		{"unknown lens, a long pincushion", rollAlone, setting{lens: divisionLens(9000, MaxRadial, 0), swing: 1, count: 100, tolerance: 0.1}, 6, 0.3},
		{"unknown lens, two terms", wholeCamera, setting{lens: divisionLens(500, -0.2, MaxSecondRadial), swing: 15, count: 120, tolerance: 0.05}, 4, 0.3},
		{"stated focal length", asUncalibrated(Focus{700, 700, true}), setting{lens: divisionLens(700, 0.05, 0), swing: 4, count: 100, wrong: 1, tolerance: 0.1}, 12, 0.3},
		{"travelling, at a standstill", asTravelling, setting{lens: plainLens, swing: 2, count: 150, wrong: 1, tolerance: 0.2}, 6, 2},
		{"travelling, parallax like the tolerance", asTravelling, setting{lens: rationalLens, swing: 2, travel: 0.0005, count: 150, wrong: 1, tolerance: 0.2}, 6, 2},
		{"travelling, slight parallax", asTravelling, setting{lens: plainLens, swing: 5, travel: 0.005, count: 150, wrong: 2, tolerance: 0.2}, 6, 2},
		{"travelling, strong parallax", asTravelling, setting{lens: rationalLens, swing: 5, travel: 0.2, count: 150, wrong: 2, tolerance: 0.2}, 12, 2},
		{"travelling, fisheye", asTravelling, setting{lens: fisheyeLens, swing: 30, travel: 0.3, count: 100, wrong: 1, tolerance: 0.2}, 12, 2},
		{"travelling, a division lens", asTravelling, setting{lens: divisionLens(330, -0.3, 0.02), swing: 10, travel: 0.3, count: 100, wrong: 1, tolerance: 0.2}, 6, 2},
		{"travelling past a plane", asTravelling, setting{lens: plainLens, swing: 5, travel: 0.03, flat: true, count: 150, wrong: 1, tolerance: 0.2}, 6, 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			random, most := rand.New(rand.NewPCG(1, 2)), 0.0
			for round := range c.rounds {
				s := c.exact(random, axes[round%len(axes)]).pushed(random, tactics[(round+round/len(axes))%2])
				s.Hasty = round%4 == 3
				b, err := c.prove(t.Context(), s, astray(random, s.truth, []float64{0.01, 3}[random.IntN(2)]))
				require.NoError(t, err, "round %d", round)
				require.True(t, holds(b, s.truth), "round %d: the truth is at %.3f of an arc, and %g° off where %g° is claimed",
					round, used(b, s.truth), camera.Apart(b.Estimate, s.truth), b.Error)
				assert.Less(t, degrees(b.Roll).Width(), c.widest, "round %d", round)
				if s.lens.Kind == camera.Division && c.travel == 0 {
					assert.True(t, b.Lengths[0] <= s.lens.Fx && s.lens.Fx <= b.Lengths[1], "round %d: focal lengths %v", round, b.Lengths)
				}
				most = max(most, used(b, s.truth))
			}
			t.Logf("the truth came to %.0f%% of half an arc", 100*most)
		})
	}
}

// The adversary is strong enough to matter: against a tolerance that is halved, it wins about some axis.
func TestUnderstatingTheAssumptionIsCaught(t *testing.T) {
	for name, c := range map[string]struct {
		prove prover
		setting
	}{
		"turning":      {asTurning, setting{lens: plainLens, swing: 5, count: 100, tolerance: 0.1}},
		"unknown lens": {wholeCamera, setting{lens: divisionLens(600, -0.1, 0), swing: 15, count: 100, tolerance: 0.05}},
		"travelling":   {asTravelling, setting{lens: plainLens, swing: 5, travel: 0.2, count: 100, tolerance: 0.2}},
	} {
		random, caught := rand.New(rand.NewPCG(3, 4)), 0
		for _, axis := range axes {
			s := c.exact(random, axis).pushed(random, tactics[0])
			s.Tolerance /= 2
			if b, err := c.prove(t.Context(), s, s.truth); errors.Is(err, ErrRefuted) || err == nil && !holds(b, s.truth) {
				caught++
			}
		}
		assert.Positive(t, caught, name)
	}
}

func TestATruthMovedOutsideIsCaught(t *testing.T) {
	s := setting{lens: plainLens, swing: 5, count: 100, tolerance: 0.1}.exact(rand.New(rand.NewPCG(5, 6)), axes[0])
	b, err := asTurning(t.Context(), s, s.truth)
	require.NoError(t, err)
	require.True(t, holds(b, s.truth))
	for _, axis := range axes {
		assert.Greater(t, used(b, camera.Exp(r3.Scale(geom.Radians(0.05), axis)).Mul(s.truth)), 1.0, axis)
	}
}

// A far estimate may cost the answer, but never the truth. Half a turn away lies the twin of a travelling camera.
func TestAFarEstimateNeverGivesAFalseBound(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, deg := range []float64{20, 80, 120, 179.9} {
		s := setting{lens: plainLens, swing: 10, count: 40, wrong: 1, tolerance: 0.2}.exact(random, axes[0]).pushed(random, tactics[1])
		s.Hasty = true
		b, err := asTurning(t.Context(), s, astray(random, s.truth, deg))
		require.NoError(t, err)
		assert.True(t, holds(b, s.truth), "%g° off", deg)
	}
	s := shot{lens: plainLens, truth: camera.Still(), Assumption: Assumption{Tolerance: 0.1}}
	for range 60 { // straight ahead, so that the twin is a roll of 180°
		a := geom.Point{X: random.Float64() - 0.5, Y: random.Float64() - 0.5}.Mul(400)
		s.Matches = append(s.Matches, geom.Match{A: a.Add(geom.Centre(640, 480)), B: a.Mul(1 + 0.2*random.Float64()).Add(geom.Centre(640, 480))})
	}
	b, err := asTravelling(t.Context(), s, camera.Aim(0, 0, 180))
	require.NoError(t, err)
	assert.True(t, holds(b, s.truth))
}

func TestMatchesThatConfineNothingClaimNothing(t *testing.T) {
	s := setting{lens: plainLens, swing: 5, count: 6, tolerance: 0.1}.exact(rand.New(rand.NewPCG(9, 10)), axes[0])
	none, allWrong, notNumbers := s, s, s
	none.Matches, allWrong.MaxWrong = nil, len(s.Matches)
	notNumbers.Matches = []geom.Match{{A: geom.Point{X: math.NaN()}}, {B: geom.Point{Y: math.Inf(1)}}}
	for i, s := range []shot{none, allWrong, notNumbers} {
		for _, prove := range []prover{asTurning, asTravelling, wholeCamera} {
			b, err := prove(t.Context(), s, s.truth)
			require.NoError(t, err)
			assert.True(t, b.Roll.IsFull() && b.Pan.IsFull() && b.Tilt.IsFull() && b.Error == 180, "case %d", i)
		}
	}
}

func TestParallaxRefutesATurningCamera(t *testing.T) {
	s := setting{lens: plainLens, swing: 5, travel: 0.1, count: 100, wrong: 1, tolerance: 0.1}.exact(rand.New(rand.NewPCG(11, 12)), axes[0])
	for _, prove := range []prover{asTurning, rollAlone} {
		_, err := prove(t.Context(), s, s.truth)
		assert.ErrorIs(t, err, ErrRefuted)
	}
}

func TestASearchStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := setting{lens: plainLens, count: 100, tolerance: 0.2}.exact(rand.New(rand.NewPCG(13, 14)), axes[0])
	_, err := asTravelling(ctx, s, s.truth)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestAConeHoldsTheRayOfEveryPixelWithinTheTolerance(t *testing.T) {
	random := rand.New(rand.NewPCG(15, 16))
	for _, lens := range []camera.Lens{plainLens, rationalLens, fisheyeLens} {
		for range 200 {
			p, tolerance := geom.Point{X: 639 * random.Float64(), Y: 479 * random.Float64()}, math.Pow(10, 0.5-4*random.Float64())
			middle, reach, ok := cone(lens, p, tolerance)
			require.True(t, ok, "%s at %v", lens.Kind, p)
			farthest := 0.0
			for i := range 24 {
				sin, cos := math.Sincos(float64(i) * math.Pi / 12)
				ray, _ := lens.Unproject(p.Add(geom.Point{X: cos, Y: sin}.Mul(tolerance)))
				farthest = max(farthest, r3.Norm(r3.Sub(ray, middle)))
			}
			require.LessOrEqual(t, farthest, reach)
			require.Less(t, reach, 1.5*farthest)
		}
	}
}

func TestASearchGivesUpOnBoundsThatAreTooWide(t *testing.T) {
	s := setting{lens: plainLens, swing: 5, travel: 0.05, count: 100, tolerance: 0.2}.exact(rand.New(rand.NewPCG(11, 12)), axes[0])
	whole, err := asTravelling(t.Context(), s, s.truth)
	require.NoError(t, err)
	require.Less(t, whole.Error, 5.0)
	for share, want := range map[float64]float64{0.9: 180, 1.1: whole.Error} {
		s.Widest = share * whole.Error
		b, err := asTravelling(t.Context(), s, s.truth)
		require.NoError(t, err)
		assert.InDelta(t, want, b.Error, 0)
	}
}
