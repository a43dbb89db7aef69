package resample

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Cover is the part of a frame that every one of some pictures covers. It is convex, so each row is one span.
type Cover struct{ left, right []float64 }

// NewCover returns the whole of a frame.
func NewCover(size image.Point) Cover {
	c := Cover{make([]float64, size.Y), make([]float64, size.Y)}
	for y := range c.right {
		c.right[y] = float64(size.X - 1)
	}
	return c
}

// Restrict leaves what a motion carries to within the middles of the outer pixels of a picture of some size.
func (c Cover) Restrict(motion geom.Transform, size image.Point) {
	const slack = 1e-6 // of a pixel, for rounding
	for axis, last := range []float64{float64(size.X - 1), float64(size.Y - 1)} {
		var low, high [3]float64 // Each is a line in the frame, which is not negative on the side of the picture.
		for k := range low {
			low[k], high[k] = (motion[axis][k]+slack*motion[2][k])/motion[2][2], ((last+slack)*motion[2][k]-motion[axis][k])/motion[2][2]
		}
		c.keep(low)
		c.keep(high)
	}
}

func (c Cover) keep(line [3]float64) {
	for y := range c.left {
		switch rest := line[1]*float64(y) + line[2]; {
		case line[0] > 0:
			c.left[y] = max(c.left[y], math.Ceil(-rest/line[0]))
		case line[0] < 0:
			c.right[y] = min(c.right[y], math.Floor(-rest/line[0]))
		case rest < 0:
			c.right[y] = -1
		}
	}
}

// Largest returns the largest rectangle in it, which is empty if nothing is left.
func (c Cover) Largest() (best image.Rectangle) {
	most := 0.0
	for top := range c.left {
		for bottom := top; bottom < len(c.left); bottom++ {
			left, right := max(c.left[top], c.left[bottom]), min(c.right[top], c.right[bottom])
			if area := (right - left + 1) * float64(bottom-top+1); area > most {
				most, best = area, image.Rect(int(left), top, int(right)+1, bottom+1)
			}
		}
	}
	return best
}
