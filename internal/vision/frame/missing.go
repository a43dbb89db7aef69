package frame

import (
	"image"
	"math"
)

// missingIn returns the pixels of an image of floats that hold no data, or nil.
func missingIn(img image.Image) []bool {
	if m, ok := img.(interface{ Missing() []bool }); ok {
		return m.Missing()
	}
	return nil
}

// bridged returns an image's values with each missing one replaced by the mean of its neighbours, or NaN if they are
// missing too. Hiding a lone dead pixel would cost every patch around it.
func bridged(bounds image.Rectangle, missing []bool, at func(x, y int) float32) func(x, y int) float32 {
	if missing == nil {
		return at
	}
	holds := func(p image.Point) bool {
		return p.In(bounds) && !missing[(p.Y-bounds.Min.Y)*bounds.Dx()+p.X-bounds.Min.X]
	}
	return func(x, y int) float32 {
		if holds(image.Pt(x, y)) {
			return at(x, y)
		}
		var sum, count float32
		for _, p := range [4]image.Point{{x - 1, y}, {x + 1, y}, {x, y - 1}, {x, y + 1}} {
			if holds(p) {
				sum, count = sum+at(p.X, p.Y), count+1
			}
		}
		return sum / count
	}
}

// voids returns the mask that hides the missing pixels which cannot be bridged, or nil.
func voids(img image.Image) *Mask {
	missing, b := missingIn(img), img.Bounds()
	if missing == nil {
		return nil
	}
	at := bridged(b, missing, func(int, int) float32 { return 0 })
	return NewMask(b.Size(), func(x, y int) bool { return math.IsNaN(float64(at(b.Min.X+x, b.Min.Y+y))) })
}
