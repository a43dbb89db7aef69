package pipeline

import (
	"context"
	"image"

	"github.com/mosaic/mosaic/matcher"
)

// Outliners is the registry of the stage that traces the edges of things without texture.
var Outliners = newRegistry[matcher.Outliner]("outline", 45)

// This runs after the registrations of stages_match.go, whose name sorts first, so the default detector stays.
func init() {
	builtIn(
		Detectors.Register("dog", "a plainer SIFT, several times as quick", matcher.DoG()),
		Detectors.Register("stars", "centroids of point sources, matched by their patterns", matcher.Stars()),
		Outliners.Register("devernay", "maxima of the gradient, to a fraction of a pixel", matcher.Devernay()),
	)
}

type outliner struct{ chosen[matcher.Outliner] }

func (o outliner) Outline(ctx context.Context, img, mask *image.Gray) (_ []matcher.Edge, err error) {
	defer o.blame(&err)
	return o.plugin.Outline(ctx, img, mask)
}
