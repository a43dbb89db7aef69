package frame

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/kernel"
)

// Corner is a place where a patch could be cut, and how firmly its texture would fix the patch.
type Corner struct {
	X, Y     int32
	Strength float32
}

// Point returns its place.
func (c Corner) Point() geom.Point { return geom.Point{X: float64(c.X), Y: float64(c.Y)} }

// Corners returns a fine, regular grid of places, strong or not, row by row.
func (f *Frame) Corners() []Corner {
	if f.corners == nil {
		return nil
	}
	return f.corners()
}

// cornerPixels is the size up to which corners are judged at full resolution.
const cornerPixels = 400_000

func (f *Frame) findCorners() []Corner {
	level := 0
	for level+1 < len(f.Levels) && len(f.Levels[level].Pix) > cornerPixels {
		level++
	}
	sums := kernel.Tensors(f.Levels[level])
	columns := f.Levels[level].Rect.Dx() / kernel.Block
	spare := make([][3]float32, len(sums))
	for range 2 { // a bell about as wide as a patch, which centres the patch on its texture
		blur(spare, sums, 1)
		blur(sums, spare, columns)
	}
	out := make([]Corner, len(sums))
	for i, s := range sums {
		x, y := i%columns*kernel.Block+kernel.Block/2, i/columns*kernel.Block+kernel.Block/2
		out[i] = Corner{int32(x << level), int32(y << level), weaker(s)}
	}
	return out
}

// blur adds to each entry the two that are step away. That the ends of rows meet matters little, since no
// patch fits there.
func blur(out, in [][3]float32, step int) {
	for i := range in {
		a, b, c := &in[max(i-step, 0)], &in[i], &in[min(i+step, len(in)-1)]
		out[i] = [3]float32{a[0] + b[0] + c[0], a[1] + b[1] + c[1], a[2] + b[2] + c[2]}
	}
}

// Detail returns the mean contrast of a pyramid level, in the direction in which it is least. Blur in any
// direction lowers it.
func (f *Frame) Detail(level int) float64 {
	if len(f.Levels) == 0 {
		return 0
	}
	sum, tensors := 0.0, kernel.Tensors(f.Levels[min(max(level, 0), len(f.Levels)-1)])
	for _, s := range tensors {
		sum += math.Sqrt(float64(max(weaker(s), 0)))
	}
	return sum / float64(len(tensors)) / f.gain
}

// weaker returns twice the smaller eigenvalue of a structure tensor.
func weaker(s [3]float32) float32 {
	return s[0] + s[2] - float32(math.Sqrt(float64((s[0]-s[2])*(s[0]-s[2])+4*s[1]*s[1])))
}
