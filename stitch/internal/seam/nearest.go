package seam

import (
	"context"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
)

// Nearest gives each cell to the image in which it lies deepest, whatever they show.
type Nearest struct{}

// FindSeams implements Finder.
func (Nearest) FindSeams(ctx context.Context, copies []seamscale.Copy) ([][]bool, error) {
	layers, owns := layersOf(copies)
	return owns, work.Each(ctx, len(layers), func(k int) error {
		s := &layers[k]
		for i, depth := range s.Depth {
			s.owns[i] = depth > 0
		}
		for _, n := range s.Neighbours {
			other := layers[n.Sketch].Depth
			pixel.EachShared(s.Rect, n.Rect, func(i, j int) {
				if other[j] > s.Depth[i] || other[j] == s.Depth[i] && n.Sketch < k {
					s.owns[i] = false
				}
			})
		}
		return nil
	})
}
