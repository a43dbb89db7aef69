package cv

// #include "dissent.h"
import "C"

import (
	"errors"
	"image"
	"unsafe"
)

// Cell is the side, in pixels, of the squares that Dissent counts in.
const Cell = C.MOSAIC_CELL

// Dissent lays b on a through a motion from a to b, and counts the pixels that one of the two cannot explain by a
// pixel's shift, or by a change of exposure or focus. cells has an entry for each whole Cell of a: going in, not zero
// where the images are to be compared; coming out, the count.
func Dissent(a, b *image.Gray, motion [3][3]float64, cells *image.Gray) error {
	if cells.Rect.Empty() || cells.Rect.Size() != a.Rect.Size().Div(Cell) {
		return errors.New("OpenCV: the cells do not fit the image")
	}
	return withMats(a, b, func(a, b unsafe.Pointer) *C.char {
		return C.mosaic_dissent(a, b, (*C.double)(&motion[0][0]), (*C.uchar)(&cells.Pix[0]))
	})
}
