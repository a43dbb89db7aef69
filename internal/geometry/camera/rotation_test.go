package camera

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
)

func anyAxis(random *rand.Rand) Ray {
	return r3.Unit(Ray{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
}

func TestSignsAreThoseOnTheScreen(t *testing.T) {
	assert.Negative(t, Aim(10, 0, 0).Apply(Ray{Z: 1}).X, "as the camera turns right, the content moves left")
	assert.Positive(t, Aim(0, 10, 0).Apply(Ray{Z: 1}).Y, "as it turns up, the content moves down")
	assert.Negative(t, Aim(0, 0, 10).Apply(Ray{X: 1, Z: 1}).Y, "counter-clockwise, the right side moves up")
	r := Aim(-130, 40, 25)
	assert.InDelta(t, -130, r.Pan(), 1e-12)
	assert.InDelta(t, 40, r.Tilt(), 1e-12)
	assert.InDelta(t, -170, Aim(30, 0, -170).Roll(), 1e-12)
	assert.InDelta(t, 0, Exp(Ray{X: 0.4, Y: -0.7}).Roll(), 1e-12, "a swing has no roll")
}

func TestExpLogAndQuaternionsAgreeWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 500 {
		axis, v := anyAxis(random), anyAxis(random)
		angle := []float64{math.Pi * random.Float64(), 1e-9, math.Pi - 1e-9}[i%3]
		r, want := Exp(r3.Scale(angle, axis)), r3.NewRotation(angle, axis)
		require.Less(t, r3.Norm(r3.Sub(r.Apply(v), want.Rotate(v))), 1e-14)
		require.Less(t, r3.Norm(r3.Sub(r.Inverse().Apply(want.Rotate(v)), v)), 1e-14)
		require.Less(t, r3.Norm(r3.Sub(r.Log(), r3.Scale(angle, axis))), 1e-14)
		q := r.Quaternion()
		require.InDeltaSlice(t, []float64{want.Real, want.Imag, want.Jmag, want.Kmag}, []float64{q.W, q.X, q.Y, q.Z}, 1e-14)
		other := Exp(v)
		require.InDelta(t, angle*180/math.Pi, Apart(other, r.Mul(other)), 1e-12)
	}
}

func TestAlignFindsTheRotationOfTheRaysThatCount(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		truth, from := Exp(r3.Scale(math.Pi*random.Float64(), anyAxis(random))), []Ray{anyAxis(random), anyAxis(random), anyAxis(random)}
		r, ok := Align(from, []Ray{truth.Apply(from[0]), truth.Apply(from[1]), anyAxis(random)}, []float64{1, 2, 0})
		require.True(t, ok)
		require.Less(t, Apart(r, truth), 1e-9)
	}
	for _, rays := range [][]Ray{nil, {{Z: 1}, {Z: 1}}, {{X: 1}, {Y: math.NaN()}}} {
		_, ok := Align(rays, rays, nil)
		assert.False(t, ok, rays)
	}
}
