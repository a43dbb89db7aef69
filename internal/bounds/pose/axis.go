package pose

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// AxisAngle bounds the angle of the true rotation, and the degrees between its axis and the estimate's.
//
// The angle is the distance from no rotation, so the triangle inequality bounds it. On the sphere of quaternions the set is
// a cap of the radius Error/2, at angle/2 from the pole, and the axis is the bearing from the pole. The sine rule gives the
// widest bearing. A cap that reaches the pole, or the equator where the axis flips, allows any.
func (s Set) AxisAngle() (angle geom.Arc, axis camera.Ray, off float64) {
	v := s.Estimate.Log()
	deg, reach := geom.Degrees(r3.Norm(v)), s.Error+matrixRounding
	angle = geom.Arc{Angle: deg, Lo: max(deg-reach, 0), Hi: min(deg+reach, 180)}
	if axis = (camera.Ray{Z: 1}); deg > 0 {
		axis = r3.Unit(v)
	}
	sine := math.Sin(geom.Radians(reach/2)) / math.Sin(geom.Radians(deg/2)) * (1 + 0x1p-40)
	if !(sine < 1) || deg+reach >= 180 {
		return angle, axis, 180
	}
	return angle, axis, geom.Degrees(math.Asin(sine)) * (1 + 0x1p-40)
}
