package pipeline

import (
	"iter"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Inferred is the status of a stack's frame that could not be aligned, and is moved as its neighbours imply.
const Inferred Status = "inferred"

// inferred gives each frame of a stack that is lost, but can be read, a motion between those of the nearest two that are not.
func (a *aligner) inferred(measured iter.Seq2[prepped, error]) iter.Seq2[prepped, error] {
	if a.stack == nil {
		return measured
	}
	return func(yield func(prepped, error) bool) {
		var before *Aligned
		var waiting []prepped
		flush := func(after *Aligned) bool {
			for _, m := range waiting {
				if m.readable {
					m.Status = Inferred
					m.Motion, m.MotionModel = between(before, after, m.Frame, geom.Centre(a.size().X, a.size().Y))
				}
				if !yield(m, nil) {
					return false
				}
			}
			before, waiting = after, nil
			return true
		}
		for m, err := range measured {
			if err == nil && m.Status == Lost {
				m.picture, m.frame = nil, nil // It is read again, so that a long gap costs no memory.
				waiting = append(waiting, m)
			} else if err == nil && !flush(new(m.Aligned)) || !yield(m, err) {
				return
			}
		}
		flush(nil)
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
