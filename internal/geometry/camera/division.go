package camera

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Division is Fitzgibbon's model: the point p sees along (p, 1 + k1·|p|² + k2·|p|⁴). One term of it follows an
// ordinary lens about as well as two of a [Pinhole]'s do.
const Division Kind = "division"

type division struct{}

func (division) depth(k *[8]float64, s float64) float64 { return 1 + s*(k[0]+s*k[1]) }

// sees reports whether the angle from the axis still grows at the radius whose square is s.
func (division) sees(k *[8]float64, s float64) bool {
	return 1-s*(k[0]+3*s*k[1]) > 0 && 1-s/2*(k[0]+1.5*s*k[1]) > 0
}

func (o division) project(k *[8]float64, ray Ray) (geom.Point, bool) {
	// The point is m·(X, Y), where m·Z is its depth. With one term that is a quadratic equation.
	s := ray.X*ray.X + ray.Y*ray.Y
	m := 2 / (ray.Z + math.Sqrt(max(ray.Z*ray.Z-4*k[0]*s, 0)))
	for range 12 {
		step := (m*ray.Z - o.depth(k, m*m*s)) / (ray.Z - 2*m*s*(k[0]+2*k[1]*m*m*s))
		if m -= step; math.Abs(step) < 1e-9*m {
			return geom.Point{X: m * ray.X, Y: m * ray.Y}, o.sees(k, m*m*s)
		}
	}
	return geom.Point{X: m * ray.X, Y: m * ray.Y}, false
}

func (o division) unproject(k *[8]float64, p geom.Point) (Ray, bool) {
	s := geom.Dot(p, p)
	return Ray{X: p.X, Y: p.Y, Z: o.depth(k, s)}, o.sees(k, s)
}
