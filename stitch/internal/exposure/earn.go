package exposure

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/sketch"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// A correction must earn its place: the overlaps have to agree better with it, and it must not clip.
const (
	// mostClipped is the share of an image that a black level may push below black.
	mostClipped = 0.01
	// judgedCells is on how many cells of each overlap corrections are compared.
	judgedCells = 48
)

// clips reports whether black levels would cut off the shadows of an image. Floats have no black.
func clips(sketches []sketch.Sketch, blacks []float64) bool {
	for k, s := range sketches {
		cells, lost := 0, 0
		for i, depth := range s.Depth {
			if depth > 0 {
				if cells++; float64(pixel.Luma(s.Planes, i)) < blacks[k] {
					lost++
				}
			}
		}
		if !sketch.Float(s) && blacks[k] > 0 && float64(lost) > mostClipped*float64(cells) {
			return true
		}
	}
	return false
}

// seen is one cell of an overlap in both its images.
type seen struct {
	values [2]float64
	terms  [2][terms]float64
}

// jury holds a sample of every overlap.
type jury struct {
	images  int
	couples [][2]int
	cells   [][]seen
}

func newJury(ctx context.Context, sketches []sketch.Sketch) (j jury, _ error) {
	var partners []sketch.Neighbour
	for a := range sketches {
		for _, n := range (gauge{sketches: sketches}).partnersOf(a) {
			j.couples, partners = append(j.couples, [2]int{a, n.Sketch}), append(partners, n)
		}
	}
	j.images, j.cells = len(sketches), make([][]seen, len(partners))
	return j, work.Each(ctx, len(partners), func(k int) error {
		a, b := &side{Sketch: sketches[j.couples[k][0]]}, &side{Sketch: sketches[partners[k].Sketch]}
		b.Rect = partners[k].Rect
		for _, c := range lists.Evenly(untainted(pairings(nil, a, b)), judgedCells) {
			at := geom.Point{X: float64(c.x), Y: float64(c.y)}
			j.cells[k] = append(j.cells[k], seen{
				[2]float64{float64(c.a), float64(c.b)},
				[2][terms]float64{warp.ShadingTerms(a.Within(at), a.Size), warp.ShadingTerms(b.Within(at), b.Size)},
			})
		}
		return nil
	})
}

// steps returns by how much the second image of an overlap is brighter in each cell, once both are corrected.
func (j jury) steps(k int, corrections []warp.Correction) []float64 {
	steps := make([]float64, len(j.cells[k]))
	for i, cell := range j.cells[k] {
		for side, sign := range [2]float64{-1, 1} {
			c := corrections[j.couples[k][side]]
			gain := pixel.LumaOf(float32(c.Gain[0]), float32(c.Gain[1]), float32(c.Gain[2]))
			steps[i] += sign * (cell.values[side] - c.Black) * math.Exp(float64(gain)+floats.Dot(c.Shading[:], cell.terms[side][:]))
		}
	}
	return steps
}

// best returns the first of the corrections under which the overlaps agree best.
func (j jury) best(candidates ...[]warp.Correction) []warp.Correction {
	misfits := make([]float64, len(candidates))
	for c, corrections := range candidates {
		for k := range j.cells {
			steps := j.steps(k, corrections)
			for i, step := range steps {
				steps[i] = math.Abs(step)
			}
			misfits[c] += lists.Median(steps) * float64(len(steps))
		}
	}
	return candidates[floats.MinIdx(misfits)]
}

// offsets returns the corrections that only add to each image, as suits temperatures and heights, whose zero is arbitrary.
func (j jury) offsets() []warp.Correction {
	corrections, b := make([]warp.Correction, j.images), balance{shaded: make([]bool, j.images)}
	for k, couple := range j.couples {
		if steps := j.steps(k, corrections); len(steps) > 0 {
			b.overlaps = append(b.overlaps, overlap{a: couple[0], b: couple[1], zones: []zone{{ratio: -lists.Median(steps), weight: float64(len(steps))}}})
		}
	}
	b.connect()
	for i, level := range b.levels(1, zoneWeight, func(_ *overlap, z *zone, _ int) float64 { return z.ratio })[0] {
		corrections[i].Black = level
	}
	return corrections
}

// earned returns the fitted corrections if nothing simpler does as well.
func earned(ctx context.Context, sketches []sketch.Sketch, fitted []warp.Correction, mayAdd bool) ([]warp.Correction, error) {
	j, err := newJury(ctx, sketches)
	if err != nil {
		return nil, err
	}
	candidates := [][]warp.Correction{fitted, make([]warp.Correction, len(sketches))}
	if mayAdd && slices.ContainsFunc(sketches, sketch.Float) {
		candidates = append(candidates, j.offsets())
	}
	return j.best(candidates...), nil
}
