package camera

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Fisheye is OpenCV's fisheye model, which ROS calls equidistant. A ray θ radians from the axis lands at the
// radius θ(1 + k1·θ² + k2·θ⁴ + k3·θ⁶ + k4·θ⁸).
const Fisheye Kind = "fisheye"

type fisheye struct{}

func (fisheye) factor(k *[8]float64, s float64) float64 { return 1 + s*(k[0]+s*(k[1]+s*(k[2]+s*k[3]))) }

func (o fisheye) sees(k *[8]float64, angle float64) bool {
	return angle < math.Pi && (min(k[0], k[1], k[2], k[3]) >= 0 || grows(func(s float64) float64 { return o.factor(k, s) }, angle*angle))
}

func (o fisheye) project(k *[8]float64, ray Ray) (geom.Point, bool) {
	p := geom.Point{X: ray.X, Y: ray.Y}
	if p == (geom.Point{}) {
		return p, ray.Z > 0
	}
	angle := math.Atan2(p.Norm(), ray.Z)
	return p.Mul(angle * o.factor(k, angle*angle) / p.Norm()), o.sees(k, angle)
}

func (o fisheye) unproject(k *[8]float64, p geom.Point) (Ray, bool) {
	ok := true
	if !undistorted(k) {
		p, ok = invert(func(x geom.Point) geom.Point { return x.Mul(o.factor(k, geom.Dot(x, x))) }, p)
	}
	angle := p.Norm()
	if angle == 0 {
		return Ray{Z: 1}, ok
	}
	sin, cos := math.Sincos(angle)
	return Ray{X: p.X * sin / angle, Y: p.Y * sin / angle, Z: cos}, ok && o.sees(k, angle)
}

// slope is the derivative of project along a direction.
func (o fisheye) slope(k *[8]float64, ray, towards Ray) geom.Point {
	p, step := geom.Point{X: ray.X, Y: ray.Y}, geom.Point{X: towards.X, Y: towards.Y}
	side := p.Norm()
	if side == 0 {
		return step.Mul(1 / ray.Z)
	}
	angle, out := math.Atan2(side, ray.Z), geom.Dot(p, step)/side
	s := angle * angle
	around, growth := angle*o.factor(k, s)/side, 1+s*(3*k[0]+s*(5*k[1]+s*(7*k[2]+s*9*k[3])))
	turn := (ray.Z*out - side*towards.Z) / (side*side + ray.Z*ray.Z)
	return step.Mul(around).Add(p.Mul((growth*turn - around*out) / side))
}
