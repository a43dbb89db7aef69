package align

import (
	"context"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/static"
)

// StaticLayer returns what is fixed to the camera, from frames of one size that lie all along the series.
func (s *Series[Note]) StaticLayer(ctx context.Context, sample []*frame.Frame) (static.Layer, error) {
	return static.OfSeries(sample, func(a, b *frame.Frame) (*geom.Transform, error) { return s.motion(ctx, a, b) })
}

// motion returns that between two frames, or nil if a search in haste finds none.
func (s *Series[Note]) motion(ctx context.Context, a, b *frame.Frame) (*geom.Transform, error) {
	pair := Series[Note]{Estimator: s.Estimator, refusals: make([]error, 2), closely: backoff{left: 1}}
	pair.SetReference(0, a)
	found, err := pair.relate(ctx, &key{b, 1, geom.Identity()}, nil)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0].motion, err
}
