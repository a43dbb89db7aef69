package pixel

import (
	"cmp"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/memory"
)

// Sides are the steps to a pixel's neighbours. Opposite steps differ in the lowest bit of their index.
var Sides = [4]image.Point{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}

// Offset returns the index of (x, y) among the pixels of r, row by row.
func Offset(r image.Rectangle, x, y int) int { return (y-r.Min.Y)*r.Dx() + x - r.Min.X }

// Area returns the number of pixels in r.
func Area(r image.Rectangle) int { return r.Dx() * r.Dy() }

// EachShared visits the pixels that two rectangles share, by their index in each.
func EachShared(a, b image.Rectangle, visit func(i, j int)) {
	r := a.Intersect(b)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		i, j := Offset(a, r.Min.X, y), Offset(b, r.Min.X, y)
		for x := range r.Dx() {
			visit(i+x, j+x)
		}
	}
}

// FloorDiv returns a/b rounded down, for a positive b.
func FloorDiv(a, b int) int {
	if a < 0 {
		a -= b - 1
	}
	return a / b
}

// EachTurn visits the multiples of a period by which a can be moved along x to overlap b. With no period, that
// can only be 0.
func EachTurn(a, b image.Rectangle, period int, visit func(shift int)) {
	first, last := 0, 0
	if period > 0 {
		first, last = FloorDiv(b.Min.X-a.Max.X, period)+1, FloorDiv(b.Max.X-a.Min.X-1, period)
	}
	for k := first; k <= last; k++ {
		if a.Add(image.Pt(k*period, 0)).Overlaps(b) {
			visit(k * period)
		}
	}
}

// Fill sets all values to v.
func Fill[T any](values []T, v T) {
	if len(values) == 0 {
		return
	}
	values[0] = v
	for n := 1; n < len(values); n *= 2 {
		copy(values[n:], values[:n])
	}
}

// Resized returns a slice of n arbitrary values, in the memory of s if they fit.
func Resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return memory.Make[T](n)
	}
	return s[:n]
}

// Clamp returns the value from lo to hi that is nearest to v.
func Clamp[T cmp.Ordered](v, lo, hi T) T { return min(max(v, lo), hi) }

// Abs returns the size of v.
func Abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }
