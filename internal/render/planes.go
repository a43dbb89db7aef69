package render

import (
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/memory"
)

// Planes holds a rectangle of pixels, with 0 for black and 1 for white.
type Planes struct {
	Rect image.Rectangle
	// Pix has one channel for grey or three for red, green and blue, each as rows without gaps.
	Pix [][]float32
}

// Offset returns the index of the pixel (x, y) in each channel.
func (p Planes) Offset(x, y int) int { return offset(p.Rect, x, y) }

func (p Planes) plane(c int) plane { return plane{p.Rect, p.Pix[c]} }

// copyFrom copies the pixels that both have.
func (p Planes) copyFrom(src Planes) {
	r := p.Rect.Intersect(src.Rect)
	for c := range p.Pix {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row := newRun(y, r.Min.X, r.Max.X)
			copy(p.plane(c).run(row), src.plane(c).run(row))
		}
	}
}

// plane is one channel.
type plane struct {
	rect image.Rectangle
	pix  []float32
}

func (p plane) run(r run) []float32 { return along(p.pix, p.rect, r) }

func offset(r image.Rectangle, x, y int) int { return (y-r.Min.Y)*r.Dx() + x - r.Min.X }

func area(r image.Rectangle) int { return r.Dx() * r.Dy() }

// along returns the values of a run, out of those of a rectangle.
func along[T any](values []T, rect image.Rectangle, r run) []T {
	return values[offset(rect, int(r.x0), int(r.y)):][:r.x1-r.x0]
}

func fill[T any](values []T, v T) {
	if len(values) == 0 {
		return
	}
	values[0] = v
	for n := 1; n < len(values); n *= 2 {
		copy(values[n:], values[:n])
	}
}

// resized returns a slice of n arbitrary values, in the memory of s if they fit.
func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return memory.Make[T](n)
	}
	return s[:n]
}

// arena hands out planes, and after a reset the same memory again, which spares the collector gigabytes.
type arena struct {
	slab  int         // the least that is allocated at a time
	slabs [][]float32 // each as long as the part in use
}

func (a *arena) reset() {
	for i := range a.slabs {
		a.slabs[i] = a.slabs[i][:0]
	}
}

// plane returns a plane of arbitrary values.
func (a *arena) plane(r image.Rectangle) plane {
	n := area(r)
	i := slices.IndexFunc(a.slabs, func(s []float32) bool { return len(s)+n <= cap(s) })
	if i < 0 {
		i, a.slabs = len(a.slabs), append(a.slabs, memory.Make[float32](max(n, a.slab))[:0])
	}
	from := len(a.slabs[i])
	a.slabs[i] = a.slabs[i][:from+n]
	return plane{r, a.slabs[i][from : from+n : from+n]}
}

func (a *arena) zeroed(r image.Rectangle) plane {
	p := a.plane(r)
	clear(p.pix)
	return p
}

// planes returns planes of arbitrary values.
func (a *arena) planes(r image.Rectangle, channels int) Planes {
	p := Planes{r, make([][]float32, channels)}
	for c := range p.Pix {
		p.Pix[c] = a.plane(r).pix
	}
	return p
}
