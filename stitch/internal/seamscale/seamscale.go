// Package seamscale holds the small copies of a mosaic's images on which exposure and seams are planned.
package seamscale

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Copy is an image that is reduced and warped onto a grid of cells over the mosaic. Its fields and methods are
// public, as stitch.Sketch.
type Copy struct {
	pixel.Planes
	// Image is its index in the layout, and Size the image's own.
	Image int
	Size  image.Point
	// Depth is each cell's distance in cells to the nearest that the image lacks, up to 255. It is 0 for those.
	Depth []uint8
	// Taint is how much of each cell, out of 255, is clipped, marked or transparent.
	Taint []uint8
	// Neighbours are the copies that meet or touch this one, in order.
	Neighbours []Neighbour

	view         *warp.View
	grid         *Grid
	runs         []pixel.Run // the cells that the image has
	photo, float bool
	fine         []int8  // in units of fineUnit
	burnt        []int32 // the cells that are white all over
	white        float64 // the value that they have
}

// Neighbour is a copy as it lies beside another.
type Neighbour struct {
	// Sketch is its index among the copies.
	Sketch int
	// Rect is its rectangle. In a mosaic that wraps it is moved by a whole turn if need be, and one copy may be
	// a neighbour at both ends.
	Rect image.Rectangle
}

// Grid is the cells over a mosaic.
type Grid struct {
	warp.Grid
	// Latitude gives that of a row of the full-size mosaic, in radians. It is nil unless rows are parallels.
	Latitude func(y float64) float64
	// North and South are set if the top and the bottom edge are poles.
	North, South bool
}

// New makes the copy of an image.
func New(index int, img *warp.Image, src *warp.Source, g *Grid) Copy {
	v := img.On(g.Grid)
	n := pixel.Area(v.Bounds)
	s := Copy{Image: index, Size: img.Size, Depth: make([]uint8, n), Taint: make([]uint8, n), view: v, grid: g}
	var runs []pixel.Run
	v.EachUnmarked(v.Bounds, func(r pixel.Run) { runs = append(runs, r) })
	small := src.Shrunk(v.Size, warp.Tent)
	runs = v.Opaque(runs, small)
	s.runs, s.photo, s.float = runs, img.Photo && !src.Float(), src.Float()
	s.Planes = new(pixel.Arena).Planes(v.Bounds, small.Channels())
	v.Sample(s.Planes, small, warp.Tone{}, runs)

	invalid := new(pixel.Arena).Planes(v.Bounds, 1)
	v.Sample(invalid, src.Invalid(img.Marks).Shrunk(v.Size, warp.Tent), warp.Tone{}, runs)
	var whites []float64
	for i, t := range invalid.Pix[0] {
		s.Taint[i] = uint8(min(255*pixel.Abs(t)+0.5, 255))
		if c := pixel.Colour(s.Planes, i); s.Taint[i] > 192 && min(c[0], c[1], c[2]) >= warp.Burnt {
			s.burnt, whites = append(s.burnt, int32(i)), append(whites, float64(max(c[0], c[1], c[2])))
		}
	}
	for _, r := range runs {
		pixel.Fill(pixel.Along(s.Depth, s.Rect, r), math.MaxUint8)
	}
	s.white = lists.Median(whites)
	s.measureDepth()
	s.sampleFine(src)
	return s
}

// fineUnit is the share of a cell's brightness in which its fine detail is counted.
const fineUnit = 1.0 / 64

// sampleFine takes one pixel of the full-size image for each cell.
func (s *Copy) sampleFine(src *warp.Source) {
	grid, pixels := s.grid.Grid, new(pixel.Arena).Planes(s.Rect, src.Channels())
	grid.Interpolation, s.fine = warp.Nearest, make([]int8, len(s.Depth))
	s.view.Image.On(grid).Sample(pixels, src, warp.Tone{}, s.runs)
	for i, depth := range s.Depth {
		if mean := pixel.Luma(s.Planes, i); depth > 0 && mean > 0 {
			s.fine[i] = int8(pixel.Clamp((pixel.Luma(pixels, i)/mean-1)/fineUnit, math.MinInt8, math.MaxInt8))
		}
	}
}

