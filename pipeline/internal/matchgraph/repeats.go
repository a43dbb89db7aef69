package matchgraph

import (
	"context"
	"errors"

	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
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
		return matcher.Unrivalled(sound), err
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
