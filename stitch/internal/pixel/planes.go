// Package pixel holds what the stages of drawing pass to each other: planes of floats, and runs of their pixels.
package pixel

import (
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
)

// Planes holds a rectangle of pixels, with 0 for black and 1 for white. Plug-ins know it as stitch.Planes.
type Planes struct {
	Rect image.Rectangle
	// Pix has one channel for grey or three for red, green and blue, each as rows without gaps.
	Pix [][]float32
}

// Offset returns the index of the pixel (x, y) in each channel.
func (p Planes) Offset(x, y int) int { return Offset(p.Rect, x, y) }

// Channel returns one of the planes, as a grey one.
func Channel(p Planes, c int) Planes { return Planes{p.Rect, p.Pix[c : c+1]} }

// Copy copies the pixels that both have.
func Copy(dst, src Planes) {
	r := dst.Rect.Intersect(src.Rect)
	for c := range dst.Pix {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row := Row(r, y)
			copy(Channel(dst, c).Run(row), Channel(src, c).Run(row))
		}
	}
}

// Luma returns the brightness of the pixel at an offset.
func Luma(p Planes, i int) float32 {
	if len(p.Pix) == 1 {
		return p.Pix[0][i]
	}
	return LumaOf(p.Pix[0][i], p.Pix[1][i], p.Pix[2][i])
}

// LumaOf returns the brightness of a colour.
func LumaOf(r, g, b float32) float32 { return 0.299*r + 0.587*g + 0.114*b }

// Colour returns the channels of the pixel at an offset, with a grey one repeated.
func Colour(p Planes, i int) [3]float32 {
	if len(p.Pix) == 1 {
		return [3]float32{p.Pix[0][i], p.Pix[0][i], p.Pix[0][i]}
	}
	return [3]float32{p.Pix[0][i], p.Pix[1][i], p.Pix[2][i]}
}

// Run returns the values of a run in the first channel.
func (p Planes) Run(r Run) []float32 { return Along(p.Pix[0], p.Rect, r) }

// Rows returns the part of the first channel that is in the rows of r, which must be among its own.
func (p Planes) Rows(r image.Rectangle) Planes {
	r.Min.X, r.Max.X = p.Rect.Min.X, p.Rect.Max.X
	return Planes{r, [][]float32{p.Pix[0][Offset(p.Rect, r.Min.X, r.Min.Y):][:Area(r)]}}
}

// Arena hands out planes, and after a reset the same memory again, which spares the collector gigabytes.
type Arena struct {
	// Slab is the least number of values that is allocated at a time.
	Slab  int
	slabs [][]float32 // each as long as the part in use
}

// Reset takes back all planes.
func (a *Arena) Reset() {
	for i := range a.slabs {
		a.slabs[i] = a.slabs[i][:0]
	}
}

func (a *Arena) values(n int) []float32 {
	i := slices.IndexFunc(a.slabs, func(s []float32) bool { return len(s)+n <= cap(s) })
	if i < 0 {
		i, a.slabs = len(a.slabs), append(a.slabs, memory.Make[float32](max(n, a.Slab))[:0])
	}
	from := len(a.slabs[i])
	a.slabs[i] = a.slabs[i][:from+n]
	return a.slabs[i][from : from+n : from+n]
}

// Zeroed returns one plane of zeros.
func (a *Arena) Zeroed(r image.Rectangle) Planes {
	p := a.Planes(r, 1)
	clear(p.Pix[0])
	return p
}

// Planes returns planes of arbitrary values.
func (a *Arena) Planes(r image.Rectangle, channels int) Planes {
	p := Planes{r, make([][]float32, channels)}
	for c := range p.Pix {
		p.Pix[c] = a.values(Area(r))
	}
	return p
}
