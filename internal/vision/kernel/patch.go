// Package kernel holds the inner loops of matching, in C, which has vector instructions.
//
// Images must start at (0, 0) and have no padding between rows, as those of image.NewGray.
package kernel

/*
#cgo CFLAGS: -O3
#cgo LDFLAGS: -lm
#include "kernel.h"
*/
import "C"

import (
	"image"
	"unsafe"
)

// Block is the side, in pixels, of the squares that Tensors sums over.
const Block = C.BLOCK

// Patch is a square of image a to be found in image b. Its layout is that of kernel_patch.
type Patch struct {
	// X and Y are where the centre lies in b: a guess going in, the answer coming out.
	X, Y float64
	// Jacobian maps steps in a to steps in b.
	Jacobian [2][2]float32
	// Curve holds what the step (i, j) adds to each of those for i², i·j and j².
	Curve [2][3]float32
	// AX and AY are the centre in a, and Radius is at most 23. Two more pixels around the square are read.
	AX, AY, Radius int32
	// Correlation is that of the aligned patches, differences in sharpness aside; 0 if the search failed.
	Correlation float32
	// Sigma estimates the error of the answer in its worst direction, in pixels of a.
	Sigma float32
	// Edge points across the patch's main edge in b. Its squared length is the share of Sigma² that falls away in that
	// direction: 0 for a corner, and nearly 1 for a line.
	Edge [2]float32
	// Anchors are steps in a from the centre, within the square, to the places that the answer speaks of. The match of the first stays
	// the same if the Jacobian is off by a small turn, and that of the second if it is off by a zoom.
	Anchors [2][2]float32
}

// Align moves each patch to its best place in b, until a step is shorter than precision pixels.
func Align(a, b *image.Gray, patches []Patch, precision float32) {
	if len(patches) == 0 {
		return
	}
	C.kernel_align(bytes(a.Pix), C.int(a.Rect.Dx()), C.int(a.Rect.Dy()), bytes(b.Pix), C.int(b.Rect.Dx()), C.int(b.Rect.Dy()),
		(*C.kernel_patch)(unsafe.Pointer(&patches[0])), C.int(len(patches)), C.float(precision))
}

// Tensors returns the sums of gx², gx·gy and gy² over each whole block of img, row by row.
func Tensors(img *image.Gray) [][3]float32 {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	out := make([][3]float32, (w/Block)*(h/Block))
	if len(out) > 0 {
		C.kernel_tensors(bytes(img.Pix), C.int(w), C.int(h), (*C.float)(&out[0][0]))
	}
	return out
}

// AddEdges adds to the sums of each inner pixel of img its gradient's x, y and squared length, once the gradient is
// divided by |x| + |y| + soft.
func AddEdges(sums [][3]float32, img *image.Gray, soft float32) {
	if sums = sums[:len(img.Pix)]; len(sums) > 0 {
		C.kernel_edges(bytes(img.Pix), C.int(img.Rect.Dx()), C.int(img.Rect.Dy()), C.float(soft), (*C.float)(&sums[0][0]))
	}
}

func bytes(b []byte) *C.uint8_t { return (*C.uint8_t)(unsafe.SliceData(b)) }
