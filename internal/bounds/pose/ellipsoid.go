package pose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/bounds/affine"
)

// vector holds a number for each feature.
type vector = []float64

// ellipsoid is what a subset of matches says about the features φ of the true motion: φ = Uξ for some ξ with
// |ξ|² ≤ φᵀBφ/margin.
type ellipsoid struct {
	size int
	// axes holds the columns of U, which is upper triangular: column k has k + 1 entries.
	axes []vector
	// spread is UUᵀ and reach the length of each row of U. weight is how much each feature counts in the matches.
	spread        []vector
	reach, weight vector
	// B is the sum of allowance, which lists its entries on and above the diagonal, and of a diagonal, ridge.
	allowance []entry
	roots     vector // of the diagonal of allowance
	ridge     vector
	margin    float64
	// sway is the most that the wrong matches can take from the margin.
	sway float64
}

type entry struct {
	i, j  int
	value float64
}

// roundoff exceeds the relative error of a row's entry (a product of up to a dozen rounded factors), together
// with that of a scalar product over up to 35 features: 50 roundings of 2⁻⁵³ each.
const roundoff = 0x1p-46

// newEllipsoid returns nil if the matches confine nothing.
func newEllipsoid(matches []equations, maxWrong int) *ellipsoid {
	if len(matches) <= maxWrong || len(matches[0].rows[0]) > maxFeatures {
		return nil
	}
	var rows, allowances [][]float64
	for _, m := range matches {
		rows, allowances = append(rows, m.rows...), append(allowances, m.allowance...)
	}
	e := &ellipsoid{size: len(rows[0])}
	e.setAllowance(gram(allowances, e.size))
	normal := gram(rows, e.size)
	// The ridge makes the ellipsoid finite. Its rows hold for every φ, as each is its own allowance.
	for k := range e.size {
		row := make(vector, e.size)
		row[k] = math.Sqrt(1e-13*normal[k][k] + 1e-4*slices.Max(e.roots)*slices.Max(e.roots))
		e.weight, e.ridge, rows = append(e.weight, math.Sqrt(normal[k][k])), append(e.ridge, row[k]), append(rows, row)
		normal[k][k] += row[k] * row[k]
	}
	if !e.setAxes(normal) {
		return nil
	}
	e.setMargin(rows, matches, maxWrong)
	if !(e.margin > 0) {
		return nil
	}
	return e
}

// gram returns the lower triangle of XᵀX.
func gram(rows [][]float64, size int) []vector {
	out := triangle(size)
	for _, row := range rows {
		for i, v := range row {
			if v != 0 {
				for j, w := range row[:i+1] {
					out[i][j] += v * w
				}
			}
		}
	}
	return out
}

func triangle(size int) []vector {
	out, all := make([]vector, size), make(vector, size*(size+1)/2)
	for i := range out {
		out[i], all = all[:i+1], all[i+1:]
	}
	return out
}

func (e *ellipsoid) setAllowance(lower []vector) {
	for i, row := range lower {
		for j, v := range row {
			if v != 0 {
				e.allowance = append(e.allowance, entry{j, i, v})
			}
		}
		e.roots = append(e.roots, math.Sqrt(row[i]))
	}
}

// setAxes takes U as the inverse of the Cholesky factor. Its rounding does not matter, since setMargin tests it.
func (e *ellipsoid) setAxes(normal []vector) bool {
	if !factorise(normal) {
		return false
	}
	e.axes, e.spread, e.reach = triangle(e.size), triangle(e.size), make(vector, e.size)
	for k, axis := range e.axes {
		axis[k] = 1
		backward(normal[:k+1], axis)
		for i, v := range axis {
			for j, w := range axis[:i+1] {
				e.spread[i][j] += v * w
			}
		}
	}
	for k := range e.reach {
		e.reach[k] = math.Sqrt(e.spread[k][k])
	}
	return true
}

