package align

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairing"
)

const (
	// A static layer is weighed against the rest on testedPairs of neighbours in the sample, and testedCells of each.
	testedPairs, testedCells = 3, 400
	// lasting is the least share of its best correlation with the first frame that it has in every other.
	lasting = 0.5
)

// StaticLayer returns the mask of what is fixed to the camera, or nil, from frames of one size that lie all along the series. What mostly stays in place
// may as well be a subject that hardly moves. So it is the camera's only if it is in place in every frame, and the rest moves as one with more evidence.
func (s *Series[Note]) StaticLayer(ctx context.Context, sample []*frame.Frame) (*frame.Mask, error) {
	if len(sample) < 3 {
		return nil, nil
	}
	layer := pairing.StaticLayer(sample)
	if layer == nil {
		return nil, nil
	}
	first := sample[0].Without(frame.NewMask(sample[0].Size, func(x, y int) bool { return !layer.Hides(x, y) }))
	still := lists.Map(sample[1:], func(f *frame.Frame) dense.Verdict { return dense.Verify(first, f, geom.Identity(), testedCells) })
	if alike := lists.Map(still, func(v dense.Verdict) float64 { return v.Correlation }); slices.Min(alike) < lasting*slices.Max(alike) {
		return nil, nil
	}
	margin := 0.0
	for _, k := range lists.Evenly(lists.All(len(still)), testedPairs) {
		a, b := sample[k].Without(layer), sample[k+1].Without(layer)
		motion, err := s.motion(ctx, a, b)
		if err != nil {
			return nil, err
		}
		if margin -= still[k].Weight(); motion != nil {
			margin += dense.Verify(a, b, *motion, testedCells).Weight()
		}
	}
	if margin <= 0 {
		return nil, nil
	}
	return layer, nil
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
