package pairing

import (
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// repeating reports whether both frames of a pair are made of like shapes, with no positions to tell those apart.
func (s *survey) repeating(ctx context.Context, c couple) (bool, error) {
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

// amongRepeats returns the one way in which such frames overlap, or an empty alignment. The search covers every shift, so
// a pair that it has refuted is not tried again.
func (s *survey) amongRepeats(ctx context.Context, c couple, sound []matcher.Alignment) (matcher.Alignment, error) {
	if s.refuted(c) {
		return matcher.Alignment{}, nil
	}
	a, b, err := s.both(ctx, c)
	if errors.Is(err, errTooSmall) {
		return matcher.Alignment{}, nil
	} else if err != nil {
		return matcher.Alignment{}, err
	}
	best, err := s.estimator().AmongRepeats(a, b, sound, s.effort())
	if best.Matches == nil {
		return matcher.Alignment{}, err
	}
	if !best.Rigid() { // Under parallax every alignment leaves much that differs.
		return twoview.Unrivalled(a, b, sound), err
	}
	if best.Tied || !best.Explains() {
		s.strangers.Store(c, true)
		return matcher.Alignment{}, err
	}
	return best.Alignment, err
}

// refuted reports whether a pair matches only as like shapes do.
func (s *survey) refuted(c couple) bool {
	_, refuted := s.strangers.Load(c)
	return refuted
}

// A page takes the step of the others if they agree on it within sameStep pixels, and under agreeingShare of the detail then differs.
const sameStep, agreeingShare = 2, 0.06

// byOrder joins the frames that follow each other, where their overlap agrees at the step that all such links have.
func (s *survey) byOrder(ctx context.Context) error {
	var steps []geom.Point
	for _, d := range s.shifts() {
		if d.to == d.from+1 {
			steps = append(steps, d.by)
		}
	}
	if len(steps) < 2 || len(commonest(steps, sameStep)) < len(steps) {
		return nil
	}
	for i := range len(s.Frames) - 1 {
		c := couple{i, i + 1}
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
		if d := dense.Compare(a, b, geom.Shift(middle(steps))); d.Area > 0 && d.Share < agreeingShare {
			s.adopt(c, middle(steps))
			s.warnings = append(s.warnings, fmt.Sprintf("nothing distinct joins %s and %s, so they are taken to lie as the others that follow each other do; if not, give points with --matches", a.Name, b.Name))
		}
	}
	return nil
}
