package geom

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Model names a family of transforms.
type Model string

// The models, from the simplest to the most general.
const (
	Auto        Model = "auto" // the simplest model that fits
	Translation Model = "translation"
	Rigid       Model = "rigid"      // rotation and shift
	Similarity  Model = "similarity" // rotation, uniform scaling and shift
	Affine      Model = "affine"
	Homography  Model = "homography"
)

// Fit returns the transform of the model that carries each A nearest to its B, by least squares (of the
// algebraic error, for a homography). Nil weights are all 1. It reports false if the matches do not fix one.
func Fit(model Model, matches []Match, weights []float64) (Transform, bool) {
	m := momentsOf(matches, weights)
	var t Transform
	switch model {
	case Translation:
		t = Shift(m.mean.B.Sub(m.mean.A))
	case Rigid:
		norm := math.Hypot(m.dot, m.cross)
		t = similarity(m.dot/norm, m.cross/norm, m.mean.A, m.mean.B)
	case Affine:
		t = fitLinear(matches, weights, m, 6)
	case Homography:
		t = fitLinear(matches, weights, m, 8)
	default:
		t = similarity(m.dot/m.spread, m.cross/m.spread, m.mean.A, m.mean.B)
	}
	return t, Finite(t) && Finite(t.Inverse())
}

// Residuals returns how far each B is from where t puts its A.
func Residuals(t Transform, matches []Match) []float64 {
	out := make([]float64, len(matches))
	for i, m := range matches {
		out[i] = t.Apply(m.A).Sub(m.B).Norm()
	}
	return out
}

// moments are weighted means over the matches; all but the first are taken about the centroids.
type moments struct {
	mean               Match
	spread, dot, cross float64
}

func weightAt(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

func momentsOf(matches []Match, weights []float64) moments {
	var m moments
	total := 0.0
	for i, p := range matches {
		w := weightAt(weights, i)
		m.mean = Match{m.mean.A.Add(p.A.Mul(w)), m.mean.B.Add(p.B.Mul(w))}
		total += w
	}
	m.mean = Match{m.mean.A.Mul(1 / total), m.mean.B.Mul(1 / total)}
	for i, p := range matches {
		w, a, b := weightAt(weights, i)/total, p.A.Sub(m.mean.A), p.B.Sub(m.mean.B)
		m.spread += w * Dot(a, a)
		m.dot += w * Dot(a, b)
		m.cross += w * Cross(b, a)
	}
	return m
}

// fitLinear solves for the first n entries of the matrix, in centred and scaled coordinates. It returns the
// zero matrix if they are not determined.
func fitLinear(matches []Match, weights []float64, m moments, n int) Transform {
	k := 1 / math.Sqrt(m.spread)
	normal, right := make([]float64, n*n), make([]float64, n)
	for i, p := range matches {
		w, a, b := weightAt(weights, i), p.A.Sub(m.mean.A).Mul(k), p.B.Sub(m.mean.B).Mul(k)
		x := [8]float64{a.X, a.Y, 1, 0, 0, 0, -a.X * b.X, -a.Y * b.X}
		y := [8]float64{0, 0, 0, a.X, a.Y, 1, -a.X * b.Y, -a.Y * b.Y}
		for r := range n {
			for c := r; c < n; c++ {
				normal[r*n+c] += w * (x[r]*x[c] + y[r]*y[c])
			}
			right[r] += w * (x[r]*b.X + y[r]*b.Y)
		}
	}
	var factor mat.Cholesky
	var h [8]float64
	if !factor.Factorize(mat.NewSymDense(n, normal)) || factor.Cond() > 1e12 ||
		factor.SolveVecTo(mat.NewVecDense(n, h[:n]), mat.NewVecDense(n, right)) != nil {
		return Transform{}
	}
	unit := Transform{{h[0], h[1], h[2]}, {h[3], h[4], h[5]}, {h[6], h[7], 1}}
	return similarity(1/k, 0, Point{}, m.mean.B).Mul(unit).Mul(similarity(k, 0, m.mean.A, Point{}))
}
