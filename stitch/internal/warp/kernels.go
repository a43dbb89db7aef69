package warp

// #cgo CFLAGS: -O3 -std=c11
// #include "warp.h"
import "C"

import (
	"image"
	"math"
	"unsafe"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// This file is the only one that calls C. The kernels trust the rectangles that they are given.

func cRaster(p *picture.Picture) C.raster {
	r := C.raster{pix: cBytes(p.Pix), stride: C.ptrdiff_t(p.Stride), width: C.int(p.Rect.Dx()), height: C.int(p.Rect.Dy()), depth: C.int(p.Sample.Bytes())}
	if p.Colour {
		r.packed = C.PACKED
	}
	return r
}

func (s *Source) c() (out C.rasters) {
	for c, band := range s.bands {
		out.p[c] = cRaster(band)
	}
	if s.plainly {
		out.p[0].packed = C.PLAINLY
	}
	return out
}

func cRect(r image.Rectangle) C.rect {
	return C.rect{C.int(r.Min.X), C.int(r.Min.Y), C.int(r.Max.X), C.int(r.Max.Y)}
}

func (f filter) c() C.filter {
	return C.filter{first: (*C.int32_t)(unsafe.SliceData(f.first)), weights: cFloats(f.weights), taps: C.int(f.taps)}
}

func cPlanes(p pixel.Planes) (out C.planes) {
	for c, channel := range p.Pix {
		out.p[c] = C.plane{cFloats(channel), cRect(p.Rect)}
	}
	return out
}

func cBytes(b []byte) *C.uint8_t { return (*C.uint8_t)(unsafe.SliceData(b)) }

func cFloats(v []float32) *C.float { return (*C.float)(unsafe.SliceData(v)) }

type cChart = C.chart

func (m *matrix) c() (out cChart) {
	for i := range out.matrix {
		out.matrix[i] = C.double(m.inverse[i/3][i%3])
	}
	return out
}

func (m *mesh) c() cChart {
	return cChart{
		nodes: (*C.float)(unsafe.Pointer(unsafe.SliceData(m.nodes))),
		x0:    C.int(m.bounds.Min.X), y0: C.int(m.bounds.Min.Y), log: C.int(m.log), columns: C.int(m.columns),
	}
}

func (t Tone) c(size image.Point) C.tone {
	out := C.tone{black: C.float(t.Black), wide: C.float(wideness(size)), knee: C.float(t.Knee), burnt: Burnt, white: C.float(t.White)}
	for c, gain := range t.Gain {
		out.gain[c] = C.float(math.Exp(gain))
	}
	for k, s := range t.Shading {
		out.shading[k] = C.float(s)
	}
	if out.response = C.float(t.Response); t.Photo != (Photo{}) {
		out.photo = 1
	}
	for c, local := range t.Local {
		for k, v := range local {
			out.local[c][k] = C.float(v)
		}
	}
	return out
}

// Interpolation is how a value is found between the pixels.
type Interpolation int

// The interpolations. Nearest makes no new values, so it keeps labels.
const (
	Cubic   Interpolation = C.CUBIC
	Linear  Interpolation = C.LINEAR
	Nearest Interpolation = C.NEAREST
)

func (v *View) c(shift int) cChart {
	c := v.chart().c()
	c.shift, c.interpolation = C.int(shift), C.int(v.interpolation)
	return c
}

// sample fills runs of dst that all lie shift pixels to the right of the view's own bounds.
func (v *View) sample(dst, base pixel.Planes, src *Source, t Tone, runs []pixel.Run, shift int) {
	c := v.c(shift)
	first := (*C.run)(unsafe.Pointer(unsafe.SliceData(runs)))
	C.warp_sample(cPlanes(dst), cPlanes(base), src.c(), C.int(src.Channels()), c, t.c(v.Image.Size), first, C.int(len(runs)))
}

// Correct applies a tone to the runs of planes that the view has sampled within its bounds.
func (v *View) Correct(dst pixel.Planes, t Tone, runs []pixel.Run) {
	if len(runs) > 0 {
		first := (*C.run)(unsafe.Pointer(&runs[0]))
		C.warp_correct(cPlanes(dst), C.int(len(dst.Pix)), C.int(v.Size.X), C.int(v.Size.Y), v.chart().c(), t.c(v.Image.Size), first, C.int(len(runs)))
	}
}

// sampleExactly is sample for one band of float64, into the rows of a rectangle.
func (v *View) sampleExactly(dst []float64, r image.Rectangle, src *picture.Picture, runs []pixel.Run, shift int) {
	c := v.c(shift)
	C.warp_sample_exactly((*C.double)(unsafe.SliceData(dst)), cRect(r), cRaster(src), c, (*C.run)(unsafe.Pointer(unsafe.SliceData(runs))), C.int(len(runs)))
}

// shrink fills one band of dst, or three if src has colour.
func shrink(dst []*picture.Picture, src *picture.Picture, across, down filter) {
	C.warp_shrink((&Source{bands: dst}).c(), cRaster(src), across.c(), down.c(), cFloats(make([]float32, src.Bands()*src.Rect.Dx()+1)))
}

func (s *Source) flagClipped(flags []byte) {
	C.warp_flag_clipped(cBytes(flags), s.c(), C.int(len(s.bands)))
}
