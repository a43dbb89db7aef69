package twoview

import (
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/matcher"
)

// unblend takes apart an alignment in which a still scene and something that has moved by a few pixels pass for one
// distorted motion. It returns the parts, the larger first, or the alignment as it is.
func unblend(al matcher.Alignment) []matcher.Alignment {
	radius := max(coreRadius*al.Pixel, coreSigmas*lists.Quantile(al.Sigmas, precise))
	if len(al.Matches) < manyPatches || lists.Quantile(geom.Residuals(al.Motion, al.Matches), nearlyAll) < 2*radius {
		return []matcher.Alignment{al}
	}
	var parts []matcher.Alignment
	rest := lists.All(len(al.Matches))
	for _, core := range ransac.Cores(al.Matches, radius) {
		off := geom.Residuals(core, al.Matches)
		own := slices.DeleteFunc(slices.Clone(rest), func(i int) bool { return off[i] > radius })
		if rest = slices.DeleteFunc(rest, func(i int) bool { return off[i] <= radius }); len(own) >= leastPart && len(parts) < 2 {
			parts = append(parts, partOf(al, own, core))
		}
	}
	explained, resting := 0, false
	for _, p := range parts {
		explained += len(p.Matches)
		resting = resting || lists.Quantile(geom.Residuals(geom.Identity(), p.Matches), ninth) < al.Pixel
	}
	// The patches on the border between the two follow neither.
	if !resting || float64(explained) < partsShare*float64(len(al.Matches)) {
		return []matcher.Alignment{al}
	}
	if len(parts) == 2 {
		parts[0].Second = &parts[1].Motion
	}
	return parts
}

// partOf returns the alignment of some matches alone.
func partOf(al matcher.Alignment, own []int, motion geom.Transform) matcher.Alignment {
	share := float64(len(own)) / float64(len(al.Matches))
	al.Rejected = slices.Concat(al.Rejected, lists.Pick(al.Matches, lists.Others(len(al.Matches), own)))
	al.Matches, al.Sigmas, al.Motion = lists.Pick(al.Matches, own), lists.Pick(al.Sigmas, own), motion
	al.Covered, al.Share, al.Unexplained = share*al.Covered, share*al.Share, 1-share*(1-al.Unexplained)
	return al
}
