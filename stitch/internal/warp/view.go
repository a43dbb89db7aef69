// Package warp resamples an image onto a mosaic, through any mapping.
//
// A matrix is applied to each pixel. Any other mapping is asked at the nodes of a mesh, and interpolated between them.
package warp

import (
	"image"
	"math"
	"sync"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// Grid is a mosaic at some scale.
type Grid struct {
	Size image.Point
	// Scale takes the full-size mosaic to the grid, about the outer corner of the top-left pixel.
	Scale geom.Point
	// Wraps is set if x and x + Size.X are one place.
	Wraps bool
	// Interpolation is that of the views on it.
	Interpolation Interpolation
}

// NewGrid returns a grid of a size over a mosaic. One that wraps is stretched, by less than a pixel, to close exactly.
func NewGrid(mosaic, size image.Point, scale float64, wraps bool) Grid {
	if wraps {
		return Grid{Size: size, Scale: geom.Point{X: float64(size.X) / float64(mosaic.X), Y: float64(size.Y) / float64(mosaic.Y)}, Wraps: true}
	}
	return Grid{Size: size, Scale: geom.Point{X: scale, Y: scale}}
}

// Rect returns all the pixels.
func (g Grid) Rect() image.Rectangle { return image.Rectangle{Max: g.Size} }

// Period returns the width if the grid wraps, and else 0.
func (g Grid) Period() int {
	if g.Wraps {
		return g.Size.X
	}
	return 0
}

// View is an image as it lies on a grid. It is safe for concurrent use.
type View struct {
	Image *Image
	// Size is that to which the image is shrunk before it is sampled, against aliasing.
	Size image.Point
	// Bounds surrounds its pixels. On a grid that wraps it may pass the right edge, but is no wider than the grid,
	// and the methods take any x.
	Bounds image.Rectangle

	period        int
	interpolation Interpolation
	chart         func() chart
}

// chart is the geometry of a view within its bounds.
type chart interface {
	// row appends the pixels of a row that are in the image and clear of its marks or, if marked is set, of the hidden
	// ones. The runs may be empty or pass the bounds.
	row(runs []pixel.Run, y int, marked bool) []pixel.Run
	// at returns the place of a pixel in the shrunk image.
	at(x, y int) geom.Point
	c() cChart
}

// leastShrink is the reduction below which filtering would blur more than aliasing harms.
const leastShrink = 1.15

// On returns the view of an image on a grid.
func (img *Image) On(g Grid) *View {
	v := &View{Image: img, Bounds: img.extent.on(g), period: g.Period(), interpolation: g.Interpolation, Size: img.Size}
	if scale := min(g.Scale.X, g.Scale.Y); g.Interpolation != Nearest {
		v.Size = image.Pt(shrunkLength(img.Size.X, img.zoom.X*scale), shrunkLength(img.Size.Y, img.zoom.Y*scale))
	}
	v.chart = sync.OnceValue(func() chart {
		if m, ok := img.matrix(); ok {
			return newMatrix(v, zoom(g.Scale).Mul(m.Forward))
		}
		return newMesh(v, g)
	})
	return v
}

func shrunkLength(n int, scale float64) int {
	if scale*leastShrink > 1 {
		return n
	}
	return max(1, int(math.Round(float64(n)*scale)))
}

// zoom returns the map that scales about the outer corner of the top-left pixel.
func zoom(k geom.Point) geom.Transform {
	return geom.Transform{{k.X, 0, (k.X - 1) / 2}, {0, k.Y, (k.Y - 1) / 2}, {0, 0, 1}}
}

// shrinkage returns the factors by which the image is shrunk.
func (v *View) shrinkage() geom.Point {
	return geom.Point{X: float64(v.Size.X) / float64(v.Image.Size.X), Y: float64(v.Size.Y) / float64(v.Image.Size.Y)}
}

// smeared returns where t puts some marks, grown by as far as interpolation smears them.
func (v *View) smeared(t geom.Transform, marks []image.Rectangle) (out []quad) {
	k, whole := v.shrinkage(), image.Rectangle{Max: v.Image.Size}
	for _, mark := range marks {
		if mark = mark.Intersect(whole); !mark.Empty() {
			out = append(out, outline(t, mark.Inset(-int(math.Ceil(2/min(k.X, k.Y)))).Intersect(whole)))
		}
	}
	return out
}

// Covers returns a rectangle around the view's pixels in r.
func (v *View) Covers(r image.Rectangle) (covers image.Rectangle) {
	pixel.EachTurn(v.Bounds, r, v.period, func(shift int) {
		covers = covers.Union(v.Bounds.Add(image.Pt(shift, 0)).Intersect(r))
	})
	return covers
}

// EachRun visits the pixels of r that are within the image's outline, and not hidden.
func (v *View) EachRun(r image.Rectangle, visit func(pixel.Run)) { v.each(r, true, visit) }

// EachUnmarked visits those of them that are clear of marks.
func (v *View) EachUnmarked(r image.Rectangle, visit func(pixel.Run)) { v.each(r, false, visit) }

func (v *View) each(r image.Rectangle, marked bool, visit func(pixel.Run)) {
	pixel.EachTurn(v.Bounds, r, v.period, func(shift int) {
		c, part := v.chart(), r.Sub(image.Pt(shift, 0)).Intersect(v.Bounds)
		var row []pixel.Run
		for y := part.Min.Y; y < part.Max.Y; y++ {
			row = c.row(row[:0], y, marked)
			for _, run := range row {
				if run = run.Clip(pixel.Row(part, y)); !run.Empty() {
					visit(run.Moved(shift))
				}
			}
		}
	})
}

// shiftOf returns the whole turns, in pixels, by which a column lies to the right of the bounds.
func (v *View) shiftOf(x int) int {
	if v.period == 0 {
		return 0
	}
	return pixel.FloorDiv(x-v.Bounds.Min.X, v.period) * v.period
}

// Within returns where a pixel of the view is in the image, from −1 to 1 on each axis.
func (v *View) Within(x, y int) geom.Point {
	p := v.chart().at(x-v.shiftOf(x), y)
	return geom.Point{X: (2*p.X+1)/float64(v.Size.X) - 1, Y: (2*p.Y+1)/float64(v.Size.Y) - 1}
}

// Opaque returns the parts of the view's runs that are not in a hole of its shrunk image.
func (v *View) Opaque(runs []pixel.Run, s *Source) []pixel.Run {
	if s.holes == nil {
		return runs
	}
	var out []pixel.Run
	for _, r := range runs {
		c, first := v.chart(), int(r.X0)-v.shiftOf(int(r.X0))
		out = pixel.AppendWhere(out, r, func(i int32) bool {
			p := c.at(first+int(i), int(r.Y))
			return !s.holes[pixel.Clamp(int(p.Y+0.5), 0, v.Size.Y-1)*v.Size.X+pixel.Clamp(int(p.X+0.5), 0, v.Size.X-1)]
		})
	}
	return out
}

// Sample fills parts of the view's runs in dst from its shrunk image. dst has at least as many channels.
func (v *View) Sample(dst pixel.Planes, src *Source, t Tone, runs []pixel.Run) {
	v.SampleLess(dst, pixel.Planes{}, src, t, runs)
}

// SampleLess is Sample, less a base that is empty or has the channels of dst.
func (v *View) SampleLess(dst, base pixel.Planes, src *Source, t Tone, runs []pixel.Run) {
	v.eachTurn(runs, func(runs []pixel.Run, shift int) { v.sample(dst, base, src, t, runs, shift) })
}

// SampleExactly is Sample for a source that is Exact, without a tone. It fills one channel, which holds the rows of r.
func (v *View) SampleExactly(dst []float64, r image.Rectangle, src *Source, channel int, runs []pixel.Run) {
	band := src.exact[channel%len(src.exact)]
	v.eachTurn(runs, func(runs []pixel.Run, shift int) { v.sampleExactly(dst, r, band, runs, shift) })
}

// eachTurn visits the runs in groups that lie as many whole turns to the right of the bounds.
func (v *View) eachTurn(runs []pixel.Run, visit func(runs []pixel.Run, shift int)) {
	for len(runs) > 0 {
		shift, n := v.shiftOf(int(runs[0].X0)), 1
		for n < len(runs) && v.shiftOf(int(runs[n].X0)) == shift {
			n++
		}
		visit(runs[:n], shift)
		runs = runs[n:]
	}
}
