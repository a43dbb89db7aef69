package refine

import (
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// anchored returns the matches of patches that were cut along a mapping, each at the place whose turn it measures, and the motion of their centres
// mended to suit. At its centre, a patch whose texture lies to one side repeats a part of the turn that it was cut with. So do all the patches
// around a small subject, or on a round one, and no residual shows it.
func anchored(patches []patch, along, motion geom.Transform) ([]geom.Match, geom.Transform) {
	const turn, zoom = 0, 1
	step := func(p patch, anchor int) geom.Point {
		return along.Apply(p.A.Add(p.anchors[anchor])).Sub(along.Apply(p.A))
	}
	weights := noise.Weights(lists.Map(patches, func(p patch) float64 { return p.sigma }))
	zoomed, ok := geom.Fit(geom.Similarity, lists.Map(patches, func(p patch) geom.Match {
		return geom.Match{A: along.Apply(p.A).Add(step(p, zoom)), B: p.B.Add(step(p, zoom))}
	}), weights)
	missed := 0.0 // the zoom that the patches were not cut with
	if ok {
		missed = geom.ScaleAt(zoomed, geom.Point{}) - 1
	}
	matches := lists.Map(patches, func(p patch) geom.Match {
		return geom.Match{A: p.A.Add(p.anchors[turn]), B: p.B.Add(step(p, turn)).Add(step(p, turn).Sub(step(p, zoom)).Mul(missed))}
	})
	before, okBefore := geom.Fit(geom.Similarity, lists.Map(patches, func(p patch) geom.Match { return geom.Match{A: motion.Apply(p.A), B: p.B} }), weights)
	after, okAfter := geom.Fit(geom.Similarity, lists.Map(matches, func(m geom.Match) geom.Match { return geom.Match{A: motion.Apply(m.A), B: m.B} }), weights)
	if okBefore && okAfter {
		motion = after.Mul(before.Inverse()).Mul(motion)
	}
	return matches, motion
}

// lever returns how far a typical match lies from the middle of all.
func lever(matches []geom.Match) float64 {
	middle := geom.Centroid(matches).A
	return lists.Median(lists.Map(matches, func(m geom.Match) float64 { return m.A.Sub(middle).Norm() }))
}
