package track

import (
	"context"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// early is the relation of two frames in a row, which was measured before the second was fed.
type early struct {
	from, to *frame.Frame
	relation *twoview.Relation
}

// linkAhead links a frame, and meanwhile follows the next from it, if that is at hand. With a known lens that rests on the pace
// alone, so it gives what it would later.
func (t *Tracker) linkAhead(ctx context.Context, guide observation, next func() *frame.Frame) (seen observation, err error) {
	t.early = early{}
	if next != nil && t.Estimator.Optics.Lenses != nil && guide.turn.Spatial() && !guide.key.region.limited() {
		if f := next(); f != nil && f.Size == guide.frame.Size {
			t.early = early{from: guide.frame, to: f}
		}
	}
	e, expected := t.Estimator, unmoved().then(t.pace)
	err = work.Each(ctx, 2, func(i int) (err error) {
		if i == 0 {
			seen, err = t.link(ctx, guide)
		} else if t.early.to != nil {
			t.early.relation, err = e.Near(ctx, t.early.from, t.early.to, expected.prediction())
		}
		return err
	})
	return seen, err
}
