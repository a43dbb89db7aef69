package camera

import (
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Pinhole is OpenCV's standard model. Its coefficients are k1, k2, p1, p2, k3, k4, k5 and k6.
const Pinhole Kind = "pinhole"

type pinhole struct{}

func (pinhole) factor(k *[8]float64, s float64) float64 {
	if k[5] == 0 && k[6] == 0 && k[7] == 0 {
		return 1 + s*(k[0]+s*(k[1]+s*k[4]))
	}
	return (1 + s*(k[0]+s*(k[1]+s*k[4]))) / (1 + s*(k[5]+s*(k[6]+s*k[7])))
}

func (o pinhole) bend(k *[8]float64, p geom.Point) geom.Point {
	s := geom.Dot(p, p)
	return p.Mul(o.factor(k, s) + 2*(k[2]*p.Y+k[3]*p.X)).Add(geom.Point{X: k[3] * s, Y: k[2] * s})
}

func (o pinhole) sees(k *[8]float64, p geom.Point) bool {
	s := geom.Dot(p, p)
	if k[5] == 0 && k[6] == 0 && k[7] == 0 && s*(3*min(k[0], 0)+s*(5*min(k[1], 0)+7*s*min(k[4], 0))) > -1 {
		return true // the radius's slope cannot have reached 0
	}
	return grows(func(s float64) float64 { return o.factor(k, s) }, s)
}

// unbend is a quick inverse of bend, for a mild lens without rational terms. It takes Newton's steps.
func (o pinhole) unbend(k *[8]float64, p geom.Point) (geom.Point, bool) {
	if k[5] != 0 || k[6] != 0 || k[7] != 0 {
		return p, false
	}
	x := p
	for range 8 {
		s := geom.Dot(x, x)
		factor, radial := o.factor(k, s)+2*(k[2]*x.Y+k[3]*x.X), 2*(k[0]+s*(2*k[1]+3*s*k[4]))
		xx, yy, xy := factor+x.X*(radial*x.X+4*k[3]), factor+x.Y*(radial*x.Y+4*k[2]), radial*x.X*x.Y+2*(k[2]*x.X+k[3]*x.Y)
		miss := x.Mul(factor).Add(geom.Point{X: k[3] * s, Y: k[2] * s}).Sub(p)
		step := geom.Point{X: yy*miss.X - xy*miss.Y, Y: xx*miss.Y - xy*miss.X}.Mul(1 / (xx*yy - xy*xy))
		if x = x.Sub(step); geom.Dot(step, step) <= 1e-16*s {
			return x, factor > 0
		}
	}
	return p, false
}

func (o pinhole) project(k *[8]float64, ray Ray) (geom.Point, bool) {
	p := geom.Point{X: ray.X / ray.Z, Y: ray.Y / ray.Z}
	if undistorted(k) {
		return p, ray.Z > 0
	}
	return o.bend(k, p), ray.Z > 0 && o.sees(k, p)
}

func (o pinhole) unproject(k *[8]float64, p geom.Point) (Ray, bool) {
	if undistorted(k) {
		return Ray{X: p.X, Y: p.Y, Z: 1}, true
	}
	x, ok := o.unbend(k, p)
	if ok = ok && o.sees(k, x); !ok {
		x, ok = invert(func(x geom.Point) geom.Point { return o.bend(k, x) }, p)
		ok = ok && o.sees(k, x)
	}
	return Ray{X: x.X, Y: x.Y, Z: 1}, ok
}
