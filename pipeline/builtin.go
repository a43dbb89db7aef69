package pipeline

import (
	"context"
	"errors"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/certify"
	"github.com/mosaic/mosaic/internal/classic"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/resolution"
	"github.com/mosaic/mosaic/stitch"
)

// The first plug-in of each stage is its default.
func init() {
	if err := errors.Join(
		Detectors.Register("sift", "copes best with zoom and blur", matcher.SIFT()),
		Detectors.Register("orb", "the quickest", matcher.ORB()),
		Detectors.Register("akaze", "good on smooth shapes", matcher.AKAZE()),
		Matchers.Register("mutual", "mutual nearest neighbours that pass a ratio test", matcher.Mutual()),
		Screeners.Register("ransac", "rotation, zoom and shift, with no threshold to set", matcher.RANSAC()),
		Resolvers.Register("pyramid", "coarsens the grid until the circle meets its half-grid", pyramid{}),
		Bounders.Register("certified", "holds the true angle whenever the printed assumption is true", certified{}),
		Bounders.Register("exact", "the paper's section 6.3, for perfect grid points; no guarantee", paper(classic.Exact)),
		Bounders.Register("prune", "the paper's section 8.1: drops conflicting bounds; no guarantee", paper(classic.Prune)),
		Bounders.Register("widen", "the paper's section 8.1: adds one margin; no guarantee", paper(classic.Widen)),
		Bounders.Register("pyramid", "the paper's section 8.2: degrades the resolution; no guarantee", paper(classic.Pyramid)),
		Placers.Register("adjust", "closes loops, then adjusts all images together", adjust{}),
		Blenders.Register("multiband", "seams around moving things, blended at every scale", stitch.MultiBand()),
		Blenders.Register("feather", "a weighted mean across each overlap", stitch.Feather()),
		Blenders.Register("none", "each pixel from one image", stitch.NoBlend()),
	); err != nil {
		panic(err) // two of the names above are the same
	}
}

type pyramid struct{}

func (pyramid) Resolve(u, v resolution.Vector, finest int) (resolution.Result, error) {
	return resolution.Resolve(u, v, finest)
}

type certified struct{}

func (certified) Guaranteed() bool { return true }

func (certified) Bound(ctx context.Context, e Evidence) (ara.Arc, error) {
	if e.Resolver == nil {
		e.Resolver = pyramid{}
	}
	return certify.Bound(ctx, e.Matches, e.Tolerance, e.MaxWrong, e.Resolver.Resolve)
}

type paper func([]Match) (ara.Arc, error)

func (paper) Guaranteed() bool { return false }

func (p paper) Bound(_ context.Context, e Evidence) (ara.Arc, error) { return p(e.Matches) }

type adjust struct{}

func (adjust) Place(ctx context.Context, g stitch.Graph, model Model) (stitch.Layout, error) {
	return stitch.Place(ctx, g, model)
}
