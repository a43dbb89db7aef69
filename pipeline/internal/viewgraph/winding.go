package viewgraph

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Whole is a rotation as one right-handed turn. The true axis is within AxisError degrees of Axis.
type Whole struct {
	Angle     geom.Arc
	Axis      camera.Ray
	AxisError float64
}

// Winding counts the whole turns of a rotation that goes on about one axis, as a turntable's does. The zero value has not turned.
type Winding struct {
	axis  camera.Ray
	angle float64 // in degrees
}

// Next takes the next total. Its angle passes 180° for as long as the axis may be the same.
func (w *Winding) Next(total pose.Set) (whole Whole) {
	v := total.Estimate.Log()
	least := geom.Degrees(r3.Norm(v))
	signed := math.Copysign(least, r3.Dot(v, w.axis))
	whole.Angle, whole.Axis, whole.AxisError = total.Wound(int(math.Round(math.Copysign(1, signed) * (w.angle - signed) / 360)))
	wander := geom.Degrees(math.Acos(min(r3.Dot(whole.Axis, w.axis), 1)))
	strayed := wander > steadyAxis+whole.AxisError
	if strayed {
		whole.Angle, whole.Axis, whole.AxisError = total.Wound(0)
	}
	if !strayed && whole.Angle.Angle <= 180 || least > nearWhole {
		w.axis, w.angle = whole.Axis, whole.Angle.Angle
	} else if !strayed {
		w.angle = whole.Angle.Angle
	}
	return whole
}
