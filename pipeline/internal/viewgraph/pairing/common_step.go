package pairing

import (
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
)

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
		a, b, err := s.both(ctx, c)
		if errors.Is(err, errTooSmall) {
			continue
		} else if err != nil {
			return err
		}
		if twoview.Lattice(a, b, geom.Shift(step)) {
			s.adopt(c, step)
			s.warnings = append(s.warnings, fmt.Sprintf("nothing distinct joins %s and %s, so they are taken to lie as the others that follow each other do; if not, give points with --matches", a.Name, b.Name))
		}
	}
	return nil
}
