package kernel

/*
#cgo noescape kernel_mean_step
#cgo nocallback kernel_mean_step
#include "kernel.h"
*/
import "C"

import (
	"math"
	"unsafe"
)

// Steps holds a vector at each of some scattered places.
type Steps struct {
	blocks []C.kernel_steps
	count  int
}

// Add gives a place its vector.
func (s *Steps) Add(x, y, dx, dy float64) {
	k := s.count % C.STEP_LANES
	if s.count++; k == 0 {
		var vacant C.kernel_steps
		for i := range vacant.x {
			vacant.x[i] = C.float(math.Inf(1))
		}
		s.blocks = append(s.blocks, vacant)
	}
	b := &s.blocks[len(s.blocks)-1]
	b.x[k], b.y[k], b.dx[k], b.dy[k] = C.float(x), C.float(y), C.float(dx), C.float(dy)
}

// Mean returns that of the vectors around a place, where one at the distance d weighs (1 + d²)⁻⁴.
func (s *Steps) Mean(x, y float64) (dx, dy float64) {
	var out [2]C.float
	C.kernel_mean_step(unsafe.SliceData(s.blocks), C.int(len(s.blocks)), C.float(x), C.float(y), &out[0])
	return float64(out[0]), float64(out[1])
}
