// Package motion holds the models of how points move from one frame to another: planar maps from a translation
// to a homography, a camera that turns, and the epipolar geometries of one that travels.
package motion

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// Mapping carries points from one frame to another. A point with no place there gives one that is not finite.
type Mapping interface {
	Apply(p geom.Point) geom.Point
}

// Model is one motion of a family. It is a value, which no method changes.
type Model interface {
	// DOF returns the family's number of parameters, at most MaxDOF, and Sample the fewest matches that
	// fix them.
	DOF() int
	Sample() int
	// Fit returns the member of the family that leaves the least squared residuals. Nil weights are all 1. The
	// receiver may serve as a start. It reports false if the matches fix none.
	Fit(matches []geom.Match, weights []float64) (Model, bool)
	// The mapping is that of points far away.
	Mapping
	// Residual returns the step to B from the nearest place where the motion allows it, in pixels.
	Residual(m geom.Match) geom.Point
	// Jacobian returns the residual, and its derivatives by the parameters of Moved.
	Jacobian(m geom.Match) (geom.Point, Jacobian)
	// Moved returns the member of the family that is a small step away.
	Moved(step Step) Model
}

// MaxDOF is the most parameters that a model has.
const MaxDOF = 8

// Step is a change of a model's parameters. Those beyond its degrees of freedom are zero.
type Step [MaxDOF]float64

// Jacobian holds how a point moves in x and in y with each parameter.
type Jacobian struct{ X, Y Step }

func (s *Jacobian) set(i int, p geom.Point) { s.X[i], s.Y[i] = p.X, p.Y }

// Distances returns the length of each match's residual, which is +Inf for one that has no place.
func Distances(m Model, matches []geom.Match) []float64 {
	out := make([]float64, len(matches))
	Squares(m, matches, out)
	for i, square := range out {
		if out[i] = math.Sqrt(square); math.IsNaN(square) {
			out[i] = math.Inf(1)
		}
	}
	return out
}

// Squares writes the squared length of each match's residual to out. It is RANSAC's inner loop.
func Squares(m Model, matches []geom.Match, out []float64) {
	if p, ok := m.(Planar); ok {
		geom.Squares(&p.Transform, matches, out)
		return
	}
	if e, ok := m.(Epipolar); ok {
		if f, straight := e.Matrix(); straight {
			for i, m := range matches {
				x, y := f[0][0]*m.A.X+f[0][1]*m.A.Y+f[0][2], f[1][0]*m.A.X+f[1][1]*m.A.Y+f[1][2]
				off := x*m.B.X + y*m.B.Y + f[2][0]*m.A.X + f[2][1]*m.A.Y + f[2][2]
				out[i] = off * off / (x*x + y*y)
			}
			return
		}
	}
	for i, match := range matches {
		r := m.Residual(match)
		out[i] = geom.Dot(r, r)
	}
}

// Equations returns how many a match gives: 1 if the model leaves it free along a line, and otherwise 2.
func Equations(m Model) int {
	if _, ok := m.(Epipolar); ok {
		return 1
	}
	return 2
}

// Spread estimates the noise from the residuals of a model that was fitted to them. step is the precision of the
// coordinates, or 0.
func Spread(m Model, residuals []float64, step float64) noise.Spread {
	return noise.Of(residuals, Equations(m), m.DOF(), step)
}

// JacobianAt returns the derivative of a mapping at p, as rows.
func JacobianAt(m Mapping, p geom.Point) [2][2]float64 {
	if t, ok := m.(geom.Transform); ok {
		return geom.Jacobian(t, p)
	}
	const step = 1e-2
	q := m.Apply(p)
	u, v := m.Apply(p.Add(geom.Point{X: step})).Sub(q), m.Apply(p.Add(geom.Point{Y: step})).Sub(q)
	return [2][2]float64{{u.X / step, v.X / step}, {u.Y / step, v.Y / step}}
}

var nowhere = geom.Point{X: math.NaN(), Y: math.NaN()}
