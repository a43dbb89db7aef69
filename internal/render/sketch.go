package render

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geom"
)

// sketch is an image at the resolution of the plan, warped onto the mosaic's grid of cells.
type sketch struct {
	Planes
	view   view
	camera image.Point // the size of the image
	depth  []uint8     // the distance in cells to the nearest that the image lacks, so 0 for those
	taint  []uint8     // how much of a cell, out of 255, is clipped, marked or transparent
	owns   []bool
}

func newSketch(img Image, src *source, step int, grid image.Rectangle) *sketch {
	v := newView(img, 1/float64(step), grid)
	n := area(v.bounds)
	s := &sketch{view: v, camera: img.Size, depth: make([]uint8, n), taint: make([]uint8, n), owns: make([]bool, n)}
	var runs, row []run
	for y := v.bounds.Min.Y; y < v.bounds.Max.Y; y++ {
		row = v.unmarked(row, y, v.bounds)
		for _, r := range row {
			if !r.empty() {
				runs = append(runs, r)
			}
		}
	}
	small := src.shrunk(v.size, tent)
	runs = v.opaque(runs, small)
	s.Planes = new(arena).planes(v.bounds, len(small.channels))
	warp(s.Planes, small.channels, v.inverse, exposure{}, runs)

	taint := new(arena).planes(v.bounds, 1)
	warp(taint, tainted(src, img.Marks).shrunk(v.size, tent).channels, v.inverse, exposure{}, runs)
	for i, t := range taint.Pix[0] {
		s.taint[i] = uint8(min(255*abs(t)+0.5, 255))
	}
	for _, r := range runs {
		fill(along(s.depth, s.Rect, r), math.MaxUint8)
	}
	measureDepth(s.depth, s.Rect.Dx())
	return s
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// tainted returns an image that is white where the source does not show the scene's true brightness.
func tainted(src *source, marks []image.Rectangle) *source {
	flags, whole := newRaster(src.size(), false), image.Rectangle{Max: src.size()}
	for _, c := range src.channels {
		flagClipped(flags.pix, c)
	}
	for i, hole := range src.holes {
		if hole {
			flags.pix[i] = 255
		}
	}
	for _, m := range marks {
		m = m.Intersect(whole)
		for y := m.Min.Y; y < m.Max.Y; y++ {
			fill(flags.row(y)[m.Min.X:m.Max.X], 255)
		}
	}
	return &source{channels: []raster{flags}}
}

// measureDepth lowers each value to its city-block distance from a zero or from the outside.
func measureDepth(depth []uint8, width int) {
	last := len(depth) - 1
	for _, pass := range [2]struct{ from, step int }{{0, 1}, {last, -1}} {
		for k, x := 0, 0; k <= last; k++ {
			i, nearest := pass.from+k*pass.step, 0
			if x > 0 && k >= width {
				nearest = int(min(depth[i-pass.step], depth[i-pass.step*width]))
			}
			depth[i] = uint8(min(int(depth[i]), nearest+1))
			if x++; x == width {
				x = 0
			}
		}
	}
}

// colour returns the channels of a cell, with a grey one repeated.
func (s *sketch) colour(i int) [3]float32 {
	if len(s.Pix) == 1 {
		return [3]float32{s.Pix[0][i], s.Pix[0][i], s.Pix[0][i]}
	}
	return [3]float32{s.Pix[0][i], s.Pix[1][i], s.Pix[2][i]}
}

func (s *sketch) luma(i int) float32 {
	if len(s.Pix) == 1 {
		return s.Pix[0][i]
	}
	return lumaOf(s.Pix[0][i], s.Pix[1][i], s.Pix[2][i])
}

func lumaOf(r, g, b float32) float32 { return 0.299*r + 0.587*g + 0.114*b }

// expose applies an exposure, as the warp will at full size.
func (s *sketch) expose(e exposure) {
	for c, channel := range s.Pix {
		factor := float32(e.factor(c))
		for i := range channel {
			channel[i] = (channel[i] - float32(e.black)) * factor
		}
	}
	for y := s.Rect.Min.Y; y < s.Rect.Max.Y && e.shading != (shading{}); y++ {
		for x := s.Rect.Min.X; x < s.Rect.Max.X; x++ {
			if i := s.Offset(x, y); s.depth[i] > 0 {
				shade := float32(math.Exp(e.shading.dot(shadingTerms(s.view.within(geom.Point{X: float64(x), Y: float64(y)})))))
				for _, channel := range s.Pix {
					channel[i] *= shade
				}
			}
		}
	}
}

// claims returns the cells for claimBeside and claimOwn.
func (s *sketch) claims() (cells [2][]run) {
	around := s.Rect.Inset(-1)
	near := make([]bool, area(around))
	for y := s.Rect.Min.Y; y < s.Rect.Max.Y; y++ {
		row := newRun(y, s.Rect.Min.X, s.Rect.Max.X)
		owns := along(s.owns, s.Rect, row)
		cells[1] = appendWhere(cells[1], row, func(i int32) bool { return owns[i] })
	}
	for _, r := range cells[1] {
		for y := r.y - 1; y <= r.y+1; y++ {
			fill(along(near, around, run{y, r.x0 - 1, r.x1 + 1}), true)
		}
	}
	for _, r := range cells[1] {
		clear(along(near, around, r))
	}
	for y := around.Min.Y; y < around.Max.Y; y++ {
		row := newRun(y, around.Min.X, around.Max.X)
		beside := along(near, around, row)
		cells[0] = appendWhere(cells[0], row, func(i int32) bool { return beside[i] })
	}
	return cells
}
