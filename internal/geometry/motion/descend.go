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
	Matrix [MaxFreedom]Step
	Right  Step
	Cost   float64

	freedom int
}

// lost is the residual, in pixels, of a match that has no place under a model.
const lost = 1e3

// Linearise returns the normal equations. Nil weights are all 1.
func Linearise(m Model, matches []geom.Match, weights []float64) Normals {
	return sumSlopes(m.Freedom(), len(matches), weights, func(i int) (geom.Point, Slopes) { return m.Slopes(matches[i]) })
}

func sumSlopes(freedom, count int, weights []float64, slopes func(i int) (geom.Point, Slopes)) Normals {
	n := Normals{freedom: freedom}
	for i := range count {
		w := lists.WeightAt(weights, i)
		r, s := slopes(i)
		if !(r.Norm()+math.Abs(s.X[0]) < math.Inf(1)) {
			n.Cost += w * lost * lost
			continue
		}
		n.Cost += w * geom.Dot(r, r)
		for a := range n.freedom {
			n.Right[a] -= w * (s.X[a]*r.X + s.Y[a]*r.Y)
			for b := a; b < n.freedom; b++ {
				n.Matrix[a][b] += w * (s.X[a]*s.X[b] + s.Y[a]*s.Y[b])
			}
		}
	}
	return n
}

// Solve returns the step for a right-hand side, with the diagonal raised by the share damping.
func (n *Normals) Solve(right Step, damping float64) (Step, bool) {
	k, rows := n.freedom, make([]float64, 0, MaxFreedom*MaxFreedom)
	for a := range k {
		rows = append(rows, n.Matrix[a][:k]...)
		rows[a*k+a] = rows[a*k+a]*(1+damping) + 1e-12
	}
	step, ok := lsq.System{Matrix: rows, Right: right[:k]}.Solve()
	copy(right[:], step)
	return right, ok
}

// Leverage returns the share of its own error by which a match moves the fit, summed over its two coordinates.
func (n *Normals) Leverage(m Model, match geom.Match) (sum float64) {
	_, s := m.Slopes(match)
	for _, row := range [2]Step{s.X, s.Y} {
		step, _ := n.Solve(row, 0)
		sum += floats.Dot(step[:], row[:])
	}
	return sum
}

// Descend improves a model by Levenberg and Marquardt's method, for at most the given number of steps.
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
	here, damping := linearise(m), 1e-9
	for range steps {
		step, ok := here.Solve(here.Right, damping)
		if !ok {
			return m, math.Inf(1)
		}
		gain := 0.0
		for a, v := range step {
			gain += v * here.Right[a]
		}
		if gain <= 1e-4*here.Cost+1e-20 {
			break
		}
		next := m.Moved(step)
		if there := linearise(next); there.Cost < here.Cost {
			m, here, damping = next, there, damping/10
		} else {
			damping = max(30*damping, 1e-4)
		}
	}
	return m, here.Cost
}
