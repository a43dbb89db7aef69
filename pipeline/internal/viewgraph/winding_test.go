package viewgraph

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestWholeTurnsAreCountedAboutOneAxis(t *testing.T) {
	random, axis := rand.New(rand.NewPCG(1, 1)), r3.Unit(camera.Ray{X: 0.1, Y: 0.9, Z: 0.4})
	about := func(axis camera.Ray, deg float64) camera.Rotation {
		return camera.Exp(r3.Scale(geom.Radians(deg), axis))
	}
	var w Winding
	for step := range 200 { // two turns on, and four back
		deg := 12 * float64(min(step, 120-step))
		wrong := about(r3.Unit(camera.Ray{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}), 3)
		whole := w.Next(pose.Set{Estimate: about(axis, deg).Mul(wrong), Error: 3})
		assert.True(t, whole.Angle.Contains(math.Abs(deg)), "%v: %v", deg, whole)
		assert.LessOrEqual(t, geom.Degrees(math.Acos(math.Copysign(1, deg)*r3.Dot(whole.Axis, axis))), whole.AxisError, deg)
		assert.True(t, whole.AxisError < 25 || math.Remainder(deg, 360) == 0, deg)
	}
	assert.InDelta(t, 50, w.Next(pose.Set{Estimate: about(camera.Ray{X: 1}, 50), Error: 1}).Angle.Angle, 1e-9, "another axis ends the count")
}
