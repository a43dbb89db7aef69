package pairing

import (
	"context"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// inOrder proposes each frame with the one before, by a rough motion from that. Zeros are none.
type inOrder []geom.Transform

func (steps inOrder) propose(ctx context.Context, s *set) error {
	var pairs []pair
	for i := 1; i < len(steps); i++ {
		if steps[i] != (geom.Transform{}) {
			pairs = append(pairs, pair{i - 1, i})
		}
	}
	return s.expect(ctx, s.unlinked(pairs), func(p pair) geom.Transform { return steps[p[1]] })
}
