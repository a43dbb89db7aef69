package render

// #cgo CFLAGS: -O3 -std=c11
// #include "kernels.h"
import "C"

import (
	"image"
	"unsafe"

	"github.com/mosaic/mosaic/internal/geom"
)

// This file is the only one that calls C. The kernels trust the rectangles that they are given.

func cRect(r image.Rectangle) C.rect {
	return C.rect{C.int(r.Min.X), C.int(r.Min.Y), C.int(r.Max.X), C.int(r.Max.Y)}
}

func (p plane) c() C.plane { return C.plane{(*C.float)(unsafe.SliceData(p.pix)), cRect(p.rect)} }

func (r raster) c() C.raster {
	return C.raster{
		pix: cBytes(r.pix), stride: C.ptrdiff_t(r.stride),
		width: C.int(r.size.X), height: C.int(r.size.Y), deep: cBool(r.deep),
	}
}

func (f filter) c() C.filter {
	return C.filter{first: cInts(f.first), weights: (*C.float)(unsafe.SliceData(f.weights)), taps: C.int(f.taps)}
}

// cPlanes repeats a grey plane three times.
func cPlanes(p Planes) (out C.planes) {
	for c := range out.p {
		out.p[c] = p.plane(c % len(p.Pix)).c()
	}
	return out
}

func cBytes(b []byte) *C.uint8_t { return (*C.uint8_t)(unsafe.SliceData(b)) }

func cInts(v []int32) *C.int32_t { return (*C.int32_t)(unsafe.SliceData(v)) }

func cBool(b bool) C.int {
	if b {
		return 1
	}
	return 0
}

// warp samples src into the runs of dst, which has at least as many channels. inverse maps dst to src.
func warp(dst Planes, src []raster, inverse geom.Transform, e exposure, runs []run) {
	w := C.warp{black: C.float(e.black)}
	for i := range w.inverse {
		w.inverse[i] = C.double(inverse[i/3][i%3])
	}
	for i := range w.shading {
		w.shading[i] = C.float(e.shading[i])
	}
	var from C.rasters
	for c := range src {
		from.p[c], w.gain[c] = src[c].c(), C.float(e.factor(c))
	}
	first := (*C.run)(unsafe.Pointer(unsafe.SliceData(runs)))
	C.render_warp(cPlanes(dst), from, C.int(len(src)), w, first, C.int(len(runs)))
	for c := len(src); c < len(dst.Pix); c++ {
		for _, r := range runs {
			copy(dst.plane(c).run(r), dst.plane(0).run(r))
		}
	}
}

func shrink(dst, src raster, across, down filter) {
	row := make([]C.float, src.size.X)
	C.render_shrink(dst.c(), src.c(), across.c(), down.c(), &row[0])
}

func flagClipped(flags []byte, src raster) { C.render_flag_clipped(cBytes(flags), src.c()) }

// split fills three rasters from the pixels of an NRGBA or NRGBA64 image, and reports whether any is transparent.
func split(dst []raster, src []byte, stride int) bool {
	to := C.rasters{[3]C.raster{dst[0].c(), dst[1].c(), dst[2].c()}}
	return C.render_split(to, cBytes(src), C.ptrdiff_t(stride)) != 0
}

// pack writes src, which it spoils, to the pixels of an NRGBA or NRGBA64 image, from the start of dst.
func pack(dst []byte, stride int, deep bool, s shoulder, src Planes, p *Patch) {
	curve := C.shoulder{C.float(s.knee), C.float(s.bend)}
	C.render_pack(cBytes(dst), C.ptrdiff_t(stride), cBool(deep), curve, cPlanes(src), cInts(p.Owner), cRect(p.Cut.Rect))
}

// selectOwners fills dst with 1 where lo ≤ p.Owner ≤ hi, and with 0 elsewhere.
func selectOwners(dst plane, p *Patch, lo, hi int) {
	C.render_select(dst.c(), cInts(p.Owner), cRect(p.Cut.Rect), C.int32_t(lo), C.int32_t(hi))
}

func subtract(dst, other plane) {
	C.render_subtract(dst.c(), other.c(), cRect(dst.rect.Intersect(other.rect)))
}

func reduce(dst, src plane) { C.render_reduce(dst.c(), src.c()) }

// addBand adds weight × (fine − coarse, expanded) to sum.
func addBand(sum, fine, coarse, weight plane) {
	r := sum.rect.Intersect(fine.rect).Intersect(weight.rect)
	C.render_add_band(sum.c(), fine.c(), coarse.c(), weight.c(), cRect(r))
}

func addExpanded(dst, coarse plane) { C.render_add_expanded(dst.c(), coarse.c()) }

func divide(sum, weight plane) { C.render_divide(sum.c(), weight.c()) }