// Fine returns by what share the pixel in the middle of a cell is brighter than the cell: a sample of the detail that the cells are too coarse for.
func Fine(s *Copy, i int) float32 { return fineUnit * float32(s.fine[i]) }

// measureDepth lowers each depth to the city-block distance from a zero or from the outside. A pole is not outside,
// and nor are the sides of a ring, whose rows are taken to follow on from each other.
func (s Copy) measureDepth() {
	last, width, ring := len(s.Depth)-1, s.Rect.Dx(), Ring(s)
	for _, pass := range [2]struct {
		from, step int
		pole       bool
	}{{0, 1, s.grid.North && s.Rect.Min.Y == 0}, {last, -1, s.grid.South && s.Rect.Max.Y == s.grid.Size.Y}} {
		for k, x := 0, 0; k <= last; k++ {
			i, beside, above := pass.from+k*pass.step, 0, 0
			if x > 0 || ring && k > 0 {
				beside = int(s.Depth[i-pass.step])
			} else if ring {
				beside = math.MaxUint8
			}
			if k >= width {
				above = int(s.Depth[i-pass.step*width])
			} else if pass.pole {
				above = math.MaxUint8
			}
			s.Depth[i] = uint8(min(int(s.Depth[i]), beside+1, above+1))
			if x++; x == width {
				x = 0
			}
		}
	}
}

// Within returns where a point of Rect, in cells, is in the image: from −1 to 1 on each axis. It is only meant for
// points that the image has.
func (s Copy) Within(p geom.Point) geom.Point {
	if s.view.Bounds.Empty() || math.IsNaN(p.X+p.Y) {
		return geom.Point{}
	}
	r := s.view.Bounds
	x, tx := cellAt(p.X-float64(s.Rect.Min.X-r.Min.X), r.Min.X, r.Max.X)
	y, ty := cellAt(p.Y, r.Min.Y, r.Max.Y)
	at := s.view.Within(x, y)
	across, down := s.view.Within(min(x+1, r.Max.X-1), y).Sub(at), s.view.Within(x, min(y+1, r.Max.Y-1)).Sub(at)
	for _, q := range [2]geom.Point{at.Add(across.Mul(tx)).Add(down.Mul(ty)), at} {
		if !math.IsNaN(q.X + q.Y) {
			return q
		}
	}
	return geom.Point{}
}

// cellAt returns the cell from lo to before hi in which v lies, and how far.
func cellAt(v float64, lo, hi int) (int, float64) {
	v = pixel.Clamp(v, float64(lo), float64(hi-1))
	return int(math.Floor(v)), v - math.Floor(v)
}

// Ring reports whether a copy goes all the way around a mosaic that wraps.
func Ring(s Copy) bool { return s.grid.Wraps && s.Rect.Dx() == s.grid.Size.X }

// Photo reports whether a copy's image is a view in perspective, with values that end at white.
func Photo(s Copy) bool { return s.photo }

// Zoom returns how much its image is enlarged in the mosaic.
func Zoom(s Copy) float64 { return s.view.Image.Zoom() }

// Float reports whether its values are floats, which have neither black nor white.
func Float(s Copy) bool { return s.float }

// Burnt returns the cells that the image had white all over.
func Burnt(s Copy) []int32 { return s.burnt }

// White returns the value at which the image burns out, if it has such cells. A detector may stop short of 1.
func White(s Copy) float64 { return min(s.white, 1) }

// CellWidth returns the true width of the cells in a row, as a share of their height. It falls towards a pole.
func CellWidth(s Copy, y int) float32 {
	if s.grid.Latitude == nil {
		return 1
	}
	return float32(math.Abs(math.Cos(s.grid.Latitude((float64(y)+0.5)/s.grid.Scale.Y - 0.5))))
}

// Correct applies a correction, as the warp will at full size.
func Correct(s Copy, c warp.Correction) { s.view.Correct(s.Planes, warp.ToneOf(c), s.runs) }

// Lend returns copies of the copies that share their cells, so that a plug-in cannot spoil their shapes.
func Lend(copies []Copy) []Copy {
	out := slices.Clone(copies)
	for i := range out {
		out[i].Pix, out[i].Neighbours = slices.Clone(out[i].Pix), slices.Clone(out[i].Neighbours)
	}
	return out
}
