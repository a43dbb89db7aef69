package pairing

import (
	"context"
	"fmt"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
)

// repeating reports whether both frames of a pair are made of like shapes, with no positions to tell those apart.
func (s *set) repeating(ctx context.Context, c pair) (bool, error) {
	if s.Frames[c[0]].Position != nil && s.Frames[c[1]].Position != nil {
		return false, nil
	}
	for _, i := range c {
		repeats, known := s.repeats.Load(i)
		if !known {
			f, err := s.frame(ctx, i)
			if f == nil {
				return false, err
			}
			if repeats, err = dense.Repeats(f); err != nil {
				return false, err
			}
			s.repeats.Store(i, repeats)
		}
		if repeats == false {
			return false, nil
		}
	}
	return true, nil
}

// A page takes the step of the others if they agree on it within sameStep pixels, and under agreeingShare of the detail then differs.
const sameStep, agreeingShare = 2, 0.06

// commonStep joins the frames that follow each other, where their overlap agrees at the step that all such links have.
type commonStep struct{}

func (commonStep) propose(ctx context.Context, s *set) error {
	step, shared := stage.Pace(s.shifts(), sameStep)
	if !shared {
		return nil
	}
	for i := range len(s.Frames) - 1 {
		c := pair{i, i + 1}
		if !s.open(i, i+1) || s.fixed(c) {
			continue
		}
		repeating, err := s.repeating(ctx, c)
		if err != nil {
			return err
		} else if !repeating {
			continue
		}
		a, b, err := s.both(ctx, c)
		if err != nil {
			return err
		}
		if d := dense.Compare(a, b, geom.Shift(step)); d.Area > 0 && d.Share < agreeingShare {
			s.adopt(c, step)
			s.warnings = append(s.warnings, fmt.Sprintf("nothing distinct joins %s and %s, so they are taken to lie as the others that follow each other do; if not, give points with --matches", a.Name, b.Name))
		}
	}
	return nil
}
