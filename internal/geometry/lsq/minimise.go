package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Damped returns the system with its diagonal raised by a share of itself.
func (s System) Damped(share float64) System {
	s.Matrix = slices.Clone(s.Matrix)
	for k := 0; k < len(s.Matrix); k += len(s.Right) + 1 {
		s.Matrix[k] = s.Matrix[k]*(1+share) + 1e-12
	}
	return s
}

// Minimise improves x by Levenberg and Marquardt's method, for at most the given number of steps. linearise returns the
// normal equations of a step from a point and the cost there, and moved takes such a step.
//
// It returns the best point and its cost, which is +Inf if the equations fix no step.
func Minimise[T any](x T, steps int, linearise func(T) (System, float64), moved func(T, []float64) T) (T, float64) {
	here, cost := linearise(x)
	damping := 1e-9
	for range steps {
		step, ok := here.Damped(damping).Solve()
		if !ok {
			return x, math.Inf(1)
		}
		if gain := floats.Dot(step, here.Right); gain <= 1e-4*cost+1e-20 {
			break
		}
		next := moved(x, step)
		if there, less := linearise(next); less < cost {
			x, here, cost, damping = next, there, less, damping/10
		} else {
			damping = max(30*damping, 1e-4)
		}
	}
	return x, cost
}
