// Package rows holds the loops over integer pixels that reading and writing spend their time in. They are in C, whose
// compiler turns them into vector instructions.
package rows

// #cgo CFLAGS: -O3
// #include "rows.h"
import "C"

import "image"

// Block is a rectangle of pixels that is not empty. They are grey, grey and alpha, RGB or RGBA by the number of
// channels, and a sample has 1 byte or 2 in big-endian order.
type Block struct {
	Pix                     []byte
	Size                    image.Point
	Stride, Channels, Depth int
}

func (b Block) length() int { return b.Size.X * b.Channels * b.Depth }

// start panics unless Pix holds a block of a size.
func (b Block) start(size image.Point) *C.uint8_t {
	b.Size = size
	_ = b.Pix[(size.Y-1)*b.Stride+b.length()-1]
	return (*C.uint8_t)(&b.Pix[0])
}

func (b Block) shape() C.rows_shape {
	return C.rows_shape{C.size_t(b.Size.X), C.size_t(b.Size.Y), C.size_t(b.Stride), C.int(b.Channels), C.int(b.Depth)}
}

// Convert copies src into the corner of dst and reports true, if both have one depth and it goes from RGBA to any
// form or from RGB to RGBA. Grey takes the red. It gives up where it would drop an alpha that matters.
func Convert(dst, src Block) bool {
	return dst.Depth == src.Depth && C.rows_convert(dst.start(src.Size), dst.shape(), src.start(src.Size), src.shape()) != 0
}

// Halve fills dst, which has the same form, with the mean of each 2 × 2 square, weighted by alpha. An odd size rounds up.
func Halve(dst, src Block) {
	C.rows_halve(dst.start(src.Size.Add(image.Pt(1, 1)).Div(2)), dst.shape(), src.start(src.Size), src.shape())
}

// Difference fills the corner of dst, which has the same form, with each sample less the one on its left. They are
// little-endian, as TIFF's predictor wants them in such a file.
func Difference(dst, src Block) {
	C.rows_difference(dst.start(src.Size), C.size_t(dst.Stride), src.start(src.Size), src.shape())
}

// Filter returns rows as PNG stores them, given the one above. It predicts each byte by the mean of its left and upper
// neighbours, which is quick and suits noise.
func Filter(src Block, above []byte) []byte {
	out := make([]byte, (src.length()+1)*src.Size.Y)
	C.rows_filter((*C.uint8_t)(&out[0]), src.start(src.Size), src.shape(), (*C.uint8_t)(&above[:src.length()][0]))
	return out
}

// Unfilter undoes PNG's filters in place, and reports whether it knew them all. Each row starts with a byte that
// names its filter.
func Unfilter(b Block) bool {
	_ = b.Pix[(b.Size.Y-1)*b.Stride+b.length()]
	zeros := make([]C.uint8_t, b.length())
	return C.rows_unfilter(b.start(b.Size), b.shape(), &zeros[0]) != 0
}
