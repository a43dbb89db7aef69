package pose

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// AxisAngle is [Set.Wound] with no whole turn, and an angle of at most 180°. The axis flips there, so one that may reach it has any.
func (s Set) AxisAngle() (angle geom.Arc, axis camera.Ray, off float64) {
	if angle, axis, off = s.Wound(0); angle.Hi >= 180 {
		angle.Hi, off = 180, 180
	}
	return angle, axis, off
}

// Wound bounds the angle of the true rotation, and the degrees between its axis and the estimate's. Whole turns are added to the
// estimate's least angle, and if that is then negative, the axis is reversed.
//
// The angle is the distance from no rotation, so the triangle inequality bounds it. On the sphere of quaternions the set is
// a cap of the radius Error/2, at angle/2 from the pole, and the axis is the bearing from the pole. The sine rule gives the
// widest bearing. A cap that reaches the pole allows any.
func (s Set) Wound(turns int) (angle geom.Arc, axis camera.Ray, off float64) {
	v := s.Estimate.Log()
	least, reach := geom.Degrees(r3.Norm(v)), s.Error+matrixRounding
	if axis = (camera.Ray{Z: 1}); least > 0 {
		axis = r3.Unit(v)
	}
	deg := least + 360*float64(turns)
	if deg < 0 {
		deg, axis = -deg, r3.Scale(-1, axis)
	}
	angle = geom.Arc{Angle: deg, Lo: max(geom.Down(geom.Down(deg)-reach), 0), Hi: geom.Up(geom.Up(deg) + reach)}
	sine := math.Sin(geom.Radians(reach/2)) / math.Sin(geom.Radians(least/2)) * (1 + 0x1p-40)
	if !(sine < 1) {
		return angle, axis, 180
	}
	return angle, axis, geom.Degrees(math.Asin(sine)) * (1 + 0x1p-40)
}
