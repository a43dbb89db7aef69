package camera

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Shape is a [Division] lens in terms that stay nearly independent in a fit. Lengths are in units of half the frame's diagonal,
// and places count from its middle. The entries are the logarithm of the focal length, two radial terms, and the principal point.
type Shape [LensDOF]float64

// HalfDiagonal returns the unit of a [Shape] in the pixels of a frame.
func HalfDiagonal(size image.Point) float64 { return math.Hypot(float64(size.X), float64(size.Y)) / 2 }

// Moved returns the sum of the shape and a step.
func (s Shape) Moved(step []float64) Shape {
	floats.Add(s[:len(step)], step)
	return s
}

// Lens returns the shape in the pixels of a frame.
func (s Shape) Lens(size image.Point) Lens {
	radius, focal := HalfDiagonal(size), math.Exp(s[0])
	l := Centred(Division, focal*radius, size.X, size.Y)
	l.Cx, l.Cy, l.K[0], l.K[1] = l.Cx+s[3]*radius, l.Cy+s[4]*radius, s[1]*focal*focal, s[2]*focal*focal*focal*focal
	return l
}

// Ray returns the direction in which a place looks, and the gradient of its last coordinate. focal is the shape's own.
func (s *Shape) Ray(p geom.Point, focal float64) (Ray, geom.Point) {
	p = p.Sub(geom.Point{X: s[3], Y: s[4]})
	square := geom.Dot(p, p)
	return Ray{X: p.X, Y: p.Y, Z: focal * (1 + square*(s[1]+square*s[2]))}, p.Mul(focal * (2*s[1] + 4*square*s[2]))
}
