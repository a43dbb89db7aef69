// Package camera holds rotations in space and lenses.
//
// A camera's axes are x right, y down and z forward. Angles are degrees, but rotation vectors are radians.
package camera

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Ray is a direction in a camera's axes.
type Ray = r3.Vec

// Rotation is the rows of a matrix that takes directions in one camera to directions in another.
type Rotation [3][3]float64

// Still returns the rotation that turns nothing.
func Still() Rotation { return Rotation{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} }

// Aim returns the rotation to a camera that has turned right by pan and up by tilt, and whose content has then
// turned counter-clockwise by twist.
func Aim(pan, tilt, twist float64) Rotation {
	return Exp(Ray{Z: -geom.Radians(twist)}).Mul(Exp(Ray{X: -geom.Radians(tilt)})).Mul(Exp(Ray{Y: -geom.Radians(pan)}))
}

// Exp returns the right-handed rotation about v by its length.
func Exp(v Ray) Rotation {
	angle := r3.Norm(v)
	if angle == 0 {
		return Still()
	}
	sin, cos := math.Sincos(angle / 2)
	return Quaternion{cos, v.X * sin / angle, v.Y * sin / angle, v.Z * sin / angle}.Rotation()
}

// Log is the inverse of [Exp]. Its length is at most π.
func (r Rotation) Log() Ray {
	q := r.Quaternion()
	v := Ray{X: q.X, Y: q.Y, Z: q.Z}
	if sin := r3.Norm(v); sin > 0 {
		return r3.Scale(2*math.Atan2(sin, q.W)/sin, v)
	}
	return v
}

// Apply returns v in the second camera's axes.
func (r Rotation) Apply(v Ray) Ray {
	return Ray{X: r[0][0]*v.X + r[0][1]*v.Y + r[0][2]*v.Z, Y: r[1][0]*v.X + r[1][1]*v.Y + r[1][2]*v.Z, Z: r[2][0]*v.X + r[2][1]*v.Y + r[2][2]*v.Z}
}

// Mul returns the rotation that applies s first, then r.
func (r Rotation) Mul(s Rotation) Rotation { return Rotation(geom.Transform(r).Mul(geom.Transform(s))) }

// Inverse returns the rotation that undoes r.
func (r Rotation) Inverse() Rotation {
	return Rotation{{r[0][0], r[1][0], r[2][0]}, {r[0][1], r[1][1], r[2][1]}, {r[0][2], r[1][2], r[2][2]}}
}

// Roll returns how far the content turns counter-clockwise. It does not depend on the focal length.
func (r Rotation) Roll() float64 {
	return geom.Wrap(geom.Degrees(math.Atan2(r[0][1]-r[1][0], r[0][0]+r[1][1])))
}

// Pan returns how far the camera turns right.
func (r Rotation) Pan() float64 { return geom.Wrap(geom.Degrees(math.Atan2(r[2][0], r[2][2]))) }

// Tilt returns how far the camera turns up.
func (r Rotation) Tilt() float64 {
	return geom.Degrees(math.Atan2(-r[2][1], math.Hypot(r[2][0], r[2][2])))
}

// Apart returns the angle of the rotation that takes r to s.
func Apart(r, s Rotation) float64 { return geom.Degrees(r3.Norm(s.Mul(r.Inverse()).Log())) }

// Align returns the rotation that carries the rays from nearest to the rays to (Davenport's solution of Wahba's
// problem). Nil weights are all 1. It reports false if the rays do not fix one.
func Align(from, to []Ray, weights []float64) (Rotation, bool) {
	var b Rotation
	for i := range from {
		u, v := from[i], to[i]
		if weights != nil {
			v = r3.Scale(weights[i], v)
		}
		for row, k := range [3]float64{v.X, v.Y, v.Z} {
			b[row] = [3]float64{b[row][0] + k*u.X, b[row][1] + k*u.Y, b[row][2] + k*u.Z}
		}
	}
	var eigen mat.EigenSym
	if !geom.Finite(geom.Transform(b)) || !eigen.Factorize(mat.NewSymDense(4, b.davenport()), true) {
		return Still(), false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	return Quaternion{vectors.At(0, 3), vectors.At(1, 3), vectors.At(2, 3), vectors.At(3, 3)}.Rotation(), values[3]-values[2] > 1e-12*values[3]
}

// davenport returns the rows of the matrix K for which qᵀKq is the scalar product of r with the rotation of q.
func (r Rotation) davenport() []float64 {
	x, y, z := r[2][1]-r[1][2], r[0][2]-r[2][0], r[1][0]-r[0][1]
	xy, xz, yz := r[0][1]+r[1][0], r[0][2]+r[2][0], r[1][2]+r[2][1]
	return []float64{
		r[0][0] + r[1][1] + r[2][2], x, y, z,
		x, r[0][0] - r[1][1] - r[2][2], xy, xz,
		y, xy, r[1][1] - r[0][0] - r[2][2], yz,
		z, xz, yz, r[2][2] - r[0][0] - r[1][1],
	}
}

// Quaternion is a rotation in Hamilton's convention.
type Quaternion struct {
	W float64 `json:"w"`
	X float64 `json:"x"`
	Y float64 `json:"y"`
	Z float64 `json:"z"`
}

// Quaternion returns r as a unit quaternion whose W is not negative.
func (r Rotation) Quaternion() Quaternion {
	// Each row of K + I is 4q times one of q's entries. The largest entry loses least.
	k, best := r.davenport(), 0
	for i := range 4 {
		if k[5*i]++; k[5*i] > k[5*best] {
			best = i
		}
	}
	q := k[4*best:][:4]
	norm := math.Copysign(math.Sqrt(q[0]*q[0]+q[1]*q[1]+q[2]*q[2]+q[3]*q[3]), q[0])
	return Quaternion{q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm}
}

// Rotation returns the rotation of q, which may have any length but zero.
func (q Quaternion) Rotation() Rotation {
	w, x, y, z := q.W, q.X, q.Y, q.Z
	k := 2 / (w*w + x*x + y*y + z*z)
	return Rotation{
		{1 - k*(y*y+z*z), k * (x*y - w*z), k * (x*z + w*y)},
		{k * (x*y + w*z), 1 - k*(x*x+z*z), k * (y*z - w*x)},
		{k * (x*z - w*y), k * (y*z + w*x), 1 - k*(x*x+y*y)},
	}
}
