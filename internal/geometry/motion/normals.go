package motion

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
)

// Normals are the normal equations of a model's least squares, Matrix·step = Right, and its present cost.
type Normals struct {
	Matrix [MaxDOF]Step
	Right  Step
	Cost   float64

	dof int
}

// lost is the residual, in pixels, of a match that has no place under a model.
const lost = 1e3

// Linearise returns the normal equations. Nil weights are all 1.
func Linearise(m Model, matches []geom.Match, weights []float64) Normals {
	return sumNormals(m.DOF(), len(matches), weights, func(i int) (geom.Point, Jacobian) { return m.Jacobian(matches[i]) })
}

func sumNormals(dof, count int, weights []float64, jacobian func(i int) (geom.Point, Jacobian)) Normals {
	n := Normals{dof: dof}
	for i := range count {
		w := lists.WeightAt(weights, i)
		r, s := jacobian(i)
		if !(geom.Dot(r, r)+s.X[0]*s.X[0] < math.Inf(1)) {
			n.Cost += w * lost * lost
			continue
		}
		n.Cost += w * geom.Dot(r, r)
		xs, ys := s.X[:dof], s.Y[:dof]
		for a := range xs {
			x, y, row := w*xs[a], w*ys[a], n.Matrix[a][:dof]
			n.Right[a] -= x*r.X + y*r.Y
			for b := a; b < len(xs); b++ {
				row[b] += x*xs[b] + y*ys[b]
			}
		}
	}
	return n
}

func (n *Normals) system() lsq.System {
	s := lsq.New(n.dof, 0)
	for a := range n.dof {
		copy(s.Matrix[a*n.dof:], n.Matrix[a][:n.dof])
	}
	copy(s.Right, n.Right[:])
	return s
}

// Solve returns the step for a right-hand side, with the diagonal raised by the share damping.
func (n *Normals) Solve(right Step, damping float64) (Step, bool) {
	step, ok := n.system().Damped(damping).SolveFor(right[:])
	copy(right[:], step)
	return right, ok
}

// Leverage returns the share of its own error by which a match moves the fit, summed over its two coordinates.
func (n *Normals) Leverage(m Model, match geom.Match) (sum float64) {
	_, s := m.Jacobian(match)
	for _, row := range [2]Step{s.X, s.Y} {
		step, _ := n.Solve(row, 0)
		sum += floats.Dot(step[:], row[:])
	}
	return sum
}

// Descend improves a model by [lsq.Minimise], for at most the given number of steps.
func Descend(m Model, matches []geom.Match, weights []float64, steps int) (Model, bool) {
	m, cost := descend(m, matches, weights, steps)
	return m, cost < math.Inf(1)
}

// descend returns the cost too, which is +Inf if the matches fix no step.
func descend(m Model, matches []geom.Match, weights []float64, steps int) (Model, float64) {
	linearise := func(m Model) Normals { return Linearise(m, matches, weights) }
	if t, ok := m.(Travelling); ok {
		linearise = t.lineariser(matches, weights)
	}
	return lsq.Minimise(m, steps, func(m Model) (lsq.System, float64) {
		n := linearise(m)
		return n.system(), n.Cost
	}, func(m Model, by []float64) Model {
		var step Step
		copy(step[:], by)
		return m.Moved(step)
	})
}
