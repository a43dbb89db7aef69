package kernel

/*
#cgo noescape kernel_read_cell
#cgo nocallback kernel_read_cell
#cgo noescape kernel_correlate_cells
#cgo nocallback kernel_correlate_cells
#include "kernel.h"
*/
import "C"

import (
	"image"
	"unsafe"
)

// CellSide is that of a Cell, in pixels.
const CellSide = C.CELL_SIDE

// Square is where a cell lies in an image: its centre, and the steps from each of its pixels to the next. Its layout is that of kernel_square.
type Square struct{ Centre, Across, Down [2]float32 }

// Cell holds the directions of the gradient in a square. Its layout is that of kernel_cell. The zero value correlates with nothing.
type Cell struct {
	_ [2][2 * CellSide * CellSide]float32
	// Contrast is the mean squared gradient, and Straight how far that has one direction, from 0 to 1.
	Contrast, Straight float32
}

// Read fills the cell. A gradient far above its usual one gets a length of one, so that no edge counts for more than another. One under
// rounding, in grey levels a pixel, hardly counts.
func (c *Cell) Read(img *image.Gray, at Square, rounding float32) {
	C.kernel_read_cell(bytes(img.Pix), C.int(img.Rect.Dx()), C.int(img.Rect.Dy()), (*C.kernel_square)(unsafe.Pointer(&at)), C.float(rounding), c.raw())
}

// Correlations returns that of two cells' directions, and that of their doubled angles. If reversed, it takes the other's pixels in reverse order.
func (c *Cell) Correlations(other *Cell, reversed bool) [2]float64 {
	var out [2]C.float
	var flag C.int
	if reversed {
		flag = 1
	}
	C.kernel_correlate_cells(c.raw(), other.raw(), flag, &out[0])
	return [2]float64{float64(out[0]), float64(out[1])}
}

func (c *Cell) raw() *C.kernel_cell { return (*C.kernel_cell)(unsafe.Pointer(c)) }
