package render

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/sparse"
	"github.com/mosaic/mosaic/internal/work"
)

// exposure is the correction of an image's brightness. The zero value changes nothing.
type exposure struct {
	black   float64    // subtracted first
	gain    [3]float64 // a logarithm, as is the shading
	shading shading
}

func (e exposure) factor(channel int) float64 { return math.Exp(e.gain[channel]) }

func (e *exposure) brighten(by float64) {
	for c := range e.gain {
		e.gain[c] += by
	}
}

// compensate finds the corrections under which the overlaps agree best, and applies them to the sketches.
func compensate(ctx context.Context, sketches []*sketch, neighbours [][]int) ([]exposure, error) {
	b, err := newBalance(ctx, sketches, neighbours)
	if err != nil {
		return nil, err
	}
	blacks := b.blackLevels()
	if blacks != nil {
		for i, black := range blacks {
			sketches[i].expose(exposure{black: black})
		}
		if b, err = newBalance(ctx, sketches, neighbours); err != nil {
			return nil, err
		}
	}
	exposures := b.exposures()
	err = work.Each(ctx, len(sketches), func(i int) error {
		sketches[i].expose(exposures[i])
		return nil
	})
	for i, black := range blacks {
		exposures[i].black = black
	}
	return exposures, err
}

// exposures finds the gains and the shading. It works on logarithms, where the gains need no prior that would pull
// them towards 1: only their geometric mean is free, and that is set to 1.
func (b balance) exposures() []exposure {
	out := make([]exposure, len(b.shaded))
	if len(b.overlaps) == 0 {
		return out
	}
	gains, shade := b.fit()
	for range 3 {
		b.reweigh(gains, shade)
		gains, shade = b.fit()
	}
	for c := range 3 {
		for i, tint := range b.tints(c) {
			out[i].gain[c] = gains[i] + tint
		}
	}
	for i := range out {
		if b.shaded[i] {
			out[i].shading = shade
		}
		out[i].brighten(-out[i].shading.mean())
	}
	return out
}

// commonestCamera tells which images have the commonest size, give or take 2%, and so presumably one shading.
func commonestCamera(sketches []*sketch) []bool {
	counts, best := map[image.Point]int{}, image.Point{}
	for _, s := range sketches {
		if counts[s.camera]++; counts[s.camera] > counts[best] {
			best = s.camera
		}
	}
	same := make([]bool, len(sketches))
	for i, s := range sketches {
		d := s.camera.Sub(best)
		same[i] = 50*max(d.X, -d.X) <= best.X && 50*max(d.Y, -d.Y) <= best.Y
	}
	return same
}

// balance is the least-squares problem gain[a] − gain[b] + shading · (terms in a − terms in b) = ratio.
type balance struct {
	overlaps []overlap
	shaded   []bool
	pattern  *sparse.Pattern
}

func newBalance(ctx context.Context, sketches []*sketch, neighbours [][]int) (balance, error) {
	overlaps, err := measureOverlaps(ctx, sketches, neighbours)
	if err != nil {
		return balance{}, err
	}
	edges := make([][2]int, len(overlaps))
	for k, o := range overlaps {
		edges[k] = [2]int{o.a, o.b}
	}
	return balance{overlaps, commonestCamera(sketches), sparse.NewPattern(len(sketches), edges)}, nil
}

// term returns the factor of the kth shading term in a zone's equation.
func (b balance) term(o *overlap, z *zone, k int) (v float64) {
	if b.shaded[o.a] {
		v += z.terms[0][k]
	}
	if b.shaded[o.b] {
		v -= z.terms[1][k]
	}
	return v
}

// level returns the values, of mean zero in each connected group, whose differences a − b fit the zones' best.
func (b balance) level(zoneValue func(o *overlap, z *zone) (value, weight float64)) []float64 {
	n := len(b.shaded)
	m, x, total := sparse.NewMatrix(b.pattern, 1), make([]float64, n), 0.0
	for i := range b.overlaps {
		o, sum, weight := &b.overlaps[i], 0.0, 0.0
		for j := range o.zones {
			v, w := zoneValue(o, &o.zones[j])
			sum, weight = sum+w*v, weight+w
		}
		m.Add(o.a, o.a, []float64{weight})
		m.Add(o.b, o.b, []float64{weight})
		m.Add(o.a, o.b, []float64{-weight})
		x[o.a], x[o.b], total = x[o.a]+sum, x[o.b]-sum, total+weight
	}
	for i := range n {
		m.Add(i, i, []float64{1e-11 * total / float64(n)}) // picks the solution of least norm
	}
	if !m.Solve(x) { // no weight at all
		clear(x)
	}
	return x
}

func (b balance) tints(channel int) []float64 {
	return b.level(func(o *overlap, z *zone) (float64, float64) {
		if !o.coloured {
			return 0, 0
		}
		return z.tint[channel], z.weight
	})
}

// reweigh lowers the weights of the zones that a fit does not explain, after Cauchy.
func (b balance) reweigh(gains []float64, shade shading) {
	var zones []*zone
	var squares []float64
	for i := range b.overlaps {
		o := &b.overlaps[i]
		for j := range o.zones {
			z := &o.zones[j]
			residual := gains[o.a] - gains[o.b] - z.ratio
			for k, s := range shade {
				residual += s * b.term(o, z, k)
			}
			zones, squares = append(zones, z), append(squares, z.precision*residual*residual)
		}
	}
	scale := 12 * max(1, quantileOf(squares, 0.5, func(v float64) float64 { return v }))
	for i, z := range zones {
		z.weight = z.precision / (1 + squares[i]/scale)
	}
}
