package pose_test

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

func TestTheAxisAndTheAngleHoldAndAreReached(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	turn := func(deg float64) camera.Rotation {
		return camera.Exp(r3.Scale(geom.Radians(deg), r3.Unit(camera.Ray{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})))
	}
	for _, deg := range []float64{2, 6, 40, 170, 178} {
		s, widest := pose.Set{Estimate: turn(deg), Error: 5}, 0.0
		angle, axis, off := s.AxisAngle()
		for range 2000 {
			v := s.Estimate.Mul(turn(s.Error)).Log()
			assert.True(t, angle.Contains(geom.Degrees(r3.Norm(v))))
			widest = max(widest, geom.Degrees(math.Acos(r3.Cos(v, axis))))
		}
		assert.True(t, 0.95*off < widest && widest <= off, "%v: %v against %v", deg, widest, off)
	}
}
