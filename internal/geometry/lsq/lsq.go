// Package lsq solves small, dense problems of least squares, linear or not, by their normal equations.
package lsq

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// leastPivot is the share of its own weight that must be left to an unknown once the others have taken theirs. Below
// that, rounding decides it.
const leastPivot = 1e-13

// System holds Matrix·x = Right. Only the upper half of the matrix is kept, row after row.
type System struct{ Matrix, Right []float64 }

// New returns a system with no equations. ridge is the weight of a belief that each unknown is zero, which settles those
// that nothing else does.
func New(unknowns int, ridge float64) System {
	all := make([]float64, unknowns*(unknowns+1))
	for k := range unknowns {
		all[k*unknowns+k] = ridge
	}
	return System{all[:unknowns*unknowns], all[unknowns*unknowns:]}
}

// Add takes in the equation row·x = value. Entries of the row beyond the unknowns are ignored.
func (s System) Add(row []float64, value, weight float64) {
	n := len(s.Right)
	for i, v := range row[:n] {
		v *= weight
		s.Right[i] += v * value
		line := s.Matrix[i*n+i:][:n-i]
		for j, w := range row[i:n] {
			line[j] += v * w
		}
	}
}

// Solve returns the x that fits best. It reports false, and returns zeros, if the equations fix none.
func (s System) Solve() ([]float64, bool) { return s.SolveFor(s.Right) }

// SolveFor is Solve with another right-hand side.
func (s System) SolveFor(right []float64) ([]float64, bool) {
	n := len(s.Right)
	all := slices.Concat(right[:n], s.Matrix)
	x := all[:n:n]
	factor, ok := lapack64.Potrf(blas64.Symmetric{N: n, Stride: n, Data: all[n:], Uplo: blas.Upper})
	for k := 0; k < n*n; k += n + 1 {
		ok = ok && factor.Data[k]*factor.Data[k] > leastPivot*s.Matrix[k]
	}
	if !ok {
		clear(x)
		return x, false
	}
	lapack64.Potrs(factor, blas64.General{Rows: n, Cols: 1, Stride: 1, Data: x})
	return x, true
}
