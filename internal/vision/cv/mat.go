package cv

// #include "mat.h"
import "C"

import (
	"image"
	"sync/atomic"
	"unsafe"
)

// mat is a matrix of OpenCV's. Close it after use.
type mat struct{ ptr unsafe.Pointer }

var openMats atomic.Int64

// OpenMats returns how many matrices are not closed yet, for tests that look for leaks.
func OpenMats() int { return int(openMats.Load()) }

// newMat returns an empty matrix, for OpenCV to fill.
func newMat() mat {
	openMats.Add(1)
	return mat{C.mosaic_mat_empty()}
}

// matOver returns a matrix that shares the pixels of img, which must stay pinned until it is closed.
func matOver(img *image.Gray) mat {
	openMats.Add(1)
	return mat{C.mosaic_mat_over((*C.uchar)(&img.Pix[0]), C.int(img.Rect.Dx()), C.int(img.Rect.Dy()))}
}

// bytes returns a copy of the rows, with no padding between them.
func (m mat) bytes() []byte {
	out := make([]byte, C.mosaic_mat_bytes(m.ptr))
	if len(out) > 0 {
		C.mosaic_mat_copy(m.ptr, (*C.uchar)(&out[0]))
	}
	return out
}

func (m mat) close() {
	C.mosaic_mat_close(m.ptr)
	openMats.Add(-1)
}
