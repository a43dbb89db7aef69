package matcher

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/vision/outline"
)

// Edge is a point on an outline:
//
//	At     Point
//	Normal Point   // the unit vector across the edge, towards its brighter side
//	Slope  float64 // how steeply the brightness rises there, in grey levels a pixel
type Edge = outline.Edge

// Outliner traces edges. It must be safe for concurrent use, and must not change the images.
type Outliner interface {
	// Outline returns about one point for each pixel along the edges where mask is not zero. A nil mask allows all.
	Outline(ctx context.Context, img, mask *image.Gray) ([]Edge, error)
}

// Devernay returns the outliner that places the maxima of the gradient to a fraction of a pixel.
func Devernay() Outliner { return devernay{} }

type devernay struct{}

func (devernay) Outline(ctx context.Context, img, mask *image.Gray) ([]Edge, error) {
	plain, mask, err := unpadded(ctx, img, mask)
	if err != nil {
		return nil, err
	}
	edges := outline.Trace(plain, mask)
	for i := range edges {
		edges[i].At = edges[i].At.Add(originOf(img))
	}
	return edges, nil
}

// EdgeRoom is how far from the border or the mask an edge must be, in the pixels traced.
const EdgeRoom = 5

// Trace returns the edges of a level, in its own pixels.
func (s Stages) Trace(ctx context.Context, f *Frame, level int) ([]Edge, error) {
	step := float64(int(1) << level)
	view, err := f.Reduce(1 / step)
	if err != nil {
		return nil, err
	}
	edges, err := s.Outliner.Outline(ctx, view.Image, view.Mask)
	if err != nil {
		return nil, fmt.Errorf("%s: tracing edges: %w", f.Name, err)
	}
	var kept []Edge
	for _, e := range edges {
		if at := view.ToFrame.Apply(e.At); f.Room(at) >= (EdgeRoom-1)*step && 2*math.Abs(e.Normal.Norm()-1) < 1 {
			kept = append(kept, Edge{At: at.Mul(1 / step), Normal: e.Normal.Mul(1 / e.Normal.Norm()), Slope: e.Slope})
		}
	}
	return kept, nil
}
