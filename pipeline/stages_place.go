package pipeline

import (
	"context"

	"github.com/mosaic/mosaic/stitch"
)

// Placers is the registry of the stage that lays images out.
var Placers = newRegistry[Placer]("place", 80)

func init() {
	builtIn(Placers.Register("adjust", "closes loops, then adjusts all images together", adjust{}))
}

// Placer lays out linked images, as [stitch.Place] does. It is called again when the layout has led to more
// links, and must set each image's Input.
type Placer interface {
	Place(ctx context.Context, g stitch.Graph, model Model) (stitch.Layout, error)
}

type adjust struct{}

func (adjust) Place(ctx context.Context, g stitch.Graph, model Model) (stitch.Layout, error) {
	return stitch.Place(ctx, g, model)
}

type placer struct{ chosen[Placer] }

// Place refuses a layout whose images are not among the graph's frames.
func (p placer) Place(ctx context.Context, g stitch.Graph, model Model) (layout stitch.Layout, err error) {
	defer p.blame(&err)
	if layout, err = p.plugin.Place(ctx, g, model); err != nil {
		return layout, err
	}
	listed := make([]bool, len(g.Frames))
	for _, i := range inputsOf(layout) {
		if i < 0 || i >= len(listed) || listed[i] {
			return layout, p.fault("gave the input number %d, where each of 0 to %d may appear once", i, len(listed)-1)
		}
		listed[i] = true
	}
	for _, l := range layout.Links {
		if min(l.From, l.To) < 0 || max(l.From, l.To) >= len(layout.Images) {
			return layout, p.fault("linked images %d and %d, but placed %d", l.From, l.To, len(layout.Images))
		}
	}
	for i, f := range g.Frames {
		if !listed[i] {
			layout.Unplaced = append(layout.Unplaced, stitch.Unplaced{Path: f.Path, Input: i, Reason: p.fault("did not place it").Error()})
		}
	}
	return layout, nil
}

func inputsOf(layout stitch.Layout) (inputs []int) {
	for _, img := range layout.Images {
		inputs = append(inputs, img.Input)
	}
	for _, left := range layout.Unplaced {
		inputs = append(inputs, left.Input)
	}
	return inputs
}
