package camera

import "github.com/mosaic/mosaic/internal/geometry/geom"

// Scanner is a beam steered by two mirrors, as in a confocal microscope. Each axis bows by a term of its own, often
// one inward and the other outward: (x, y) lands at (x·(1 + k1·y²), y·(1 + k2·x²)).
const Scanner Kind = "scanner"

func init() { kinds = append(kinds, kindOptics{Scanner, scanner{}}) }

type scanner struct{}

func (scanner) bend(k *[8]float64, p geom.Point) geom.Point {
	return geom.Point{X: p.X * (1 + k[0]*p.Y*p.Y), Y: p.Y * (1 + k[1]*p.X*p.X)}
}

// sees keeps to where the derivative's diagonal outweighs the rest, so that the map is one-to-one.
func (scanner) sees(k *[8]float64, p geom.Point) bool {
	return max(k[0], -k[0], k[1], -k[1])*geom.Dot(p, p) < 0.5
}

func (o scanner) project(k *[8]float64, ray Ray) (geom.Point, bool) {
	p := geom.Point{X: ray.X / ray.Z, Y: ray.Y / ray.Z}
	return o.bend(k, p), ray.Z > 0 && o.sees(k, p)
}

func (o scanner) unproject(k *[8]float64, p geom.Point) (Ray, bool) {
	p, ok := invert(func(x geom.Point) geom.Point { return o.bend(k, x) }, p)
	return Ray{X: p.X, Y: p.Y, Z: 1}, ok && o.sees(k, p)
}
