package render

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/work"
)

// plan is what has to be decided over all the images at once. It depends on neither scale nor region.
type plan struct {
	step     int     // the side of a cell, in pixels of the full-size mosaic
	overlap  float64 // the typical width of an overlap, in the same pixels
	shares   []share
	shoulder shoulder
}

// share is the plan for one image.
type share struct {
	exposure exposure
	cells    [2][]run // for claimBeside and claimOwn
	holes    bool
}

func newPlan(ctx context.Context, scene Scene, keepExposure bool, load func(context.Context, int) (*source, error)) (plan, error) {
	p := plan{step: stepFor(scene), shares: make([]share, len(scene.Images))}
	grid := image.Rect(0, 0, (scene.Size.X+p.step-1)/p.step, (scene.Size.Y+p.step-1)/p.step)
	sketches := make([]*sketch, len(scene.Images))
	err := work.Each(ctx, len(sketches), func(i int) error {
		s, err := load(ctx, i)
		if err == nil {
			sketches[i], p.shares[i].holes = newSketch(scene.Images[i], s, p.step, grid), s.holes != nil
		}
		return err
	})
	if err != nil {
		return p, err
	}
	neighbours := neighboursOf(sketches)
	if !keepExposure {
		exposures, err := compensate(ctx, sketches, neighbours)
		if err != nil {
			return p, err
		}
		for i, e := range exposures {
			p.shares[i].exposure = e
		}
	}
	if err := findSeams(ctx, sketches, neighbours); err != nil {
		return p, err
	}
	for i, s := range sketches {
		p.shares[i].cells = s.claims()
	}
	if !keepExposure {
		p.saveHighlights(peakOf(sketches))
	}
	p.overlap = overlapOf(sketches) * float64(p.step)
	return p, nil
}

// The number of cells in a sketch is chosen for speed in small sets, and for memory in large ones.
const (
	wantedCells = 200_000   // in all
	leastCells  = 5_000     // for an image, unless that passes cellLimit
	mostCells   = 40_000    // for an image
	cellLimit   = 6_000_000 // in all
)

func stepFor(scene Scene) int {
	n, pixels := len(scene.Images), 0.0
	for _, img := range scene.Images {
		pixels += float64(area(outline(img.Transform, image.Rectangle{Max: img.Size}).bounds(image.Rectangle{Max: scene.Size})))
	}
	cells := min(clamp(wantedCells, n*leastCells, n*mostCells), cellLimit)
	return max(1, int(math.Ceil(math.Sqrt(pixels/float64(cells)))))
}

// neighboursOf lists for each sketch, in order, the others whose rectangles meet or touch its own.
func neighboursOf(sketches []*sketch) [][]int {
	neighbours := make([][]int, len(sketches))
	for i, a := range sketches {
		around := a.Rect.Inset(-1)
		for j, b := range sketches[:i] {
			if !a.Rect.Empty() && around.Overlaps(b.Rect) {
				neighbours[i], neighbours[j] = append(neighbours[i], j), append(neighbours[j], i)
			}
		}
	}
	return neighbours
}
