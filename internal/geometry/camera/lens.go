package camera

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Kind names a family of lenses.
type Kind string

// Lens maps rays to pixels. It is one-to-one wherever its methods report true.
type Lens struct {
	Kind Kind `json:"kind"`
	// The focal length and the principal point, in pixels.
	Fx float64 `json:"fx"`
	Fy float64 `json:"fy"`
	Cx float64 `json:"cx"`
	Cy float64 `json:"cy"`
	// K holds the kind's coefficients. For every kind the first two are radial, and all zeros mean no distortion.
	K [8]float64 `json:"distortion"`
}

// optics is what a kind of lens does, at a focal length of 1 and about the origin.
type optics interface {
	project(k *[8]float64, ray Ray) (geom.Point, bool)
	unproject(k *[8]float64, p geom.Point) (Ray, bool)
}

type kindOptics struct {
	Kind
	optics
}

var kinds = []kindOptics{{Pinhole, pinhole{}}, {Division, division{}}, {Fisheye, fisheye{}}}

// optics returns nil for an unknown kind. It is called for each ray, where a map would be slow.
func (k Kind) optics() optics {
	for i := range kinds {
		if kinds[i].Kind == k {
			return kinds[i].optics
		}
	}
	return nil
}

// Centred returns a lens without distortion whose axis meets the middle of the image.
func Centred(kind Kind, focal float64, width, height int) Lens {
	c := geom.Centre(width, height)
	return Lens{Kind: kind, Fx: focal, Fy: focal, Cx: c.X, Cy: c.Y}
}

// Valid reports whether the kind is known, the numbers are finite and the focal length is positive.
// The other methods need that.
func (l Lens) Valid() bool {
	sum := math.Abs(l.Fx) + math.Abs(l.Fy) + math.Abs(l.Cx) + math.Abs(l.Cy)
	for _, k := range l.K {
		sum += math.Abs(k)
	}
	return l.Kind.optics() != nil && l.Fx > 0 && l.Fy > 0 && sum < 1e15
}

// Plain reports whether the lens is a pinhole without distortion.
func (l *Lens) Plain() bool { return l.Kind == Pinhole && undistorted(&l.K) }

func undistorted(k *[8]float64) bool {
	return k[0] == 0 && k[1] == 0 && k[2] == 0 && k[3] == 0 && k[4] == 0 && k[5] == 0 && k[6] == 0 && k[7] == 0
}

// Focal returns the mean focal length.
func (l Lens) Focal() float64 { return math.Sqrt(l.Fx * l.Fy) }

// Project returns the pixel that a ray of any length falls on. It reports false for one that the lens cannot see.
func (l *Lens) Project(ray Ray) (p geom.Point, ok bool) {
	switch l.Kind {
	case Pinhole:
		p, ok = pinhole{}.project(&l.K, ray)
	case Division:
		p, ok = division{}.project(&l.K, ray)
	default: // Through the interface the coefficients escape to the heap, so the common kinds go around it.
		p, ok = l.Kind.optics().project(new(l.K), ray)
	}
	return geom.Point{X: l.Cx + l.Fx*p.X, Y: l.Cy + l.Fy*p.Y}, ok
}

// Unproject returns the unit ray of a pixel. It reports false for one that no ray falls on.
func (l *Lens) Unproject(p geom.Point) (ray Ray, ok bool) {
	if p = (geom.Point{X: (p.X - l.Cx) / l.Fx, Y: (p.Y - l.Cy) / l.Fy}); l.Kind == Pinhole {
		ray, ok = pinhole{}.unproject(&l.K, p)
	} else if l.Kind == Fisheye {
		ray, ok = fisheye{}.unproject(&l.K, p)
	} else {
		ray, ok = l.Kind.optics().unproject(new(l.K), p)
	}
	return r3.Scale(1/math.Sqrt(r3.Norm2(ray)), ray), ok
}

// Resized returns the lens of the same picture with its sides multiplied by kx and ky.
func (l Lens) Resized(kx, ky float64) Lens {
	l.Fx, l.Fy, l.Cx, l.Cy = l.Fx*kx, l.Fy*ky, (l.Cx+0.5)*kx-0.5, (l.Cy+0.5)*ky-0.5
	return l
}

// LensDOF is the most parameters of a lens that can be varied: the logarithm of the focal length, two radial
// terms, and the principal point as a share of the focal length.
const LensDOF = 5

