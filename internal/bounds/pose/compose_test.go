package pose

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// cornered returns a lopsided set about an estimate, and the rotation at one of its corners.
func cornered(random *rand.Rand, estimate camera.Rotation, size float64) (Set, camera.Rotation) {
	s := Set{Estimate: estimate}
	var corner [3]float64
	for i := range corner {
		s.off[i] = span{-size * random.Float64(), size * random.Float64()}
		corner[i] = []float64{s.off[i].lo, s.off[i].hi}[random.IntN(2)] * (1 - 1e-9)
	}
	truth := estimate.Mul(camera.Quaternion{W: 1, X: corner[0], Y: corner[1], Z: corner[2]}.Rotation())
	s.Error = camera.Apart(estimate, truth) * (1 + 1e-9)
	return s, truth
}

func TestThenAndSinceHoldTheCornersOfTheirSets(t *testing.T) {
	random, most := rand.New(rand.NewPCG(1, 2)), 0.0
	for range 1000 {
		size := math.Pow(10, -1-4*random.Float64())
		first, a := cornered(random, astray(random, camera.Still(), 180*random.Float64()), size)
		second, b := cornered(random, astray(random, camera.Still(), 180*random.Float64()), size)
		then, err := first.Then(second)
		require.NoError(t, err)
		require.True(t, holds(then, b.Mul(a)))
		since, err := second.Since(first)
		require.NoError(t, err)
		require.True(t, holds(since, b.Mul(a.Inverse())))
		require.LessOrEqual(t, max(then.Error, since.Error), first.Error+second.Error+1e-9)
		most = max(most, used(then, b.Mul(a)))
	}
	assert.Greater(t, most, 0.95, "some corner comes to the end of an arc")
}

func TestAWideErrorStillBoundsTheAngles(t *testing.T) {
	random, all := rand.New(rand.NewPCG(5, 6)), [3]span{everything, everything, everything}
	s := Set{Estimate: camera.Aim(-100, -25, -50), Error: 35, off: all}
	b, err := s.Then(Still().Set)
	require.NoError(t, err)
	assert.False(t, b.Roll.IsFull() || b.Pan.IsFull() || b.Tilt.IsFull())
	most := 0.0
	for range 2000 {
		truth := astray(random, s.Estimate, 35*(1-1e-9))
		require.True(t, holds(b, truth))
		most = max(most, used(b, truth))
	}
	assert.Greater(t, most, 0.95)
}

func TestTotalsHoldAlongAChainWhoseErrorsAllAgree(t *testing.T) {
	for _, axis := range axes[:3] {
		random, total, truth, sum := rand.New(rand.NewPCG(3, 4)), Still(), camera.Still(), 0.0
		for link := range 30 {
			s := setting{lens: plainLens, swing: 12, count: 40, tolerance: 0.05}.exact(random, axis).pushed(random, tactics[1])
			step, err := asTurning(t.Context(), s, astray(random, s.truth, 0.002))
			require.NoError(t, err)
			before := total
			total, err = total.Then(step.Set)
			require.NoError(t, err)
			truth, sum = s.truth.Mul(truth), sum+step.Error
			require.True(t, holds(total, truth), "link %d", link)
			back, err := total.Since(before.Set)
			require.NoError(t, err)
			require.True(t, holds(back, s.truth), "link %d", link)
		}
		assert.LessOrEqual(t, total.Error, sum+1e-6)
		assert.Less(t, total.Error, 1.0)
	}
}

func TestASetThatSaysNothingSpoilsWhatFollows(t *testing.T) {
	h := fullHull()
	unknown, err := h.bounds(camera.Still())
	require.NoError(t, err)
	b, err := unknown.Then(Still().Set)
	require.NoError(t, err)
	assert.True(t, b.Roll.IsFull() && b.Pan.IsFull() && b.Tilt.IsFull() && b.Error == 180)
}

func TestHalfTangentIsAnUpperBound(t *testing.T) {
	for deg := 1e-9; deg < 180; deg *= 1.05 {
		require.Greater(t, halfTangent(deg), math.Tan(geom.Radians(deg/2)), deg)
	}
}

func TestSwungHoldsAPanAndATiltTogetherAndLeavesTheRoll(t *testing.T) {
	swung, err := Still().Swung(camera.Ray{Z: 1}, 0.5)
	require.NoError(t, err)
	for _, pan := range []float64{-0.499, 0, 0.499} {
		for _, tilt := range []float64{-0.499, 0, 0.499} {
			assert.True(t, holds(swung, camera.Exp(camera.Ray{X: geom.Radians(tilt), Y: geom.Radians(pan)})), "pan %v, tilt %v", pan, tilt)
		}
	}
	assert.False(t, holds(swung, camera.Aim(0, 0, 0.05)), "a roll")
	assert.False(t, holds(swung, camera.Aim(0.6, 0, 0)), "a larger pan")
}
