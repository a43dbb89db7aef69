package motion

import (
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Turning is a camera that turns about its centre.
type Turning struct {
	Rotation camera.Rotation
	// A and B are the lenses of the two frames. A step changes both alike.
	A, B camera.Lens
	// Free lists the parameters of [camera.Lens.Moved] that are unknown. They follow the three of the rotation.
	Free []int
}

// DOF implements [Model].
func (t Turning) DOF() int { return 3 + len(t.Free) }

// Sample implements [Model].
func (t Turning) Sample() int { return (t.DOF() + 1) / 2 }

// Fit implements [Model]. The lens must be roughly right.
func (t Turning) Fit(matches []geom.Match, weights []float64) (Model, bool) {
	t, ok := t.aligned(matches, weights)
	if !ok || len(matches) == 2 {
		return t, ok
	}
	return Descend(t, matches, weights, 25)
}

// aligned returns the camera with the rotation that brings the rays closest.
func (t Turning) aligned(matches []geom.Match, weights []float64) (_ Turning, ok bool) {
	from, to := make([]camera.Ray, len(matches)), make([]camera.Ray, len(matches))
	for i, m := range matches {
		from[i], _ = t.A.Unproject(m.A)
		to[i], _ = t.B.Unproject(m.B)
	}
	t.Rotation, ok = camera.Align(from, to, weights)
	return t, ok
}

// Apply implements [Model].
func (t Turning) Apply(p geom.Point) geom.Point {
	ray, seen := t.A.Unproject(p)
	if q, ok := t.B.Project(t.Rotation.Apply(ray)); ok && seen {
		return q
	}
	return nowhere
}

// Residual implements [Model].
func (t Turning) Residual(m geom.Match) geom.Point { return m.B.Sub(t.Apply(m.A)) }

// Jacobian implements [Model]. The rotation's parameters turn the rays of the second camera.
func (t Turning) Jacobian(m geom.Match) (geom.Point, Jacobian) {
	var s Jacobian
	from, seen := t.A.Unproject(m.A)
	to := t.Rotation.Apply(from)
	b, ok := t.B.Project(to)
	if !ok || !seen {
		return nowhere, s
	}
	for i, slope := range t.B.TurnJacobian(to) {
		s.set(i, slope.Mul(-1))
	}
	if len(t.Free) > 0 {
		// A lens that moves the pixel of the first ray one way sees that pixel along a ray moved the other way.
		inA, inB, j := t.A.LensJacobian(from), t.B.LensJacobian(to), JacobianAt(t, m.A)
		for i, k := range t.Free {
			s.set(3+i, geom.Point{X: j[0][0]*inA[k].X + j[0][1]*inA[k].Y, Y: j[1][0]*inA[k].X + j[1][1]*inA[k].Y}.Sub(inB[k]))
		}
	}
	return m.B.Sub(b), s
}

// Moved implements [Model].
func (t Turning) Moved(step Step) Model {
	var lens [camera.LensDOF]float64
	for i, k := range t.Free {
		lens[k] = step[3+i]
	}
	t.Rotation, t.A, t.B = camera.Exp(camera.Ray{X: step[0], Y: step[1], Z: step[2]}).Mul(t.Rotation), t.A.Moved(lens[:]), t.B.Moved(lens[:])
	return t
}

// Matrix returns the homography of the pixels. It reports false if a lens bends it.
func (t Turning) Matrix() (geom.Transform, bool) {
	return rays(t.B).Inverse().Mul(geom.Transform(t.Rotation)).Mul(rays(t.A)), t.A.Plain() && t.B.Plain()
}
