// Package sparse solves symmetric positive definite systems whose square blocks follow the edges of a graph.
//
// It is a block Cholesky factorisation in minimum-degree order. On a grid of n nodes that costs about n^1.5
// operations, where a band solver costs n².
//
// No library takes its place, since none that was measured does better. Gonum has no sparse solver, and its band
// solver needs several times the time and the memory (BenchmarkGrid). CHOLMOD is about as fast on these systems, and
// would add SuiteSparse, a BLAS and an OpenMP runtime to what every start loads.
package sparse

import (
	"math"
	"slices"
)

// Matrix is a symmetric matrix of k × k blocks, each stored by rows.
type Matrix struct {
	*Pattern
	k int
	// columns holds, for each step of the elimination, the diagonal block and then those listed in below.
	columns [][]float64
}

// NewMatrix returns a zero matrix with blocks of k × k.
func NewMatrix(p *Pattern, k int) *Matrix {
	m := &Matrix{p, k, make([][]float64, len(p.below))}
	for j, rows := range p.below {
		m.columns[j] = make([]float64, (1+len(rows))*k*k)
	}
	return m
}

// Clear sets the matrix to zero.
func (m *Matrix) Clear() {
	for _, column := range m.columns {
		clear(column)
	}
}

// Add adds block at (i, j), and its transpose at (j, i) if i ≠ j. The pair must be a node or an edge of the pattern.
func (m *Matrix) Add(i, j int, block []float64) {
	i, j = m.step[i], m.step[j]
	rowStride, columnStride := m.k, 1
	if i < j {
		i, j, rowStride, columnStride = j, i, 1, m.k
	}
	at := 0
	if i != j {
		at, _ = slices.BinarySearch(m.below[j], i)
		at++
	}
	to := m.block(j, at)
	for r := range m.k {
		for c := range m.k {
			to[r*m.k+c] += block[r*rowStride+c*columnStride]
		}
	}
}

func (m *Matrix) block(column, at int) []float64 {
	size := m.k * m.k
	return m.columns[column][at*size : (at+1)*size]
}

// Substitute replaces b, which has k entries for each node, by the x of m·x = b. The matrix must have been factored.
func (m *Matrix) Substitute(b []float64) {
	part := func(step int) []float64 { return b[m.node[step]*m.k:][:m.k] }
	for j, rows := range m.below {
		forward(m.block(j, 0), part(j))
		for at, i := range rows {
			for r := range m.k {
				part(i)[r] -= dot(part(j), m.block(j, at+1)[r*m.k:])
			}
		}
	}
	for j, rows := range slices.Backward(m.below) {
		for at, i := range rows {
			x, block := part(j), m.block(j, at+1)
			for r, v := range part(i) {
				for c := range x {
					x[c] -= v * block[r*m.k+c]
				}
			}
		}
		backward(m.block(j, 0), part(j))
	}
}

// Factor replaces the matrix by its Cholesky factor, and reports false if it has none.
func (m *Matrix) Factor() bool {
	for j, rows := range m.below {
		diagonal := m.block(j, 0)
		if !cholesky(diagonal, m.k) {
			return false
		}
		for row := range slices.Chunk(m.columns[j][len(diagonal):], m.k) {
			forward(diagonal, row)
		}
		for a, target := range rows {
			right := m.block(j, a+1)
			subtractProduct(m.block(target, 0), right, right, m.k)
			at := 0
			for b := a + 1; b < len(rows); b++ {
				for m.below[target][at] != rows[b] {
					at++
				}
				subtractProduct(m.block(target, at+1), m.block(j, b+1), right, m.k)
			}
		}
	}
	return true
}

// cholesky replaces the lower triangle of a by L, where a = L·Lᵀ.
func cholesky(a []float64, k int) bool {
	for r := range k {
		row := a[r*k:][:r]
		for c := range row {
			row[c] = (row[c] - dot(row[:c], a[c*k:])) / a[c*k+c]
		}
		pivot := a[r*k+r] - dot(row, row)
		if !(pivot > 0) {
			return false
		}
		a[r*k+r] = math.Sqrt(pivot)
	}
	return true
}

// forward replaces x by L⁻¹·x.
func forward(l, x []float64) {
	k := len(x)
	for r := range x {
		x[r] = (x[r] - dot(x[:r], l[r*k:])) / l[r*k+r]
	}
}

// backward replaces x by L⁻ᵀ·x.
func backward(l, x []float64) {
	k := len(x)
	for r := k - 1; r >= 0; r-- {
		x[r] /= l[r*k+r]
		for c := range r {
			x[c] -= l[r*k+c] * x[r]
		}
	}
}

// subtractProduct takes a·bᵀ from to.
func subtractProduct(to, a, b []float64, k int) {
	if k == 2 { // shifts, as in the largest sets
		to, a, b := (*[4]float64)(to), (*[4]float64)(a), (*[4]float64)(b)
		to[0], to[1] = to[0]-a[0]*b[0]-a[1]*b[1], to[1]-a[0]*b[2]-a[1]*b[3]
		to[2], to[3] = to[2]-a[2]*b[0]-a[3]*b[1], to[3]-a[2]*b[2]-a[3]*b[3]
		return
	}
	for r := range k {
		row := a[r*k:][:k]
		for c := range k {
			to[r*k+c] -= dot(row, b[c*k:])
		}
	}
}

// dot returns the scalar product of a and the start of b.
func dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}
