package render

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/geom"
)

// shading is the uneven brightness that all images of a camera share, from vignetting or lopsided light. It holds
// a number for each of x, y, x² and y², which go from −1 to 1 across an image.
//
// Gains alone would take a sideways shading for a step from each tile to the next, and compound it along the row.
type shading [4]float64

const terms = len(shading{})

func shadingTerms(p geom.Point) shading { return shading{p.X, p.Y, p.X * p.X, p.Y * p.Y} }

func (s shading) dot(t shading) float64 { return s[0]*t[0] + s[1]*t[1] + s[2]*t[2] + s[3]*t[3] }

// mean returns the average over an image.
func (s shading) mean() float64 { return (s[2] + s[3]) / 3 }

const (
	// significance is how many standard errors a term must be from zero to be kept.
	significance = 4
	// mostShading bounds the sum of the terms' sizes. Beyond it the model is not to be believed.
	mostShading = 1.2
)

// fit returns the gains and the shading. The gains are linear in the shading, so they are solved for once for each
// term and once for the ratios, which leaves a small dense problem.
func (b balance) fit() ([]float64, shading) {
	var levels [terms + 1][]float64
	for k := range levels {
		levels[k] = b.level(func(o *overlap, z *zone) (float64, float64) { return b.column(o, z, k), z.weight })
	}
	problem := shadingProblem{images: len(b.shaded), overlaps: len(b.overlaps)}
	for i := range b.overlaps {
		o := &b.overlaps[i]
		for j := range o.zones {
			var row [terms + 1]float64
			for k, level := range levels {
				row[k] = b.column(o, &o.zones[j], k) - (level[o.a] - level[o.b])
			}
			problem.misfit.add(row, o.zones[j].weight)
		}
	}
	for j := range levels {
		for k := range levels {
			problem.spread[j][k] = floats.Dot(levels[j], levels[k])
		}
	}
	shade, gains := problem.solve(), levels[terms]
	for k, s := range shade {
		floats.AddScaled(gains, -s, levels[k])
	}
	return gains, shade
}

// column returns the factor of a term in a zone's equation or, after the last term, its right side.
func (b balance) column(o *overlap, z *zone, k int) float64 {
	if k == terms {
		return z.ratio
	}
	return b.term(o, z, k)
}

// squares is a sum of squares as a function of the shading s: the quadratic form of (s, −1).
type squares [terms + 1][terms + 1]float64

func (q *squares) add(row [terms + 1]float64, weight float64) {
	for j, u := range row {
		for k, v := range row {
			q[j][k] += weight * u * v
		}
	}
}

func (q *squares) at(s shading) (sum float64) {
	v := []float64{s[0], s[1], s[2], s[3], -1}
	for j := range q {
		sum += v[j] * floats.Dot(q[j][:], v)
	}
	return max(sum, 0)
}

// shadingProblem weighs the misfit of the overlaps against the spread of the gains. The second decides where the
// first cannot: if no tile is turned, a sideways shading and a steady trend in the gains fit equally.
type shadingProblem struct {
	misfit, spread   squares
	images, overlaps int
}

// solve drops the least significant term until all that are left are significant.
func (p shadingProblem) solve() shading {
	for kept := []int{0, 1, 2, 3}; len(kept) > 0; {
		var s shading
		var scores []float64
		for range 4 { // the variances depend on the solution
			s, scores = p.solveFor(kept, s)
		}
		weakest := floats.MinIdx(scores)
		if scores[weakest] >= significance && floats.Norm(s[:], 1) <= mostShading {
			return s
		}
		kept = slices.Delete(kept, weakest, weakest+1)
	}
	return shading{}
}

// solveFor returns the best shading of some terms, and each one's size in standard errors.
func (p shadingProblem) solveFor(kept []int, guess shading) (s shading, scores []float64) {
	// The zones of an overlap share their errors, so it counts once. The spread is never taken to vanish, or
	// any two images would prove a trend.
	n := float64(p.images)
	misfit := max(1, p.misfit.at(guess)/float64(p.overlaps))
	spread := (p.spread.at(guess)+p.spread.at(shading{})/n)/n + leastError*leastError
	normal, right := mat.NewDense(len(kept), len(kept), nil), make([]float64, len(kept))
	for i, j := range kept {
		for l, k := range kept {
			normal.Set(i, l, p.misfit[j][k]/misfit+p.spread[j][k]/spread)
		}
		normal.Set(i, i, normal.At(i, i)+1) // a vague prior, for terms that nothing determines
		right[i] = p.misfit[j][terms]/misfit + p.spread[j][terms]/spread
	}
	var covariance mat.Dense
	scores = make([]float64, len(kept))
	if covariance.Inverse(normal) != nil {
		return s, scores
	}
	for i, k := range kept {
		s[k] = floats.Dot(covariance.RawRowView(i), right)
		scores[i] = math.Abs(s[k]) / math.Sqrt(covariance.At(i, i))
	}
	return s, scores
}
