package warp

// #cgo CFLAGS: -O3 -std=c11
// #include "warp.h"
import "C"

import (
	"image"
	"math"
	"unsafe"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// This file is the only one that calls C. The kernels trust the rectangles that they are given.

func (r raster) c() C.raster {
	return C.raster{
		pix: cBytes(r.pix), stride: C.ptrdiff_t(r.stride),
		width: C.int(r.size.X), height: C.int(r.size.Y), depth: C.int(r.depth), packed: C.int(r.packing),
	}
}

func cRasters(channels []raster) (out C.rasters) {
	for c, r := range channels {
		out.p[c] = r.c()
	}
	return out
}

func (f filter) c() C.filter {
	return C.filter{first: (*C.int32_t)(unsafe.SliceData(f.first)), weights: cFloats(f.weights), taps: C.int(f.taps)}
}

func cPlanes(p pixel.Planes) (out C.planes) {
	r := C.rect{C.int(p.Rect.Min.X), C.int(p.Rect.Min.Y), C.int(p.Rect.Max.X), C.int(p.Rect.Max.Y)}
	for c, channel := range p.Pix {
		out.p[c] = C.plane{cFloats(channel), r}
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

// sample fills runs of dst that all lie shift pixels to the right of the view's own bounds.
func (v *View) sample(dst, base pixel.Planes, src *Source, t Tone, runs []pixel.Run, shift int) {
	c := v.chart().c()
	c.shift = C.int(shift)
	first := (*C.run)(unsafe.Pointer(unsafe.SliceData(runs)))
	C.warp_sample(cPlanes(dst), cPlanes(base), cRasters(src.channels), C.int(src.Channels()), c, t.c(v.Image.Size), first, C.int(len(runs)))
}

// Correct applies a tone to the runs of planes that the view has sampled within its bounds.
func (v *View) Correct(dst pixel.Planes, t Tone, runs []pixel.Run) {
	if len(runs) > 0 {
		first := (*C.run)(unsafe.Pointer(&runs[0]))
		C.warp_correct(cPlanes(dst), C.int(len(dst.Pix)), C.int(v.Size.X), C.int(v.Size.Y), v.chart().c(), t.c(v.Image.Size), first, C.int(len(runs)))
	}
}

func shrink(dst []raster, src raster, across, down filter) {
	C.warp_shrink(cRasters(dst), src.c(), across.c(), down.c(), cFloats(make([]float32, 4*src.size.X)))
}

// packing says that a raster has three channels, in 4 bytes a pixel.
type packing int

const packed, packedPlainly packing = C.PACKED, C.PLAINLY

// opaqueColour reports whether a packed raster is opaque all over, and not grey.
func opaqueColour(r raster) bool { return C.warp_inspect(r.c()) == C.COLOUR }

func flagClipped(flags []byte, src []raster) {
	C.warp_flag_clipped(cBytes(flags), cRasters(src), C.int(len(src)))
}

// split fills three rasters from the pixels of an NRGBA or NRGBA64 image, and reports whether any is transparent.
func split(dst []raster, src []byte, stride int) bool {
	return C.warp_split(cRasters(dst), cBytes(src), C.ptrdiff_t(stride)) != 0
}
