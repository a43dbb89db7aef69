package exposure

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// shading is the uneven brightness that all images of a camera share, from vignetting or lopsided light. It holds
// a number for each of the terms of a camera, in x and y that go from −1 to 1 across an image.
//
// Gains alone would take a sideways shading for a step from each tile to the next, and compound it along the row.
type shading [terms]float64

const terms = len(warp.Correction{}.Shading)

// camera tells how the images of one camera can be shaded.
type camera struct {
	size  image.Point
	photo bool
	// round is how much of y² goes with x². A row of photographs shows its vignetting along x alone, but that of a
	// lens is round. A scanner's need not be, so other images get only what their overlaps show.
	round float64
}

// commonestCamera tells which images have the commonest size, give or take 2%, and so presumably one shading.
func commonestCamera(copies []seamscale.Copy) (c camera, same []bool) {
	counts := map[image.Point]int{}
	for _, s := range copies {
		if counts[s.Size]++; counts[s.Size] > counts[c.size] {
			c.size = s.Size
		}
	}
	for _, s := range copies {
		d := s.Size.Sub(c.size)
		same = append(same, 50*max(d.X, -d.X) <= c.size.X && 50*max(d.Y, -d.Y) <= c.size.Y)
		if seamscale.Photo(s) {
			c.photo, c.round = true, math.Pow(float64(c.size.Y)/float64(c.size.X), 2)
		}
	}
	return c, same
}

// terms returns x, y, x² + round·y², y² and r⁴.
func (c camera) terms(p geom.Point) (out [terms]float32) {
	t := warp.ShadingTerms(p, c.size)
	t[2] += c.round * t[3]
	for k, v := range t {
		out[k] = float32(v)
	}
	return out
}

// factors returns a shading as a correction has it.
func (c camera) factors(s shading) [terms]float64 {
	s[3] += c.round * s[2]
	return s
}

// mean returns the average of a shading over an image.
func (c camera) mean(s shading) (sum float64) {
	const n = 16
	for i := range n * n {
		for k, t := range c.terms(geom.Point{X: (float64(i%n)+0.5)*2/n - 1, Y: (float64(i/n)+0.5)*2/n - 1}) {
			sum += s[k] * float64(t)
		}
	}
	return sum / (n * n)
}

const (
	// significance is how many standard errors a term must be from zero to be kept.
	significance = 4
	// mostShading bounds the sum of the terms' sizes. Beyond it the model is not to be believed.
	mostShading = 2
)

// fit returns the gains and the shading. The gains are linear in the shading, so they are solved for once for each
// term and once for the ratios, which leaves a small dense problem.
func (b balance) fit() ([]float64, shading) {
	levels := b.levels(terms+1, zoneWeight, b.column)
	problem := shadingProblem{images: len(b.shaded), overlaps: len(b.overlaps), photo: b.camera.photo}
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
	v := []float64{s[0], s[1], s[2], s[3], s[4], -1}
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
	// photo is set if the gains may well have a trend, since the camera set them to suit the scene.
	photo bool
}

// solve drops the least significant term until all that are left are significant.
func (p shadingProblem) solve() shading {
	kept := []int{0, 1, 2, 3, 4}
	if p.photo { // What is lopsided is left to the local fit.
		kept = kept[2:]
	}
	for len(kept) > 0 {
		var s shading
		var scores []float64
		for range 4 { // the variances depend on the solution
			s, scores = p.solveFor(kept, s)
		}
		weakest := floats.MinIdx(scores)
		if scores[weakest] >= significance && floats.Norm(s[:], 1) <= mostShading {
			return s
		}
		if last := len(kept) - 1; kept[last] == terms-1 && scores[last] < significance {
			weakest = last // r⁴ only refines r², for which it can pass.
		}
		kept = slices.Delete(kept, weakest, weakest+1)
	}
	return shading{}
}

// solveFor returns the best shading of some terms, and each one's size in standard errors.
func (p shadingProblem) solveFor(kept []int, start shading) (s shading, scores []float64) {
	// The zones of an overlap share their errors, so it counts once. The spread is never taken to vanish, or
	// any two images would prove a trend.
	n := float64(p.images)
	misfit := max(1, p.misfit.at(start)/float64(p.overlaps))
	spread := (p.spread.at(start)+p.spread.at(shading{})/n)/n + leastError*leastError
	if p.photo {
		spread = math.Inf(1)
	}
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
