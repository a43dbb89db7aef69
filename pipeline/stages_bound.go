package pipeline

import (
	"context"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/classic"
	"github.com/mosaic/mosaic/resolution"
)

// The registries of the stages that go from matches to an arc.
var (
	Resolvers = newRegistry[Resolver]("resolve", 50)
	Bounders  = newRegistry[Bounder]("bound", 60)
)

func init() {
	builtIn(
		Resolvers.Register("pyramid", "coarsens the grid until the circle meets its half-grid", pyramid{}),
		Bounders.Register("certified", "holds the true angle whenever the printed assumption is true", certified{}),
		Bounders.Register("exact", "the paper's section 6.3, for perfect grid points; no guarantee", paper(classic.Exact)),
		Bounders.Register("prune", "the paper's section 8.1: drops conflicting bounds; no guarantee", paper(classic.Prune)),
		Bounders.Register("widen", "the paper's section 8.1: adds one margin; no guarantee", paper(classic.Widen)),
		Bounders.Register("pyramid", "the paper's section 8.2: degrades the resolution; no guarantee", degrading{}),
	)
}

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

type degrading struct{}

func (degrading) Guaranteed() bool { return false }

func (degrading) Bound(_ context.Context, e Evidence) (ara.Arc, error) {
	if e.Resolver == nil {
		e.Resolver = pyramid{}
	}
	return classic.Pyramid(e.Matches, e.Resolver.Resolve)
}
