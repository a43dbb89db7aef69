package pipeline

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/pipeline/internal/parallax"
	"github.com/mosaic/mosaic/stitch"
)

// Warpers is the registry of the stage that bends images against parallax.
var Warpers = newRegistry[stitch.Warper]("warp", 85)

const autoWarp, noWarp = "auto", "none"

func init() {
	builtIn(
		Warpers.Register(autoWarp, "smooth, for views in perspective whose overlaps it brings together", stitch.SmoothWarp()),
		Warpers.Register("smooth", "a smooth field for each image, which fades out beyond the overlaps", stitch.SmoothWarp()),
		Warpers.Register(noWarp, "every image keeps its shape", unwarped{}),
	)
}

type unwarped struct{}

func (unwarped) Warp(_ context.Context, layout stitch.Layout, _ []stitch.Link) ([]*stitch.Warp, error) {
	return make([]*stitch.Warp, len(layout.Images)), nil
}

type warper struct{ chosen[stitch.Warper] }

// Warp refuses warps that a layout cannot hold.
func (w warper) Warp(ctx context.Context, layout stitch.Layout, links []stitch.Link) (warps []*stitch.Warp, err error) {
	defer w.blame(&err)
	if warps, err = w.plugin.Warp(ctx, layout, links); err != nil {
		return nil, err
	}
	if len(warps) != len(layout.Images) {
		return nil, w.fault("gave %d warps for %d images", len(warps), len(layout.Images))
	}
	layout.Images = slices.Clone(layout.Images)
	for i := range warps {
		layout.Images[i].Warp = warps[i]
		if _, err := layout.Mapping(i); err != nil {
			return nil, w.fault("failed on %v", err)
		}
	}
	return warps, nil
}

// warping looks up the stage.
func (j *job) warping(frames []stitch.Frame) (parallax.Job, error) {
	var w warper
	if err := Warpers.choose(j.Warper, &w.chosen); err != nil || w.Name == noWarp {
		return parallax.Job{}, err
	}
	stated := j.Model != Auto || j.Slide.gridded() || slices.ContainsFunc(frames, positioned)
	return parallax.Job{Stages: j.stages, Warper: w, Always: !w.Default, Stated: stated}, nil
}
