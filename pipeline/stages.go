package pipeline

import (
	"context"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/resolution"
	"github.com/mosaic/mosaic/stitch"
)

// The registries, one for each stage.
var (
	Detectors = &Registry[matcher.Detector]{stage: "detect"}
	Matchers  = &Registry[matcher.Matcher]{stage: "match"}
	Screeners = &Registry[matcher.Screener]{stage: "screen"}
	Resolvers = &Registry[Resolver]{stage: "resolve"}
	Bounders  = &Registry[Bounder]{stage: "bound"}
	Placers   = &Registry[Placer]{stage: "place"}
	Blenders  = &Registry[stitch.Blender]{stage: "blend"}
)

// Resolver puts a baseline on a grid, as [resolution.Resolve] does. The promise needs the arc that it returns
// to hold the exact angle from u to v.
type Resolver interface {
	Resolve(u, v resolution.Vector, finest int) (resolution.Result, error)
}

// Evidence is what a Bounder works from: all but MaxWrong of the matches are taken to lie within Tolerance
// pixels of one rotation, uniform scaling and shift.
type Evidence struct {
	Matches   []Match
	Tolerance float64
	MaxWrong  int
	// Resolver is the chosen resolve stage.
	Resolver Resolver
}

// Bounder turns matches into an arc of angles, counter-clockwise on screen.
type Bounder interface {
	// Bound returns the empty arc if no angle fits, and the full one if all do.
	Bound(ctx context.Context, e Evidence) (ara.Arc, error)
	// Guaranteed reports whether the arc holds the true angle whenever the evidence is as stated. If not, the
	// bounder gets a table's rows unscreened and no tolerance, and its results carry a warning.
	Guaranteed() bool
}

// Placer lays out linked images, as [stitch.Place] does. It is called again when the layout has led to more
// links, and must set each image's Input.
type Placer interface {
	Place(ctx context.Context, g stitch.Graph, model Model) (stitch.Layout, error)
}
