package warp

import (
	"errors"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// MaxSide is the limit on the sides of a mosaic and of an image, in pixels.
const MaxSide = 1 << 22

// Image is a placed image. Place must be called before any other method.
type Image struct {
	Size    image.Point
	Mapping projection.Mapping
	// Circle is the image circle, if there is one. The Mapping goes on past it. Its dim rim counts as a mark.
	Circle geom.Circle
	// Marks are drawn only where nothing else covers, and Hidden are those of them that are never drawn.
	Marks, Hidden []image.Rectangle
	// Photo is set for a view in perspective, and not for a scan or a microscope's tile.
	Photo bool

	extent extent
	zoom   geom.Point // the mosaic's pixels to one of the image's, along each of its axes, near its middle
	bend   float64    // the largest second derivative of the mapping to the image
}

// Place finds where the image lies in a mosaic at full size.
func (img *Image) Place(mosaic Grid) error {
	m, ok := img.matrix()
	if !ok {
		img.trace(mosaic)
		return nil
	}
	if !drawable(m.Forward, img.Size) {
		return errors.New("its transform is singular or passes the horizon")
	}
	j := geom.Jacobian(m.Forward, geom.Centre(img.Size.X, img.Size.Y))
	img.zoom, img.extent = geom.Point{X: math.Hypot(j[0][0], j[1][0]), Y: math.Hypot(j[0][1], j[1][1])}, nowhere
	for _, p := range outline(m.Forward, image.Rectangle{Max: img.Size}) {
		img.extent.add(p)
	}
	return nil
}

// Zoom returns how many of the mosaic's pixels one of the image's spans, near its middle.
func (img *Image) Zoom() float64 { return math.Sqrt(img.zoom.X * img.zoom.Y) }

// matrix returns the mapping if that is a matrix, and the image fills its frame.
func (img *Image) matrix() (projection.Matrix, bool) {
	m, ok := img.Mapping.(projection.Matrix)
	return m, ok && img.Circle.Radius == 0
}

// has reports whether a point of the image shows anything.
func (img *Image) has(p geom.Point) bool {
	return inPixels(p, image.Rectangle{Max: img.Size}) && img.Circle.Holds(p)
}

// Holds reports whether a point of the full-size mosaic is in the image.
func (img *Image) Holds(p geom.Point) bool {
	q, ok := img.Mapping.ToImage(p)
	return ok && img.has(q)
}

// Shows reports whether it is also clear of the marks.
func (img *Image) Shows(p geom.Point) bool {
	q, ok := img.Mapping.ToImage(p)
	return ok && img.has(q) && !slices.ContainsFunc(img.Marks, func(mark image.Rectangle) bool { return inPixels(q, mark) })
}

func inPixels(p geom.Point, r image.Rectangle) bool {
	return min(p.X-float64(r.Min.X), p.Y-float64(r.Min.Y), float64(r.Max.X-1)-p.X, float64(r.Max.Y-1)-p.Y) >= -0.5
}

// drawable reports whether a transform keeps an image a convex quadrilateral.
func drawable(t geom.Transform, size image.Point) bool {
	if !geom.Finite(t) || !geom.Finite(t.Inverse()) {
		return false
	}
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, p := range outline(geom.Identity(), image.Rectangle{Max: size}) {
		w := t[2][0]*p.X + t[2][1]*p.Y + t[2][2]
		lo, hi = min(lo, w), max(hi, w)
		if !(t.Apply(p).Norm() < MaxSide*MaxSide) {
			return false
		}
	}
	return lo > 0 || hi < 0
}

// extent is a box in the full-size mosaic.
type extent struct{ lo, hi geom.Point }

var nowhere = extent{geom.Point{X: math.Inf(1), Y: math.Inf(1)}, geom.Point{X: math.Inf(-1), Y: math.Inf(-1)}}

func (e *extent) add(p geom.Point) {
	e.lo, e.hi = geom.Point{X: min(e.lo.X, p.X), Y: min(e.lo.Y, p.Y)}, geom.Point{X: max(e.hi.X, p.X), Y: max(e.hi.Y, p.Y)}
}

func (e extent) holds(p geom.Point) bool {
	return p.X >= e.lo.X && p.X <= e.hi.X && p.Y >= e.lo.Y && p.Y <= e.hi.Y
}

// on returns the pixels of a grid whose centres are in the box, as View.Bounds has them.
func (e extent) on(g Grid) image.Rectangle {
	x0, x1 := centresBetween((e.lo.X+0.5)*g.Scale.X-0.5, (e.hi.X+0.5)*g.Scale.X-0.5)
	y0, y1 := centresBetween((e.lo.Y+0.5)*g.Scale.Y-0.5, (e.hi.Y+0.5)*g.Scale.Y-0.5)
	r, limit := image.Rectangle{image.Pt(x0, y0), image.Pt(x1, y1)}, g.Rect()
	if g.Wraps && r.Dx() >= g.Size.X {
		r.Min.X, r.Max.X = 0, g.Size.X
	} else if g.Wraps {
		r, limit.Max.X = r.Sub(image.Pt(pixel.FloorDiv(x0, g.Size.X)*g.Size.X, 0)), 2*g.Size.X
	}
	return r.Intersect(limit)
}
