package libav

// #include "shim.h"
import "C"

import (
	"image"
	"runtime"
	"syscall"

	"github.com/mosaic/mosaic/internal/picture"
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

// Image returns the frame at a size: in grey if it has no colour, and with 16 bits if highBit.
func (h *Held) Image(size image.Point, highBit bool) (*picture.Picture, error) {
	defer runtime.KeepAlive(h)
	if h.c == nil {
		return nil, syscall.EINVAL
	}
	return convert(size, highBit, h.Coloured(), func(to C.mv_picture) C.int { return C.mv_convert(h.c, to) })
}

// Grey returns the brightness of the last frame at a size, with 16 bits if highBit.
func (v *Video) Grey(size image.Point, highBit bool) (*picture.Picture, error) {
	return convert(size, highBit, false, func(to C.mv_picture) C.int { return C.mv_grey(v.c, to) })
}

func convert(size image.Point, highBit, colour bool, fill func(C.mv_picture) C.int) (*picture.Picture, error) {
	const overrun = 64 // bytes, for which further rows make room
	form, flag := FormOf(highBit, colour), map[bool]C.int{true: 1}
	p := picture.New(image.Rect(0, 0, size.X, size.Y+overrun/size.X+1), form).Part(image.Rectangle{Max: size})
	to := C.mv_picture{pix: (*C.uint8_t)(&p.Pix[0]), width: C.int(size.X), height: C.int(size.Y), stride: C.int(p.Stride), highBit: flag[highBit], colour: flag[colour]}
	if result := fill(to); result < 0 {
		return nil, explain(result)
	}
	p.Pix = p.Pix[:p.Stride*size.Y]
	return p, nil
}

// FormOf returns the form of a converted frame.
func FormOf(highBit, colour bool) picture.Form {
	if highBit {
		return picture.Form{Sample: picture.Uint16, Colour: colour}
	}
	return picture.Form{Colour: colour}
}
