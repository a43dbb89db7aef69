package libav

// #include "shim.h"
import "C"

import (
	"image"
	"runtime"
	"syscall"
)

// Held is a decoded frame that outlives its video, as the codec stores it. It is safe for concurrent use until Release.
type Held struct {
	c       *C.mv_held
	cleanup runtime.Cleanup
}

// Hold keeps the last frame, which copies no pixels.
func (v *Video) Hold() (*Held, error) {
	h := &Held{c: C.mv_hold(v.c)}
	if h.c == nil {
		return nil, syscall.ENOMEM
	}
	h.cleanup = runtime.AddCleanup(h, func(c *C.mv_held) { C.mv_release(c) }, h.c)
	return h, nil
}

// Release frees the frame at once, which the collector would only do in time.
func (h *Held) Release() {
	h.cleanup.Stop()
	C.mv_release(h.c)
	h.c = nil
}

// Coloured reports whether the frame has colour.
func (h *Held) Coloured() bool {
	defer runtime.KeepAlive(h)
	return h.c != nil && C.mv_coloured(h.c) != 0
}

// Image returns the frame at a size: in grey if it has no colour, and with 16 bits if deep.
func (h *Held) Image(size image.Point, deep bool) (image.Image, error) {
	defer runtime.KeepAlive(h)
	if h.c == nil {
		return nil, syscall.EINVAL
	}
	return convert(size, deep, h.Coloured(), func(to C.mv_picture) C.int { return C.mv_convert(h.c, to) })
}

// Grey returns the brightness of the last frame at a size, as an *image.Gray or, if deep, an *image.Gray16.
func (v *Video) Grey(size image.Point, deep bool) (image.Image, error) {
	return convert(size, deep, false, func(to C.mv_picture) C.int { return C.mv_grey(v.c, to) })
}

func convert(size image.Point, deep, colour bool, fill func(C.mv_picture) C.int) (image.Image, error) {
	const overrun = 64
	to, stride := C.mv_picture{width: C.int(size.X), height: C.int(size.Y)}, size.X
	if deep {
		to.deep, stride = 1, 2*stride
	}
	if colour {
		to.colour, stride = 1, 4*stride
	}
	pix, r := make([]byte, stride*size.Y+overrun), image.Rectangle{Max: size}
	to.pix, to.stride = (*C.uint8_t)(&pix[0]), C.int(stride)
	if result := fill(to); result < 0 {
		return nil, explain(result)
	}
	switch pix = pix[:stride*size.Y]; {
	case colour && deep:
		return &image.NRGBA64{Pix: pix, Stride: stride, Rect: r}, nil
	case colour:
		return &image.NRGBA{Pix: pix, Stride: stride, Rect: r}, nil
	case deep:
		return &image.Gray16{Pix: pix, Stride: stride, Rect: r}, nil
	}
	return &image.Gray{Pix: pix, Stride: stride, Rect: r}, nil
}
