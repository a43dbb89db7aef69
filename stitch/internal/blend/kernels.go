package blend

// #cgo CFLAGS: -O3 -std=c11
// #include "pyramid.h"
import "C"

import (
	"image"
	"unsafe"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// This file is the only one that calls C. The kernels trust the rectangles that they are given.

func cRect(r image.Rectangle) C.rect {
	return C.rect{C.int(r.Min.X), C.int(r.Min.Y), C.int(r.Max.X), C.int(r.Max.Y)}
}

func cPlane(p pixel.Planes) C.plane {
	return C.plane{(*C.float)(unsafe.SliceData(p.Pix[0])), cRect(p.Rect)}
}

// selectOwners fills dst with 1 where lo ≤ p.Owner ≤ hi, and with 0 elsewhere.
func selectOwners(dst pixel.Planes, p *Patch, lo, hi int) {
	C.blend_select(cPlane(dst), (*C.int32_t)(unsafe.SliceData(p.Owner)), cRect(p.Cut.Rect), C.int32_t(lo), C.int32_t(hi))
}

// subtractOwned takes coarse, expanded, from the pixels of dst that a part owns.
func subtractOwned(dst, coarse pixel.Planes, p *Patch, part Part) {
	owner := (*C.int32_t)(unsafe.SliceData(p.Owner))
	C.blend_subtract_owned(cPlane(dst), cPlane(coarse), owner, cRect(p.Cut.Rect), C.int32_t(part.Image), cRect(dst.Rect.Intersect(part.Owns)))
}

func reduce(dst, src pixel.Planes) { C.blend_reduce(cPlane(dst), cPlane(src)) }

// addBand adds weight × (fine − coarse, expanded) to sum.
func addBand(sum, fine, coarse, weight pixel.Planes) {
	r := sum.Rect.Intersect(fine.Rect).Intersect(weight.Rect)
	C.blend_add_band(cPlane(sum), cPlane(fine), cPlane(coarse), cPlane(weight), cRect(r))
}

func addExpanded(dst, coarse pixel.Planes) { C.blend_add_expanded(cPlane(dst), cPlane(coarse)) }

func divide(sum, weight pixel.Planes) { C.blend_divide(cPlane(sum), cPlane(weight)) }
