package frame

import (
	"bytes"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
)

// BoxMask returns the mask that hides all but a rectangle.
func BoxMask(size image.Point, box image.Rectangle) *Mask {
	room := make([]uint8, size.X*size.Y)
	shown := box.Intersect(image.Rectangle{Max: size})
	for y := shown.Min.Y; y < shown.Max.Y; y++ {
		for x := shown.Min.X; x < shown.Max.X; x++ {
			room[y*size.X+x] = uint8(min(x-box.Min.X+1, box.Max.X-x, y-box.Min.Y+1, box.Max.Y-y, math.MaxUint8))
		}
	}
	return maskOf(size, room)
}

// HullMask returns the mask that shows only the inside of a convex hull, or only its outside.
func HullMask(size image.Point, corners []geom.Point, inside bool) *Mask {
	shown := make([]uint8, size.X*size.Y)
	for y := range size.Y {
		from, to := hull.Span(corners, float64(y))
		for x := range size.X {
			if (from <= float64(x) && float64(x) <= to) == inside {
				shown[y*size.X+x] = math.MaxUint8
			}
		}
	}
	return showing(size, shown)
}

// SpotMask returns the mask that hides a square of the given radius around each point.
func SpotMask(size image.Point, points []geom.Point, radius int) *Mask {
	shown := bytes.Repeat([]byte{math.MaxUint8}, size.X*size.Y)
	for _, p := range points {
		square := hull.Box([]geom.Point{p}).Inset(-radius).Intersect(image.Rectangle{Max: size})
		for y := square.Min.Y; y < square.Max.Y; y++ {
			clear(shown[y*size.X:][square.Min.X:square.Max.X])
		}
	}
	return showing(size, shown)
}
