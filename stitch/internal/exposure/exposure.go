// Package exposure evens out the brightness of a mosaic's images: their gains, their white balance, their black
// levels, and the vignetting that they share.
package exposure

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
	"github.com/mosaic/mosaic/stitch/internal/sparse"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Compensator is stitch.Compensator.
type Compensator interface {
	Compensate(ctx context.Context, copies []seamscale.Copy) ([]warp.Correction, error)
}

// None corrects nothing.
type None struct{}

// Compensate implements Compensator.
func (None) Compensate(_ context.Context, copies []seamscale.Copy) ([]warp.Correction, error) {
	return make([]warp.Correction, len(copies)), nil
}

// Fit finds the corrections under which the overlaps agree best.
type Fit struct {
	// GainOnly leaves out all but one gain for each image.
	GainOnly bool
}

// Compensate implements Compensator.
func (f Fit) Compensate(ctx context.Context, copies []seamscale.Copy) ([]warp.Correction, error) {
	blacks := make([]float64, len(copies))
	b, err := newBalance(ctx, copies, blacks)
	if err != nil {
		return nil, err
	}
	if f.GainOnly {
		clear(b.shaded)
	} else if levels := b.blackLevels(); levels != nil && !clips(copies, levels) {
		blacks = levels
		if b, err = newBalance(ctx, copies, blacks); err != nil {
			return nil, err
		}
	}
	candidates := b.candidates(!f.GainOnly)
	for _, corrections := range candidates {
		for i, black := range blacks {
			corrections[i].Black = black
		}
	}
	seen, err := samplesOf(ctx, copies)
	if err != nil {
		return nil, err
	}
	if candidates = append(candidates, make([]warp.Correction, len(copies))); !f.GainOnly && slices.ContainsFunc(copies, seamscale.Float) {
		candidates = append(candidates, seen.offsets(len(copies)))
	}
	return seen.best(ctx, candidates)
}

// candidates returns the corrections of brightness alone and, if all are wanted, those of colour too and of a camera's pictures.
func (b balance) candidates(all bool) [][]warp.Correction {
	plain := b.corrections()
	if !all || len(b.overlaps) == 0 {
		return [][]warp.Correction{plain}
	}
	candidates := [][]warp.Correction{plain, b.tinted(plain)}
	if b.camera.photo && len(b.shaded) <= mostPhotos {
		candidates = append(candidates, b.photoCorrections())
	}
	return candidates
}

func brighten(c *warp.Correction, by float64) {
	for k := range c.Gain {
		c.Gain[k] += by
	}
}

// corrections finds the gains and the shading. It works on logarithms, where the gains need no prior that would pull
// them towards 1: only their geometric mean is free, and that is set to 1.
func (b balance) corrections() []warp.Correction {
	out := make([]warp.Correction, len(b.shaded))
	if len(b.overlaps) == 0 {
		return out
	}
	var (
		gains []float64
		shade shading
	)
	ransac.Reweight(fitRounds, leastMisfit, func(_ int, weights []float64) []float64 {
		b.weigh(weights)
		gains, shade = b.fit()
		return b.misfits(gains, shade)
	})
	mean := b.camera.mean(shade)
	for i := range out {
		if brighten(&out[i], gains[i]); b.shaded[i] {
			out[i].Shading = b.camera.factors(shade)
			brighten(&out[i], -mean)
		}
	}
	return out
}

// tinted returns some corrections with the white balance too.
func (b balance) tinted(plain []warp.Correction) []warp.Correction {
	out := slices.Clone(plain)
	if slices.ContainsFunc(b.overlaps, func(o overlap) bool { return o.coloured }) {
		for c, tints := range b.levels(3, tintWeight, func(_ *overlap, z *zone, c int) float64 { return float64(z.tint[c]) }) {
			for i, tint := range tints {
				out[i].Gain[c] += tint
			}
		}
	}
	return out
}

