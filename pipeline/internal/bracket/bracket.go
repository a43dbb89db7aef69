// Package bracket finds the images of a layout that show one view in several exposures.
package bracket

import (
	"context"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/stitch"
)

const (
	// Two images show one view if they lie within shake of the diagonal from each other, as a hand leaves them.
	shake = 0.05
	// A bracket spans leastStops or more. A gain evens out less.
	leastStops = 1
	// gamma is about how a camera encodes light.
	gamma = 2.2
	// An image's exposure is judged on probes × probes of its pixels.
	probes = 48
)

// Find returns the layout with its brackets noted. load takes the Input of an image, and is called only for those that share a view.
func Find(ctx context.Context, l stitch.Layout, load func(input int) (image.Image, error)) (stitch.Layout, error) {
	l.Images = slices.Clone(l.Images)
	brackets := 0
	for _, view := range views(l) {
		levels, usable := make([]float64, len(view)), make([]float64, len(view))
		if err := work.Each(ctx, len(view), func(k int) error {
			img, err := load(l.Images[view[k]].Input)
			if err == nil {
				levels[k], usable[k] = exposureOf(img)
			}
			return err
		}); err != nil {
			return l, err
		}
		if slices.Max(levels)-slices.Min(levels) < leastStops {
			continue
		}
		brackets++
		for k, i := range view {
			l.Images[i].Bracket, l.Images[i].Stops = brackets, math.Round(100*(levels[k]-levels[floats.MaxIdx(usable)]))/100
		}
	}
	return l, nil
}

// exposureOf returns an image's mean brightness in stops, and how much of it is neither black nor white.
func exposureOf(img image.Image) (stops, usable float64) {
	r, sum := img.Bounds(), 1.0
	for k := range probes * probes {
		at := img.At(r.Min.X+(2*(k%probes)+1)*r.Dx()/(2*probes), r.Min.Y+(2*(k/probes)+1)*r.Dy()/(2*probes))
		v := float64(color.Gray16Model.Convert(at).(color.Gray16).Y) / math.MaxUint16
		sum, usable = sum+v, usable+v*(1-v)
	}
	return gamma * math.Log2(sum), usable
}

// views returns the groups of two or more images that all show what the first does.
func views(l stitch.Layout) (groups [][]int) {
	mappings, middles, radii := make([]stitch.Mapping, len(l.Images)), make([]geom.Point, len(l.Images)), make([]float64, len(l.Images))
	for i, img := range l.Images {
		var err error
		if mappings[i], err = l.Mapping(i); err != nil {
			return nil
		}
		middle := geom.Centre(img.Width, img.Height)
		middles[i], _ = mappings[i].ToMosaic(middle)
		beside, _ := mappings[i].ToMosaic(middle.Mul(0.75))
		radii[i] = beside.Sub(middles[i]).Norm()
	}
	for i, img := range l.Images {
		at := slices.IndexFunc(groups, func(group []int) bool {
			first, apart := l.Images[group[0]], middles[group[0]].Sub(middles[i])
			if l.Wraps {
				apart.X = math.Remainder(apart.X, float64(l.Width))
			}
			return geom.Dot(apart, apart) <= radii[i]*radii[i] && first.Width == img.Width && first.Height == img.Height && coincide(img, projection.Between{mappings[i], mappings[group[0]]})
		})
		if at < 0 {
			groups = append(groups, []int{i})
		} else {
			groups[at] = append(groups[at], i)
		}
	}
	return slices.DeleteFunc(groups, func(group []int) bool { return len(group) < 2 })
}

// coincide reports whether a mapping leaves an image in place. It is asked well inside the corners, where a fisheye shows something too.
func coincide(img stitch.Image, between projection.Between) bool {
	middle := geom.Centre(img.Width, img.Height)
	return lists.Count([]geom.Point{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}}, func(way geom.Point) bool {
		p := middle.Add(way.Mul(0.75 * min(middle.X, middle.Y)))
		return !(between.Apply(p).Sub(p).Norm() <= shake*2*middle.Norm())
	}) == 0
}
