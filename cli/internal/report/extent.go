package report

import (
	"image"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// extent is a rectangle in an image's coordinates, where pixel centres are whole numbers.
type extent struct{ Min, Max geom.Point }

func extentOf(size image.Point) extent {
	return extent{geom.Point{X: -0.5, Y: -0.5}, geom.Point{X: float64(size.X) - 0.5, Y: float64(size.Y) - 0.5}}
}

func (e extent) size() geom.Point { return e.Max.Sub(e.Min) }

func (e extent) holds(p geom.Point) bool {
	return e.Min.X <= p.X && p.X <= e.Max.X && e.Min.Y <= p.Y && p.Y <= e.Max.Y
}

func (e extent) grown(share float64) extent {
	by := max(share*e.size().Norm(), 1)
	return extent{e.Min.Sub(geom.Point{X: by, Y: by}), e.Max.Add(geom.Point{X: by, Y: by})}
}

func (e extent) with(p geom.Point) extent {
	return extent{geom.Point{X: min(e.Min.X, p.X), Y: min(e.Min.Y, p.Y)}, geom.Point{X: max(e.Max.X, p.X), Y: max(e.Max.Y, p.Y)}}
}

// outline returns the corners as t maps them.
func (e extent) outline(t geom.Transform) []geom.Point {
	corners := []geom.Point{e.Min, {X: e.Max.X, Y: e.Min.Y}, e.Max, {X: e.Min.X, Y: e.Max.Y}}
	for i, c := range corners {
		corners[i] = t.Apply(c)
	}
	return corners
}