// Moved returns the lens with its first parameters changed by step.
func (l Lens) Moved(step []float64) Lens {
	var s [LensDOF]float64
	copy(s[:], step)
	zoom := math.Exp(s[0])
	l.Cx, l.Cy, l.K[0], l.K[1] = l.Cx+s[3]*l.Fx, l.Cy+s[4]*l.Fy, l.K[0]+s[1], l.K[1]+s[2]
	l.Fx, l.Fy = l.Fx*zoom, l.Fy*zoom
	return l
}

// nudge is the step of the differences that stand in for derivatives. They are good to about one part in 10⁷.
const nudge = 1e-7

// Derivative returns how the pixel of a unit ray moves as the ray moves in a direction.
func (l *Lens) Derivative(ray, towards Ray) geom.Point {
	if l.Plain() {
		k := 1 / ray.Z
		return geom.Point{X: l.Fx * k * (towards.X - k*ray.X*towards.Z), Y: l.Fy * k * (towards.Y - k*ray.Y*towards.Z)}
	}
	if l.Kind == Fisheye {
		p := fisheye{}.slope(&l.K, ray, towards)
		return geom.Point{X: l.Fx * p.X, Y: l.Fy * p.Y}
	}
	p, _ := l.Project(ray)
	q, _ := l.Project(r3.Add(ray, r3.Scale(nudge, towards)))
	return q.Sub(p).Mul(1 / nudge)
}

// TurnJacobian returns how the pixel of a unit ray moves as the ray is turned about x, y and z, per radian.
func (l *Lens) TurnJacobian(ray Ray) (jacobian [3]geom.Point) {
	if l.Plain() {
		return [3]geom.Point{l.Derivative(ray, Ray{Y: -ray.Z, Z: ray.Y}), l.Derivative(ray, Ray{X: ray.Z, Z: -ray.X}), l.Derivative(ray, Ray{X: -ray.Y, Y: ray.X})}
	}
	p, _ := l.Project(ray)
	for i, axis := range [3]Ray{{X: nudge}, {Y: nudge}, {Z: nudge}} {
		q, _ := l.Project(r3.Add(ray, r3.Cross(axis, ray)))
		jacobian[i] = q.Sub(p).Mul(1 / nudge)
	}
	return jacobian
}

// LensJacobian returns how the pixel of a ray moves with each parameter of [Lens.Moved].
func (l *Lens) LensJacobian(ray Ray) (jacobian [LensDOF]geom.Point) {
	p, _ := l.Project(ray)
	jacobian[0], jacobian[3], jacobian[4] = p.Sub(geom.Point{X: l.Cx, Y: l.Cy}), geom.Point{X: l.Fx}, geom.Point{Y: l.Fy}
	distorted := *l
	for i := range 2 {
		distorted.K = l.K
		distorted.K[i] += nudge
		q, _ := distorted.Project(ray)
		jacobian[1+i] = q.Sub(p).Mul(1 / nudge)
	}
	return jacobian
}

// invert solves f(x) = p near x by Newton's method, for an f that is about the identity at the origin.
func invert(f func(geom.Point) geom.Point, p geom.Point) (geom.Point, bool) {
	x, at := geom.Point{}, geom.Point{}
	for step, tries := p, 0; tries < 60; tries++ {
		next := f(x.Add(step))
		miss := p.Sub(next)
		if !(miss.Norm() <= p.Sub(at).Norm()) {
			step = step.Mul(0.5)
			continue
		}
		if x, at = x.Add(step), next; miss.Norm() < 1e-13*(1+p.Norm()) {
			return x, true
		}
		u, v := f(x.Add(geom.Point{X: nudge})).Sub(at), f(x.Add(geom.Point{Y: nudge})).Sub(at)
		step = geom.Point{X: geom.Cross(miss, v), Y: geom.Cross(u, miss)}.Mul(nudge / geom.Cross(u, v))
	}
	return x, false
}

// grows reports whether a radius keeps growing on the way out to where its square is s. A polynomial folds back
// beyond the field that it was fitted to.
func grows(factor func(s float64) float64, s float64) bool {
	const parts = 6
	last := 0.0
	for i := 1.0; i <= parts; i++ {
		r := i / parts * factor(s*i*i/(parts*parts))
		if !(r > last) {
			return false
		}
		last = r
	}
	return 1.001*factor(s*1.001*1.001) > last
}
