package pipeline

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Inferred is the status of a stack's frame that could not be aligned, and is moved as its neighbours imply.
const Inferred Status = "inferred"

// infer gives each frame of a stack that is lost, but can be read, a motion between those of the nearest two that are not.
func (a *aligner) infer(lines []Aligned, readable func(frame int) bool) {
	var before, after *Aligned
	for k := 0; a.stack != nil && k < len(lines); k++ {
		if lines[k].Status == OK {
			before, after = &lines[k], nil
			continue
		}
		for next := k + 1; after == nil && next < len(lines); next++ {
			if lines[next].Status == OK {
				after = &lines[next]
			}
		}
		if readable(k) {
			lines[k].Status = Inferred
			lines[k].Motion, lines[k].MotionModel = between(before, after, k, geom.Centre(a.size().X, a.size().Y))
		}
	}
}

// between returns the motion of a frame if the turn, the zoom and the shift of the middle go evenly from one neighbour to the
// next. Where there is only one, it is that one's.
func between(before, after *Aligned, frame int, middle Point) (Transform, Model) {
	if before == nil {
		before = after
	}
	if after == nil || after == before {
		return before.Motion, before.MotionModel
	}
	step := before.Motion.Inverse().Mul(after.Motion)
	share := float64(frame-before.Frame) / float64(after.Frame-before.Frame)
	model := before.MotionModel
	if before.KeyFrame == nil {
		model = after.MotionModel
	}
	part := geom.Turn(share*geom.AngleAt(step, middle), math.Pow(geom.ScaleAt(step, middle), share), middle, middle.Add(step.Apply(middle).Sub(middle).Mul(share)))
	return before.Motion.Mul(part), model
}
