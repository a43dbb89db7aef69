package geom

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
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
	Camera      Model = "camera"   // a rotation in space, which no Transform describes
	Epipolar    Model = "epipolar" // each point lies on a line, according to its depth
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
	Squares(&t, matches, out)
	for i, square := range out {
		out[i] = math.Sqrt(square)
	}
	return out
}

// Squares writes the squares of the [Residuals] to out.
func Squares(t *Transform, matches []Match, out []float64) {
	affine := t[2] == [3]float64{0, 0, 1}
	for i, m := range matches {
		x, y := t[0][0]*m.A.X+t[0][1]*m.A.Y+t[0][2], t[1][0]*m.A.X+t[1][1]*m.A.Y+t[1][2]
		if !affine {
			w := 1 / (t[2][0]*m.A.X + t[2][1]*m.A.Y + t[2][2])
			x, y = x*w, y*w
		}
		out[i] = (x-m.B.X)*(x-m.B.X) + (y-m.B.Y)*(y-m.B.Y)
	}
}

// moments are weighted means over the matches; all but the first are taken about the centroids.
type moments struct {
	mean               Match
	spread, dot, cross float64
}

func momentsOf(matches []Match, weights []float64) moments {
	var m moments
	total := 0.0
	for i, p := range matches {
		w := lists.WeightAt(weights, i)
		m.mean = Match{m.mean.A.Add(p.A.Mul(w)), m.mean.B.Add(p.B.Mul(w))}
		total += w
	}
	m.mean = Match{m.mean.A.Mul(1 / total), m.mean.B.Mul(1 / total)}
	for i, p := range matches {
		w, a, b := lists.WeightAt(weights, i)/total, p.A.Sub(m.mean.A), p.B.Sub(m.mean.B)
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
	normal, right := normalsOf(matches, weights, m.mean, k, n)
	var h [8]float64
	solution, ok := lsq.System{Matrix: normal, Right: right}.Solve()
	if copy(h[:], solution); !ok {
		return Transform{}
	}
	unit := Transform{{h[0], h[1], h[2]}, {h[3], h[4], h[5]}, {h[6], h[7], 1}}
	return similarity(1/k, 0, Point{}, m.mean.B).Mul(unit).Mul(similarity(k, 0, m.mean.A, Point{}))
}

// normalsOf returns the upper half of the normal equations of the first n entries, for matches taken about their mean
// and scaled by k. Every entry is a sum of a product of two of (x, y, 1) in A, times 1, x, y or x² + y² in B.
func normalsOf(matches []Match, weights []float64, mean Match, k float64, n int) (normal, right []float64) {
	var sums [4][6]float64
	for i, p := range matches {
		w, a, b := lists.WeightAt(weights, i), p.A.Sub(mean.A).Mul(k), p.B.Sub(mean.B).Mul(k)
		for j, f := range [4]float64{w, w * b.X, w * b.Y, w * Dot(b, b)} {
			s, x, y := &sums[j], f*a.X, f*a.Y
			s[0], s[1], s[2], s[3], s[4], s[5] = s[0]+x*a.X, s[1]+x*a.Y, s[2]+x, s[3]+y*a.Y, s[4]+y, s[5]+f
		}
	}
	sum := func(inB, r, c int) float64 { return sums[inB][[3][3]int{{0, 1, 2}, {1, 3, 4}, {2, 4, 5}}[r%3][c%3]] }
	normal, right = make([]float64, n*n), make([]float64, n)
	for r := range n {
		if right[r] = sum(1+r/3, r, 2); r >= 6 {
			right[r] = -right[r]
		}
		for c := r; c < n; c++ {
			switch {
			case r >= 6:
				normal[r*n+c] = sum(3, r, c)
			case c >= 6:
				normal[r*n+c] = -sum(1+r/3, r, c)
			case r/3 == c/3:
				normal[r*n+c] = sum(0, r, c)
			}
		}
	}
	return normal, right
}
