// Package libjpeg decodes and encodes JPEG with libjpeg-turbo. It prints nothing and keeps no shared state.
package libjpeg

// #cgo pkg-config: libjpeg
// #include "shim.h"
import "C"

import (
	"errors"
	"image"
	"io"
	"unsafe"
)

// Space is the form of decoded pixels.
type Space int

// The forms that Decode gives. They take one, three and four bytes a pixel.
const (
	Grey Space = C.JCS_GRAYSCALE
	RGB  Space = C.JCS_RGB
	CMYK Space = C.JCS_CMYK
)

// Remarks are what Decode met besides the image.
type Remarks struct {
	Stray bool   // bytes were left over in a scan, which may be only padding
	Rest  []byte // what follows the end mark
}

// Decode fills pix with the rows of an image whose header gives size. Missing data is io.ErrUnexpectedEOF, and damage
// that the library notices is an error too. An image that lacks only its end mark is whole.
func Decode(pix, data []byte, size image.Point, space Space) (remarks Remarks, err error) {
	_ = pix[size.X*size.Y*map[Space]int{Grey: 1, RGB: 3, CMYK: 4}[space]-1]
	var report C.mj_report
	if C.mj_decode(first(data), C.size_t(len(data)), C.int(space), first(pix), C.int(size.X), C.int(size.Y), &report) == 0 {
		return remarks, failure(&report)
	}
	return Remarks{report.stray != 0, data[len(data)-int(report.rest):]}, nil
}

// Encoder writes a baseline JPEG from top to bottom, but for its start mark and its metadata.
type Encoder struct {
	state  *C.mj_encoder
	w      io.Writer
	stride int
}

// NewEncoder starts an image of 1 (grey) or 3 (RGB) channels. The caller must Close it.
func NewEncoder(w io.Writer, size image.Point, channels, quality int) (*Encoder, error) {
	var report C.mj_report
	state := C.mj_start(C.int(size.X), C.int(size.Y), C.int(channels), C.int(quality), &report)
	if state == nil {
		return nil, failure(&report)
	}
	return &Encoder{state, w, size.X * channels}, nil
}

// WriteRows adds whole rows. The last row of the image completes the file.
func (e *Encoder) WriteRows(pix []byte) error {
	var report C.mj_report
	if C.mj_rows(e.state, first(pix), C.size_t(e.stride), C.int(len(pix)/e.stride), &report) == 0 {
		return failure(&report)
	}
	var size C.size_t
	made := C.mj_take(e.state, &size)
	_, err := e.w.Write(unsafe.Slice((*byte)(made), size))
	return err
}

// Close frees the encoder.
func (e *Encoder) Close() { C.mj_free(e.state) }

func first(b []byte) *C.uchar { return (*C.uchar)(unsafe.SliceData(b)) }

func failure(report *C.mj_report) error {
	if report.truncated != 0 {
		return io.ErrUnexpectedEOF
	}
	return errors.New(C.GoString(&report.message[0]))
}
