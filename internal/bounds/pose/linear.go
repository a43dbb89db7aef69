package pose

import "math"

// These only choose the weights of a certificate, so their rounding proves nothing and spoils nothing. They run on
// some ten unknowns, where gonum's checks would take longer than the arithmetic.

// dot returns the scalar product of p with the start of q.
func dot(p, q vector) float64 {
	sum := 0.0
	q = q[:len(p)]
	for i, v := range p {
		sum += v * q[i]
	}
	return sum
}

// factorise turns a lower triangle into its Cholesky factor, with the diagonal inverted.
func factorise(lower []vector) bool {
	for i, row := range lower {
		for j, above := range lower[:i] {
			row[j] = (row[j] - dot(above[:j], row)) * above[j]
		}
		pivot := row[i] - dot(row[:i], row)
		if !(pivot > 0) {
			return false
		}
		row[i] = 1 / math.Sqrt(pivot)
	}
	return true
}

// forward solves L·x = b in place, for a factor from factorise.
func forward(factor []vector, x vector) {
	for i, row := range factor {
		x[i] = (x[i] - dot(row[:i], x)) * row[i]
	}
}

// backward solves Lᵀ·x = b in place.
func backward(factor []vector, x vector) {
	for i := len(factor) - 1; i >= 0; i-- {
		v, head := x[i]*factor[i][i], x[:i]
		for j, w := range factor[i][:len(head)] {
			head[j] -= v * w
		}
		x[i] = v
	}
}
