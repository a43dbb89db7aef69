package render

// #cgo CFLAGS: -O3 -std=c11
// #include "pack.h"
import "C"

import (
	"image"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/stitch/internal/blend"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// packer writes a blended block, which it may spoil, into a picture, with the block's corner at a point.
type packer func(at image.Point, block pixel.Planes, p *blend.Patch)

// newPicture returns a picture of the kind that the options ask for, and the way to fill it.
func (c *Canvas) newPicture(r image.Rectangle) (image.Image, packer) {
	if c.options.Float {
		img := imagefile.NewFloat(r, 4)
		return img, func(at image.Point, block pixel.Planes, p *blend.Patch) { packFloats(img, at, block, p) }
	}
	depth := 4
	if c.options.Deep {
		depth = 8
	}
	pix, stride := memory.Make[byte](depth*pixel.Area(r)), depth*r.Dx()
	pack := func(at image.Point, block pixel.Planes, p *blend.Patch) {
		c.packIntegers(pix[depth*pixel.Offset(r, at.X, at.Y):], stride, block, p)
	}
	if c.options.Deep {
		return &image.NRGBA64{Pix: pix, Stride: stride, Rect: r}, pack
	}
	return &image.NRGBA{Pix: pix, Stride: stride, Rect: r}, pack
}

func (c *Canvas) packIntegers(dst []byte, stride int, block pixel.Planes, p *blend.Patch) {
	var src C.planes
	for k := range src.p {
		src.p[k] = C.plane{(*C.float)(unsafe.SliceData(block.Pix[k%len(block.Pix)])), cRect(block.Rect)}
	}
	light, deep := c.light, C.int(0)
	if c.options.Deep {
		deep = 1
	}
	curve := C.curve{C.float(light.Black), C.float(1 / (light.White - light.Black)), C.float(light.Knee), C.float(light.Bend)}
	C.render_pack((*C.uint8_t)(unsafe.SliceData(dst)), C.ptrdiff_t(stride), deep, curve, src, (*C.int32_t)(unsafe.SliceData(p.Owner)), cRect(p.Cut.Rect))
}

func cRect(r image.Rectangle) C.rect {
	return C.rect{C.int(r.Min.X), C.int(r.Min.Y), C.int(r.Max.X), C.int(r.Max.Y)}
}

func packFloats(dst *imagefile.Float, at image.Point, block pixel.Planes, p *blend.Patch) {
	r := block.Rect
	row := make([]float32, 4*r.Dx())
	pix, stride, size := dst.Samples()
	line := imagefile.NewFloat(image.Rect(0, 0, r.Dx(), 1), 4)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		clear(row)
		for x, owner := range pixel.Along(p.Owner, p.Cut.Rect, pixel.Row(r, y)) {
			if owner >= 0 {
				c := pixel.Colour(block, block.Offset(r.Min.X+x, y))
				row[4*x], row[4*x+1], row[4*x+2], row[4*x+3] = c[0], c[1], c[2], 1
			}
		}
		line.SetRow(0, row)
		bytes, _, _ := line.Samples()
		to := at.Sub(dst.Bounds().Min)
		copy(pix[(to.Y+y-r.Min.Y)*stride+to.X*size:], bytes)
	}
}
