// Package libwebp decodes still WebP images with libwebp. (x/image/webp returns lossy images as image.YCbCr,
// whose full-range colours are not WebP's.)
package libwebp

// #cgo pkg-config: libwebp
// #include <webp/decode.h>
import "C"

import (
	"errors"
	"image"
	"io"
	"unsafe"

	"github.com/mosaic/mosaic/internal/picture"
)

// Features returns the size of an image and whether it has alpha, from the first 64 bytes of its file.
func Features(head []byte) (size image.Point, alpha bool, err error) {
	var f C.WebPBitstreamFeatures
	switch status := C.WebPGetFeatures(first(head), C.size_t(len(head)), &f); {
	case status == C.VP8_STATUS_NOT_ENOUGH_DATA:
		err = io.ErrUnexpectedEOF
	case status != C.VP8_STATUS_OK:
		err = errors.New("the header is damaged")
	case f.has_animation != 0:
		err = errors.New("it is an animation; save its frames as separate images")
	}
	return image.Pt(int(f.width), int(f.height)), f.has_alpha != 0, err
}

// Decode fills a picture of 8-bit colour, whose size Features gave.
func Decode(p *picture.Picture, data []byte) error {
	var decoded *C.uint8_t
	if p.Alpha {
		decoded = C.WebPDecodeRGBAInto(first(data), C.size_t(len(data)), first(p.Pix), C.size_t(len(p.Pix)), C.int(p.Stride))
	} else {
		decoded = C.WebPDecodeRGBInto(first(data), C.size_t(len(data)), first(p.Pix), C.size_t(len(p.Pix)), C.int(p.Stride))
	}
	if decoded == nil {
		return errors.New("the pixel data is damaged")
	}
	return nil
}

func first(b []byte) *C.uint8_t { return (*C.uint8_t)(unsafe.SliceData(b)) }
