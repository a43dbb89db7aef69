// Package cv is the guard around OpenCV. It takes and returns plain Go values, closes every Mat that it
// opens, and turns C++ exceptions into errors.
//
// Images must start at (0, 0) and have no padding between rows, as those of image.NewGray.
package cv

/*
#cgo CXXFLAGS: -std=c++17 -O3
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"image"
	"runtime"
	"sync"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/memory"
)

var setup = sync.OnceFunc(func() { C.mosaic_setup() })

// check turns a message from the shim into an error.
func check(message *C.char) error {
	if message == nil {
		return nil
	}
	defer C.free(unsafe.Pointer(message))
	return fmt.Errorf("OpenCV: %s", C.GoString(message))
}

// withMats calls do with Mats that share the images' pixels. A nil image gives a nil pointer.
func withMats(a, b *image.Gray, do func(a, b unsafe.Pointer) *C.char) error {
	setup()
	var pin runtime.Pinner
	defer pin.Unpin()
	var mats [2]unsafe.Pointer
	for i, img := range []*image.Gray{a, b} {
		if img == nil {
			continue
		}
		w, h := img.Rect.Dx(), img.Rect.Dy()
		if w < 1 || h < 1 || img.Stride != w || len(img.Pix) < w*h {
			return errors.New("OpenCV: the image is empty or its rows are padded")
		}
		pin.Pin(&img.Pix[0])
		m := matOver(img)
		defer m.close()
		mats[i] = m.ptr
	}
	return check(do(mats[0], mats[1]))
}

// Halve returns the next level of a Gaussian pyramid, whose pixel (x, y) lies on pixel (2x, 2y) of img.
func Halve(img *image.Gray) (*image.Gray, error) {
	w, h := (img.Rect.Dx()+1)/2, (img.Rect.Dy()+1)/2
	out := &image.Gray{Pix: memory.Make[uint8](w * h), Stride: w, Rect: image.Rect(0, 0, w, h)}
	return out, withMats(img, out, func(from, to unsafe.Pointer) *C.char { return C.mosaic_halve(from, to) })
}

// Resize returns img at another size, with the outer edges of the two aligned.
func Resize(img *image.Gray, size image.Point) (*image.Gray, error) {
	out := image.NewGray(image.Rectangle{Max: size})
	return out, withMats(img, out, func(from, to unsafe.Pointer) *C.char { return C.mosaic_resize(from, to) })
}

// Equalise returns img with its local contrast raised (CLAHE).
func Equalise(img *image.Gray) (*image.Gray, error) {
	out := image.NewGray(img.Rect)
	return out, withMats(img, out, func(from, to unsafe.Pointer) *C.char { return C.mosaic_equalise(from, to) })
}

// Correlation holds, for every shift d, the sum over the overlap of a(p)·b(p+d), taken on fine detail of about
// unit variance.
type Correlation struct {
	width, height int
	sums          []float32
}

// Correlate compares a and b at every shift.
func Correlate(a, b *image.Gray) (Correlation, error) {
	size := FastSize(a.Rect.Size().Add(b.Rect.Size()))
	return correlate(a, b, size.X, size.Y)
}

func correlate(a, b *image.Gray, width, height int) (Correlation, error) {
	c := Correlation{width, height, make([]float32, width*height)}
	return c, withMats(a, b, func(a, b unsafe.Pointer) *C.char {
		return C.mosaic_correlate(a, b, C.int(c.width), C.int(c.height), (*C.float)(&c.sums[0]))
	})
}

// At returns the sum for a shift at which the images overlap.
func (c Correlation) At(dx, dy int) float64 {
	if dx < 0 {
		dx += c.width
	}
	if dy < 0 {
		dy += c.height
	}
	return float64(c.sums[dy*c.width+dx])
}
