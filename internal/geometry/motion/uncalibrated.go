package motion

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Uncalibrated is a camera that turns about its centre, with a lens that is not known. Its parameters stay nearly
// independent however long the lens and however small the turn, where those of [Turning] would not.
//
// Lengths count in units of Radius from Centre. The point p sees along (p, f·(1 + K[0]·|p|² + K[1]·|p|⁴)).
type Uncalibrated struct {
	Centre geom.Point
	Radius float64
	// Twist is half the roll, in radians. The quaternion is (cos Twist, Swing.X/f, Swing.Y/f, −sin Twist).
	Twist float64
	Swing geom.Point
	// Curvature is 1/f². A fit may make it negative, which no camera does.
	Curvature float64
	K         [2]float64
	// Free lists what is unknown besides the rotation.
	Free []Unknown
	// Started is false until the rotation is roughly right.
	Started bool
}

// Unknown names a parameter of an uncalibrated lens.
type Unknown int

// The unknowns.
const (
	Focal Unknown = iota
	Radial
	SecondRadial
	CentreX
	CentreY
)

// DOF implements [Model].
func (u Uncalibrated) DOF() int { return 3 + len(u.Free) }

// Sample implements [Model].
func (u Uncalibrated) Sample() int { return (u.DOF() + 1) / 2 }

// Rotation returns the camera's. With no curvature it is a pure roll.
func (u Uncalibrated) Rotation() camera.Rotation {
	sin, cos := math.Sincos(u.Twist)
	k := math.Sqrt(max(u.Curvature, 0))
	return camera.Quaternion{W: cos, X: k * u.Swing.X, Y: k * u.Swing.Y, Z: -sin}.Rotation()
}

// Fit implements [Model].
func (u Uncalibrated) Fit(matches []geom.Match, weights []float64) (Model, bool) {
	if !u.Started {
		rigid, ok := geom.Fit(geom.Rigid, matches, weights)
		if !ok || len(matches) == 3 && !akin([3]geom.Match(matches)) {
			return u, false
		}
		u.Twist, u.Started = geom.Radians(geom.AngleAt(rigid, u.Centre))/2, true
		sin, cos := math.Sincos(u.Twist)
		shift := rigid.Apply(u.Centre).Sub(u.Centre).Mul(0.5 / u.Radius)
		u.Swing = geom.Point{X: -sin*shift.X - cos*shift.Y, Y: cos*shift.X - sin*shift.Y}
	}
	return Descend(u, matches, weights, 20)
}

// akin reports whether a turn could plausibly carry one triangle onto the other: it is not flipped, and no side is
// stretched much. That spares RANSAC the descent on most of its wrong samples.
func akin(m [3]geom.Match) bool {
	const stretch = 2.5
	for i, p := range m {
		if a, b := p.A.Sub(m[(i+1)%3].A).Norm(), p.B.Sub(m[(i+1)%3].B).Norm(); a > stretch*b || b > stretch*a {
			return false
		}
	}
	return geom.Cross(m[1].A.Sub(m[0].A), m[2].A.Sub(m[0].A))*geom.Cross(m[1].B.Sub(m[0].B), m[2].B.Sub(m[0].B)) >= 0
}

// Apply implements [Model].
func (u Uncalibrated) Apply(p geom.Point) geom.Point {
	sin, cos := math.Sincos(u.Twist)
	return u.carry(p, cos, -sin)
}

func (u *Uncalibrated) carry(p geom.Point, w, z float64) geom.Point {
	a, x, y, g := p.Sub(u.Centre).Mul(1/u.Radius), u.Swing.X, u.Swing.Y, u.Curvature
	s := geom.Dot(a, a)
	d := 1 + s*(u.K[0]+s*u.K[1])
	ray := camera.Ray{
		X: (w*w-z*z+g*(x*x-y*y))*a.X + 2*(g*x*y-w*z)*a.Y + 2*(x*z+w*y)*d,
		Y: 2*(g*x*y+w*z)*a.X + (w*w-z*z-g*(x*x-y*y))*a.Y + 2*(y*z-w*x)*d,
		Z: 2*g*((x*z-w*y)*a.X+(y*z+w*x)*a.Y) + (1-g*(x*x+y*y))*d,
	}
	lens := camera.Lens{Kind: camera.Division, Fx: u.Radius, Fy: u.Radius, Cx: u.Centre.X, Cy: u.Centre.Y, K: [8]float64{u.K[0], u.K[1]}}
	if q, ok := lens.Project(ray); ok {
		return q
	}
	return nowhere
}

// Residual implements [Model].
func (u Uncalibrated) Residual(m geom.Match) geom.Point { return m.B.Sub(u.Apply(m.A)) }

// Jacobian implements [Model], by differences.
func (u Uncalibrated) Jacobian(m geom.Match) (_ geom.Point, s Jacobian) {
	const nudge = 1e-6
	sin, cos := math.Sincos(u.Twist)
	b := u.carry(m.A, cos, -sin)
	s.set(0, b.Sub(u.carry(m.A, cos-nudge*sin, -sin-nudge*cos)).Mul(1/nudge))
	for i := 1; i < u.DOF(); i++ {
		near := u
		near.move(i, nudge)
		s.set(i, b.Sub(near.carry(m.A, cos, -sin)).Mul(1/nudge))
	}
	return m.B.Sub(b), s
}

// Moved implements [Model]. The parameters are Twist, the two of Swing, and then those that are Free.
func (u Uncalibrated) Moved(step Step) Model {
	for i, by := range step[:u.DOF()] {
		u.move(i, by)
	}
	return u
}

func (u *Uncalibrated) move(i int, by float64) {
	if i >= 3 {
		if i = 3 + int(u.Free[i-3]); i >= 3+int(CentreX) {
			by *= u.Radius
		}
	}
	*[...]*float64{&u.Twist, &u.Swing.X, &u.Swing.Y, &u.Curvature, &u.K[0], &u.K[1], &u.Centre.X, &u.Centre.Y}[i] += by
}
