package align

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Infer returns the motion of a frame that is lost, if the turn, the zoom and the shift of the middle go evenly between the nearest two that are
// not. Where there is only one, it is that one's.
func Infer[Note any](poses []Pose[Note], number int, middle geom.Point) geom.Transform {
	before, after := number, number+slices.IndexFunc(poses[number:], func(p Pose[Note]) bool { return p.Lost == nil })
	for before >= 0 && poses[before].Lost != nil {
		before--
	}
	if before < 0 {
		return poses[after].Motion
	} else if after < number {
		return poses[before].Motion
	}
	step, share := poses[before].Motion.Inverse().Mul(poses[after].Motion), float64(number-before)/float64(after-before)
	part := geom.Turn(share*geom.AngleAt(step, middle), math.Pow(geom.ScaleAt(step, middle), share), middle, middle.Add(step.Apply(middle).Sub(middle).Mul(share)))
	return poses[before].Motion.Mul(part)
}

// WholePixels rounds a motion that, over an image of some size, lies nearer to a shift by whole pixels than it can be measured, so that no value changes.
func WholePixels(t geom.Transform, size image.Point) geom.Transform {
	const measurable = 0.04 // pixels
	shift, far := t.Apply(geom.Point{}), geom.Point{X: float64(size.X), Y: float64(size.Y)}
	whole := geom.Shift(geom.Point{X: math.Round(shift.X), Y: math.Round(shift.Y)})
	for _, corner := range []geom.Point{{}, {X: far.X}, {Y: far.Y}, far} {
		if !(t.Apply(corner).Sub(whole.Apply(corner)).Norm() < measurable) {
			return t
		}
	}
	return whole
}

// Enlargement takes the pixels of an image to those of a copy of another size. One whose size is not known is taken to be no other.
func Enlargement(from, to [2]int) geom.Transform {
	if min(from[0], from[1]) < 1 {
		return geom.Identity()
	}
	x, y := float64(to[0])/float64(from[0]), float64(to[1])/float64(from[1])
	return geom.Transform{{x, 0, (x - 1) / 2}, {0, y, (y - 1) / 2}, {0, 0, 1}}
}