// setMargin finds how much of |ξ|² the good matches are sure to see. With Y = XU, all rows together see |Yξ|², which
// is at least (1 − |YᵀY − I|)·|ξ|², and one match sees at most the squared length of its rows of Y times |ξ|².
func (e *ellipsoid) setMargin(rows [][]float64, matches []equations, maxWrong int) {
	white, lengths, doubt := make([][]float64, len(rows)), make(vector, len(rows)), 0.0
	for i, row := range rows {
		white[i] = make(vector, e.size)
		size := 0.0
		for k, axis := range e.axes {
			white[i][k], size = dot(axis, row), size+math.Abs(row[k])*e.reach[k]
		}
		lengths[i], doubt = dot(white[i], white[i]), doubt+size*size
	}
	off := 0.0
	for i, row := range gram(white, e.size) {
		row[i]--
		off += 2 * dot(row, row)
	}
	shares := make(vector, len(matches))
	for i, m := range matches {
		for _, length := range lengths[:len(m.rows)] {
			shares[i] += length
		}
		lengths = lengths[len(m.rows):]
	}
	slices.Sort(shares)
	for _, share := range shares[len(shares)-maxWrong:] {
		e.sway += share
	}
	// The exact Y is within roundoff·√doubt of the one computed. The sums above have up to 2²⁶ terms, and a true
	// total of at most 35, so they are off by less than 2⁻²⁰.
	root := math.Sqrt(1-math.Sqrt(off)-e.sway-0x1p-20) - 2*roundoff*math.Sqrt(doubt)
	e.margin = max(root, 0) * root
}

// radius returns a bound of |ξ| for the true motion, if its features are among those enclosed and the allowances
// grow by the given factor.
func (e *ellipsoid) radius(features []affine.Form, growth float64) float64 {
	// With φ = c + d, φᵀBφ = cᵀBc + 2cᵀBd + dᵀBd, and the root of the last term is a seminorm of d.
	var centre float64
	var cross, squares [affine.Dimensions]float64
	for _, b := range e.allowance {
		f, g, k := &features[b.i], &features[b.j], b.value
		if b.i != b.j {
			k *= 2
		}
		centre += k * f.Centre * g.Centre
		for d := range cross {
			cross[d] += k * (f.Centre*g.Slope[d] + g.Centre*f.Slope[d])
			squares[d] += k * f.Slope[d] * g.Slope[d]
		}
	}
	var rest, size, ridge float64
	for k := range features {
		most := features[k].Magnitude()
		rest, size, ridge = rest+e.roots[k]*features[k].Rest, size+e.roots[k]*most, ridge+e.ridge[k]*e.ridge[k]*most*most
	}
	// B and these sums are off by under 2⁻²⁶·size², which is 2⁻¹³·size in each of seven roots.
	sum, length := centre+2*math.Sqrt(math.Abs(centre))*rest, rest
	for d := range cross {
		sum, length = sum+math.Abs(cross[d]), length+math.Sqrt(math.Abs(squares[d]))
	}
	sum += length*length + 0x1p-9*size*length + 0x1p-20*size*size
	return math.Sqrt((growth*growth*sum+ridge)/e.margin) * (1 + 0x1p-40)
}

// support returns |Uᵀλ|: the most that λ·φ can be for each unit of |ξ|.
func (e *ellipsoid) support(weights vector) float64 {
	sum := 0.0
	for _, axis := range e.axes {
		v := dot(axis, weights)
		sum += v * v
	}
	return math.Sqrt(sum)
}

// within returns a bound of |t·φ| over the features with |ξ| ≤ radius and |φ| ≤ length. Any λ gives one, as
// t·φ = λ·φ + (t − λ)·φ.
func (e *ellipsoid) within(t vector, radius, length float64) float64 {
	factor, weights := triangle(e.size), slices.Clone(t)
	for i, row := range factor {
		floats.ScaleTo(row, radius*radius/(length*length), e.spread[i])
		row[i]++
	}
	if !factorise(factor) {
		return math.Inf(1)
	}
	forward(factor, weights)
	backward(factor, weights)
	rounding := 0.0
	for k, w := range weights {
		rounding += roundoff * math.Abs(w) * e.reach[k]
	}
	return (radius*(e.support(weights)+rounding) + length*floats.Distance(t, weights, 2)) * (1 + 0x1p-40)
}
