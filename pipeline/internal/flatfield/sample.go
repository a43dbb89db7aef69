package flatfield

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

const (
	// mostEstimated is how many tiles an estimate reads.
	mostEstimated = 120
	// leastShallow is the fewest 8-bit images that are taken for a slide, and not for photographs or scans.
	leastShallow = 16
)

// Possible reports whether a layout has enough tiles to estimate a field from, lying as a stage leaves them.
func Possible(l stitch.Layout) bool { return len(l.Images) >= LeastTiles && isRaster(l) }

// Likely reports whether so many tiles, of more than 8 bits or not, are taken for a slide.
func Likely(tiles int, highBit bool) bool { return highBit || tiles >= leastShallow }

// isRaster reports whether the images have one size and lie upright in a plane, as a stage leaves them.
func isRaster(l stitch.Layout) bool {
	const mostChange = 0.03 // of a unit step, by turning and zoom
	first := l.Images[0]
	return l.Surface == nil && min(first.Width, first.Height) >= LeastSide && !slices.ContainsFunc(l.Images, func(img stitch.Image) bool {
		j := geom.Jacobian(img.Transform, geom.Centre(img.Width, img.Height))
		return img.Width != first.Width || img.Height != first.Height || !(math.Hypot(j[0][0]-1, j[1][0]) < mostChange)
	})
}

// Sample chooses tiles from all over a mosaic, each with its neighbours to the right and below. The choice does not
// depend on their order.
func Sample(images []stitch.Image) []int {
	corner := func(i int) geom.Point { return images[i].Transform.Apply(geom.Point{}) }
	byPlace := func(a, b int) int {
		return cmp.Or(cmp.Compare(corner(a).Y, corner(b).Y), cmp.Compare(corner(a).X, corner(b).X))
	}
	all := lists.All(len(images))
	if slices.SortFunc(all, byPlace); len(all) <= mostEstimated {
		return all
	}
	var chosen []int
	for _, seed := range lists.Evenly(all, mostEstimated/3) {
		for _, step := range []geom.Point{{}, {X: 0.8 * float64(images[seed].Width)}, {Y: 0.8 * float64(images[seed].Height)}} {
			goal := corner(seed).Add(step)
			chosen = append(chosen, slices.MinFunc(all, func(a, b int) int { return cmp.Compare(corner(a).Sub(goal).Norm(), corner(b).Sub(goal).Norm()) }))
		}
	}
	slices.SortFunc(chosen, byPlace)
	return slices.Compact(chosen)
}
