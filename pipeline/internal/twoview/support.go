package twoview

import (
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// supported returns the indexes of those inliers of a view whose neighbours lie at about their depth.
//
// A match between two like windows lies near its epipolar line, and no distance tells it from a right one. But its parallax
// is a window's pitch, which gives it great leverage on the rotation. Surfaces are smooth, so its neighbours give it away
// (the disparity gradient limit of Pollard, Mayhew and Frisby, 1985).
func (v *View) supported() (kept []int) {
	inliers := v.Best().Inliers
	matches := lists.Pick(v.straight.Matches, inliers)
	plane, ok := best[motion.Planar](v.Ranking)
	if !ok {
		plane.Model, _ = motion.Of(geom.Affine).Fit(matches, nil)
	}
	// A detector gives one point several directions, and a match's own copies are no support.
	seen := map[geom.Match]bool{}
	distinct := slices.DeleteFunc(slices.Clone(matches), func(m geom.Match) bool {
		again := seen[m]
		seen[m] = true
		return again
	})
	room := make([]int, supporters+1)
	for i, m := range matches {
		near, place, parallax := geom.Nearest(distinct, m.A, room), plane.Model.Apply(m.A), plane.Model.Residual(m)
		agreeing := lists.Count(near, func(k int) bool {
			o := distinct[k]
			return plane.Model.Residual(o).Sub(parallax).Norm() <= disparityGradient*plane.Model.Apply(o.A).Sub(place).Norm()+radiusScales*v.Best().Scale
		})
		if 2*agreeing > len(near) {
			kept = append(kept, inliers[i])
		}
	}
	return kept
}