// balance is the least-squares problem gain[a] − gain[b] + shading · (terms in a − terms in b) = ratio.
type balance struct {
	overlaps []overlap
	camera   camera
	shaded   []bool // which images are of that camera
	matrix   *sparse.Matrix
}

func newBalance(ctx context.Context, copies []seamscale.Copy, blacks []float64) (b balance, err error) {
	b.camera, b.shaded = commonestCamera(copies)
	if b.overlaps, err = (gauge{copies, blacks, b.camera}).overlaps(ctx); err != nil {
		return b, err
	}
	b.connect()
	return b, nil
}

// connect makes the matrix for the overlaps.
func (b *balance) connect() {
	edges := make([][2]int, len(b.overlaps))
	for k, o := range b.overlaps {
		edges[k] = [2]int{o.a, o.b}
	}
	b.matrix = sparse.NewMatrix(sparse.NewPattern(len(b.shaded), edges), 1)
}

// term returns the factor of the kth shading term in a zone's equation.
func (b balance) term(o *overlap, z *zone, k int) (v float64) {
	if b.shaded[o.a] {
		v += float64(z.terms[0][k])
	}
	if b.shaded[o.b] {
		v -= float64(z.terms[1][k])
	}
	return v
}

// levels returns, for each of several kinds of value that the zones have, the images' values whose differences a − b
// fit them best. They have a mean of zero in each connected group.
func (b balance) levels(kinds int, weight func(*overlap, *zone) float64, value func(o *overlap, z *zone, kind int) float64) [][]float64 {
	n, m, total := len(b.shaded), b.matrix, 0.0
	out := make([][]float64, kinds)
	for k := range out {
		out[k] = make([]float64, n)
	}
	m.Clear()
	for i := range b.overlaps {
		o, sum := &b.overlaps[i], 0.0
		for j := range o.zones {
			w := weight(o, &o.zones[j])
			sum += w
			for k, x := range out {
				v := w * value(o, &o.zones[j], k)
				x[o.a], x[o.b] = x[o.a]+v, x[o.b]-v
			}
		}
		m.Add(o.a, o.a, []float64{sum})
		m.Add(o.b, o.b, []float64{sum})
		m.Add(o.a, o.b, []float64{-sum})
		total += sum
	}
	for i := range n {
		m.Add(i, i, []float64{1e-11 * total / float64(n)}) // picks the solution of least norm
	}
	solvable := m.Factor()
	for _, x := range out {
		if solvable {
			m.Substitute(x)
		} else { // no weight at all
			clear(x)
		}
	}
	return out
}

func zoneWeight(_ *overlap, z *zone) float64 { return z.weight }

func tintWeight(o *overlap, z *zone) float64 {
	if !o.coloured {
		return 0
	}
	return z.weight
}

// zones yields every zone, with its overlap.
func (b balance) zones(yield func(*overlap, *zone) bool) {
	for i := range b.overlaps {
		for j := range b.overlaps[i].zones {
			if !yield(&b.overlaps[i], &b.overlaps[i].zones[j]) {
				return
			}
		}
	}
}

// A fit takes fitRounds. In each, a zone's weight is halved at twice the median misfit, and not before twice leastMisfit.
const fitRounds, leastMisfit = 4, 1.75

// misfits returns what a fit leaves of each zone's ratio, in deviations of the zone's own noise.
func (b balance) misfits(gains []float64, shade shading) (out []float64) {
	for o, z := range b.zones {
		residual := gains[o.a] - gains[o.b] - z.ratio
		for k, s := range shade {
			residual += s * b.term(o, z, k)
		}
		out = append(out, math.Abs(residual)*math.Sqrt(z.precision))
	}
	return out
}

// weigh gives each zone a share of its precision. With no shares they keep their weights.
func (b balance) weigh(shares []float64) {
	for _, z := range b.zones {
		if len(shares) > 0 {
			z.weight, shares = z.precision*shares[0], shares[1:]
		}
	}
}
