package refine

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// MotionPrior is a rough idea of where each point of the first frame lies in the second.
type MotionPrior struct {
	// Mapping gives the shape of the patches, and their place if there are no seeds.
	Mapping motion.Mapping
	// Seeds are rough matches. How those nearby depart from the mapping is expected of a patch too.
	Seeds []geom.Match
	// Slack is how far off the result may be, in pixels of the second frame.
	Slack float64
	// Expected is as in a Hypothesis.
	Expected bool
}

// Flow holds the patches that were found, each on its own. They are not screened.
type Flow struct {
	// Sigmas estimates the error of each match, in pixels, and Correlation is the median of theirs.
	Matches     []geom.Match
	Sigmas      []float64
	Correlation float64
	// Edges holds each match's as in a patch.
	Edges map[geom.Match]geom.Point
	// Tried is the number of patches that fitted into both frames, and Textured of those as textured as most that were found.
	Tried, Textured int
	// Outline, Overlap, Pixel and Floor are as in an Alignment.
	Outline               []geom.Point
	Overlap, Pixel, Floor float64
}

// Follow follows patches from A to B, coarse to fine, where no one map need hold for all: through a lens, or
// under parallax.
func (p Pair) Follow(c MotionPrior, budget PatchBudget) (Flow, error) {
	rough := newMesh(c.Mapping, p.A, p.B)
	f := p.frames(motion.JacobianAt(c.Mapping, rough.anchor))
	if f == nil || !rough.overlaps {
		return Flow{}, nil
	}
	f.allCores, f.curved = budget.AllCores, true
	o := f.spread(rough, budget.Patches, budget.Radius)
	far := make([]geom.Point, len(o.patches))
	for i, patch := range o.patches {
		far[i] = c.Mapping.Apply(patch.A)
	}
	seeds := make([]geom.Match, 0, len(c.Seeds))
	for _, s := range c.Seeds {
		if off := s.B.Sub(c.Mapping.Apply(s.A)); off.Norm() < math.Inf(1) {
			seeds = append(seeds, geom.Match{A: s.A, B: off})
		}
	}
	steer(o.patches, far, seeds, 0)
	f.descend(o.patches, c.Slack, c.Mapping, func(pixel float64) motion.Mapping {
		if seeds = departures(o.patches, far); len(seeds) >= leastMatches {
			steer(o.patches, far, seeds, 2*pull*pixel)
		}
		return c.Mapping
	})
	enough := sharp * max(196/float64(o.radius*o.radius), 1) // Small patches are less precise on every level.
	return finish(f, o, c.Mapping, func(patches []patch, level int) measure[Flow] {
		flow := f.flowOf(patches, level, o)
		sigma := lists.Median(flow.Sigmas)
		return measure[Flow]{flow, len(flow.Matches), sigma, sigma < enough*flow.Pixel && 2*len(flow.Matches) > flow.Tried}
	}), f.err
}

// departures returns each patch that was found, with its step from where the mapping puts it as B.
func departures(patches []patch, far []geom.Point) []geom.Match {
	var out []geom.Match
	for i, p := range patches {
		if p.found {
			out = append(out, geom.Match{A: p.A, B: p.B.Sub(far[i])})
		}
	}
	return out
}

// mostSeeds is how many matches steer the others. More would be sought for longer than the patches are.
const mostSeeds = 240

// steer sends the patches that are lost, or over limit pixels from where their neighbours lead, to that place.
func steer(patches []patch, far []geom.Point, seeds []geom.Match, limit float64) {
	var xs, ys []float64
	neighbours := make([]int, 5)
	seeds = lists.Evenly(seeds, mostSeeds)
	for i, p := range patches {
		xs, ys = xs[:0], ys[:0]
		for _, k := range geom.Nearest(seeds, p.A, neighbours) {
			xs, ys = append(xs, seeds[k].B.X), append(ys, seeds[k].B.Y)
		}
		if expected := far[i].Add(geom.Point{X: lists.Median(xs), Y: lists.Median(ys)}); !p.found || p.B.Sub(expected).Norm() > limit {
			patches[i].B = expected
		}
	}
}

func (f *frames) flowOf(patches []patch, level int, o overlap) Flow {
	_, inB := f.pixels(level)
	flow := Flow{Outline: o.outline, Overlap: o.area, Pixel: inB, Floor: patchFloor * inB, Tried: lists.Count(patches, func(p patch) bool { return p.tried })}
	flow.Edges = make(map[geom.Match]geom.Point, len(patches))
	var correlations, strengths []float64
	for _, p := range patches {
		if p.found {
			flow.Edges[p.Match], strengths = p.edge, append(strengths, p.strength)
			flow.Matches, flow.Sigmas, correlations = append(flow.Matches, p.Match), append(flow.Sigmas, p.sigma), append(correlations, p.correlation)
		}
	}
	textured := lists.Quantile(strengths, 0.25)
	flow.Correlation, flow.Textured = lists.Median(correlations), lists.Count(patches, func(p patch) bool { return p.tried && p.strength >= textured })
	if len(flow.Matches) > 0 && lists.Quantile(geom.Residuals(geom.Identity(), flow.Matches), 0.8) <= still {
		flow.Floor = max(flow.Floor, stillFloor)
	}
	return flow
}
