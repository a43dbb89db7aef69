package twoview

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// All that is asked of a view's ranking is answered here.

// Best returns the geometry that was selected.
func (v *View) Best() Geometry { return v.Ranking[0] }

// HasParallax reports whether the scene shows depth.
func (v *View) HasParallax() bool { return motion.Equations(v.Best().Model) == 1 }

// Flat reports whether a similarity is a rival of the best geometry, to the precision of keypoints. The planar search knows such
// pictures best: if it refuses them, as it does rings and gears, a camera that seems to fit is one of many.
func (v *View) Flat() bool {
	g := v.Best()
	inliers := lists.Pick(v.straight.Matches, lists.Evenly(g.Inliers, maxJudged))
	similarity, ok := motion.Of(geom.Similarity).Fit(inliers, nil)
	coarse := motion.NewScorer(inliers, nil, nil, keypointNoise*v.Pixel)
	return !ok || coarse.Fit(similarity, nil, g.Scale).Score > coarse.Fit(g.Model, v.Ranking.plane(g.Model, inliers), g.Scale).Score-rivalry
}

// facing reports whether the best geometry is a map without perspective, as after a slide past a wall.
func (v *View) facing() bool {
	g := v.Best()
	u, turns := g.Model.(motion.Uncalibrated)
	return turns && u.Curvature == 0 || kindOf(g.Model) == geom.Similarity || kindOf(g.Model) == geom.Affine
}

// turn returns the best turning camera. If there is none, it has no inliers and the least score.
func (v *View) turn(o attitude.Optics) Geometry {
	for _, g := range v.Ranking {
		if _, ok := g.Model.(motion.Turning); ok {
			return g
		} else if u, ok := g.Model.(motion.Uncalibrated); ok && o.Covers(u) {
			return g
		}
	}
	return Geometry{Score: math.Inf(-1)}
}

// travels reports whether the camera does. Travel is what lets any other geometry beat a turn.
func (e Estimator) travels(v *View) bool {
	return e.Optics.Kind == attitude.Travelling || e.Optics.Kind == "" && v.Best().Score > v.turn(e.Optics).Score
}

// travellers returns the epipolar geometry that wins, and then its rivals. If there is none, the matches show no direction of travel,
// and the one that it returns has no model.
func (v *View) travellers() Ranking {
	first, found := best[motion.Epipolar](v.Ranking)
	if !found {
		return Ranking{{Scale: v.Best().Scale}}
	}
	return slices.DeleteFunc(slices.Clone(v.Ranking), func(g Geometry) bool { return motion.Equations(g.Model) == 2 || g.Score < first.Score-rivalry })
}
