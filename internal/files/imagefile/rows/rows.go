// Package rows holds the predictors of PNG and TIFF, for pictures of 8 or 16 bits that are not empty. They are in C, whose
// compiler turns them into vector instructions.
package rows

// #cgo CFLAGS: -O3
// #include "rows.h"
import "C"

import "github.com/mosaic/mosaic/internal/picture"

// first panics unless Pix holds all the pixels.
func first(p *picture.Picture) *C.uint8_t {
	_ = p.Row(p.Rect.Max.Y - 1)
	return (*C.uint8_t)(&p.Pix[0])
}

func shape(p *picture.Picture) C.rows_shape {
	return C.rows_shape{C.size_t(p.Rect.Dx()), C.size_t(p.Rect.Dy()), C.size_t(p.Stride), C.int(p.Bands()), C.int(p.Sample.Bytes())}
}

// Difference fills the part of dst that is src's Rect with each sample less the one on its left. Both have one form.
func Difference(dst, src *picture.Picture) {
	C.rows_difference(first(dst.Part(src.Rect)), C.size_t(dst.Stride), first(src), shape(src))
}

// Filter returns rows as PNG stores them, given the one above. It predicts each byte by the mean of its left and upper
// neighbours, which is quick and suits noise.
func Filter(src *picture.Picture, above []byte) []byte {
	length := src.Rect.Dx() * src.PixelBytes()
	out := make([]byte, (length+1)*src.Rect.Dy())
	C.rows_filter((*C.uint8_t)(&out[0]), first(src), shape(src), (*C.uint8_t)(&above[:length][0]))
	return out
}

// Unfilter turns rows as PNG stores them, each after a byte that names its filter, into the packed picture whose Pix holds them. It
// reports whether it knew all the filters.
func Unfilter(p *picture.Picture) bool {
	_ = p.Pix[(p.Stride+1)*p.Rect.Dy()-1]
	zeros := make([]C.uint8_t, p.Stride)
	return C.rows_unfilter(first(p), shape(p), &zeros[0]) != 0
}
