package motion

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Planar is a projective map of one of the families in [Ladder].
type Planar struct {
	Family    geom.Model
	Transform geom.Transform
}

// Ladder lists the planar families, each of which holds the ones before it.
var Ladder = [...]geom.Model{geom.Translation, geom.Rigid, geom.Similarity, geom.Affine, geom.Homography}

// Of returns the member of a planar family that moves nothing.
func Of(family geom.Model) Planar { return Planar{family, geom.Identity()} }

// DOF implements [Model]. The parameters are the first of those that [Flow] lists.
func (p Planar) DOF() int { return [...]int{2, 3, 4, 6, 8}[slices.Index(Ladder[:], p.Family)] }

// Sample implements [Model].
func (p Planar) Sample() int { return (p.DOF() + 1) / 2 }

// Fit implements [Model].
func (p Planar) Fit(matches []geom.Match, weights []float64) (Model, bool) {
	t, ok := geom.Fit(p.Family, matches, weights)
	return Planar{p.Family, t}, ok
}

// Apply implements [Model].
func (p Planar) Apply(a geom.Point) geom.Point { return p.Transform.Apply(a) }

// Matrix returns the transform.
func (p Planar) Matrix() (geom.Transform, bool) { return p.Transform, true }

// Residual implements [Model].
func (p Planar) Residual(m geom.Match) geom.Point { return m.B.Sub(p.Transform.Apply(m.A)) }

// Jacobian implements [Model].
func (p Planar) Jacobian(m geom.Match) (geom.Point, Jacobian) {
	b := p.Transform.Apply(m.A)
	s := Flow(b)
	for i := range MaxDOF {
		s.X[i], s.Y[i] = -s.X[i], -s.Y[i]
	}
	return m.B.Sub(b), s
}

// Moved implements [Model]. The step acts on the second frame.
func (p Planar) Moved(step Step) Model { return Planar{p.Family, Exp(step).Mul(p.Transform)} }

// Flow returns how each part of a planar step moves the point p: shift in x and y, turn, zoom, two shears and two
// tilts.
func Flow(p geom.Point) Jacobian {
	return Jacobian{
		Step{1, 0, p.Y, p.X, p.X, p.Y, -p.X * p.X, -p.X * p.Y},
		Step{0, 1, -p.X, p.Y, -p.Y, p.X, -p.X * p.Y, -p.Y * p.Y},
	}
}

// Generator returns the matrix G for which I + G makes a planar step, to first order.
func Generator(s Step) geom.Transform {
	return geom.Transform{{s[3] + s[4], s[5] + s[2], s[0]}, {s[5] - s[2], s[3] - s[4], s[1]}, {s[6], s[7], 0}}
}

// StepOf is the inverse of [Generator]. Multiples of the identity move nothing.
func StepOf(g geom.Transform) Step {
	return Step{
		g[0][2], g[1][2], (g[0][1] - g[1][0]) / 2, (g[0][0]+g[1][1])/2 - g[2][2],
		(g[0][0] - g[1][1]) / 2, (g[0][1] + g[1][0]) / 2, g[2][0], g[2][1],
	}
}

// Exp returns the exponential of the generator. It stays within the family, and it moves a whole group of images
// together exactly, however far.
func Exp(s Step) geom.Transform {
	size := 0.0
	for _, v := range s {
		size += math.Abs(v)
	}
	_, halvings := math.Frexp(8 * size)
	halvings = max(halvings, 0)
	g, t := Generator(s), geom.Identity()
	for term := 10.0; term > 0; term-- {
		t = g.Mul(t)
		for i := range 3 {
			for j := range 3 {
				t[i][j] = math.Ldexp(t[i][j]/term, -halvings)
			}
			t[i][i]++
		}
	}
	for range halvings {
		t = t.Mul(t)
	}
	return t
}
