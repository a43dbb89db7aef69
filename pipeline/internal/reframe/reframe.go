// Package reframe fits the edges of a mosaic to images that have moved.
package reframe

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// rimSteps is how many points along a side find where an image ends.
const rimSteps = 48

// box returns the corners of that around the rims of a layout's images.
func box(l stitch.Layout) (lo, hi geom.Point) {
	lo, hi = geom.Point{X: math.Inf(1), Y: math.Inf(1)}, geom.Point{X: math.Inf(-1), Y: math.Inf(-1)}
	for i, img := range l.Images {
		mapping, err := l.Mapping(i)
		for k := 0; k <= rimSteps && err == nil; k++ {
			w, h, along := float64(img.Width), float64(img.Height), float64(k)/rimSteps
			for _, p := range [4]geom.Point{{X: along * w}, {X: along * w, Y: h}, {Y: along * h}, {X: w, Y: along * h}} {
				if q, ok := mapping.ToMosaic(p.Sub(geom.Point{X: 0.5, Y: 0.5})); ok {
					lo, hi = geom.Point{X: min(lo.X, q.X), Y: min(lo.Y, q.Y)}, geom.Point{X: max(hi.X, q.X), Y: max(hi.Y, q.Y)}
				}
			}
		}
	}
	return lo.Add(geom.Point{X: 0.5, Y: 0.5}), hi.Add(geom.Point{X: 0.5, Y: 0.5})
}

// Tight returns a planar layout with its edges on its images, and the shift that this took.
func Tight(l stitch.Layout) (stitch.Layout, geom.Point) {
	lo, hi := box(l)
	lo = geom.Point{X: math.Round(lo.X), Y: math.Round(lo.Y)}
	return Within(l, lo, hi), lo.Mul(-1)
}

// Like returns a layout whose edges follow its images as far as those of an earlier one did. An edge at a pole, at the limit of a
// projection or on a whole turn stays.
func Like(l, earlier stitch.Layout) stitch.Layout {
	const touching = 3 // pixels
	lo, hi := box(l)
	wasLo, wasHi := box(earlier)
	edge := func(edge, was, is float64, fixed bool) float64 {
		if fixed || !(math.Abs(was-edge) < touching) {
			return edge
		}
		return math.Round(is)
	}
	sphere := l.Wraps && 2*l.Height >= l.Width && l.Projection == stitch.Equirectangular
	return Within(l, geom.Point{X: edge(0, wasLo.X, lo.X, l.Wraps), Y: edge(0, wasLo.Y, lo.Y, sphere)},
		geom.Point{X: edge(float64(l.Width), wasHi.X, hi.X, l.Wraps), Y: edge(float64(l.Height), wasHi.Y, hi.Y, sphere)})
}

// Within returns the layout of the part of a mosaic between two corners, of which the first is on whole pixels.
func Within(l stitch.Layout, lo, hi geom.Point) stitch.Layout {
	l.Width, l.Height = max(int(math.Round(hi.X-lo.X)), 1), max(int(math.Round(hi.Y-lo.Y)), 1)
	if s := l.Surface; s != nil {
		l.Surface = &stitch.Surface{Radius: s.Radius, X: s.X - lo.X, Y: s.Y - lo.Y}
	}
	l.Images = slices.Clone(l.Images)
	for i, img := range l.Images {
		l.Images[i].Transform = geom.Shift(lo.Mul(-1)).Mul(img.Transform)
	}
	return l
}
