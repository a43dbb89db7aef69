package exposure

import (
	"context"
	"image"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// One measure chooses among the corrections, from none to the full one. It holds what would be drawn against what the images show:
// the two sides of an overlap should agree, and each should still look like itself.
const (
	// judgedCells is on how many cells of each overlap it is taken.
	judgedCells = 48
	// A step across an overlap costs its share of the brightness there. A departure from the image costs departureCost times the square
	// of its share. So a slight one is free, and halving an image is worth it only against a step of a tenth.
	departureCost = 0.4
)

// observation is one cell of an overlap, as one of its images shows it.
type observation struct {
	at     image.Point
	colour [3]float32
	within geom.Point
}

// pair is two copies that meet, with the rectangle of the second as it lies beside the first.
type pair struct {
	images [2]int
	rect   image.Rectangle
}

func pairsOf(copies []seamscale.Copy) (pairs []pair) {
	for a := range copies {
		for _, n := range (gauge{copies: copies}).partnersOf(a) {
			pairs = append(pairs, pair{[2]int{a, n.Sketch}, n.Rect})
		}
	}
	return pairs
}

func (p pair) sides(copies []seamscale.Copy) [2]seamscale.Copy {
	sides := [2]seamscale.Copy{copies[p.images[0]], copies[p.images[1]]}
	sides[1].Rect = p.rect
	return sides
}

// sample is some cells of an overlap, in both its images.
type sample struct {
	images [2]int
	sizes  [2]image.Point
	cells  [][2]observation
	// level is their mean brightness.
	level float64
}

func (p pair) sample(sides [2]seamscale.Copy, cells []image.Point) sample {
	s := sample{images: p.images, sizes: [2]image.Point{sides[0].Size, sides[1].Size}}
	for _, at := range lists.Evenly(cells, judgedCells) {
		var cell [2]observation
		for i, side := range sides {
			cell[i] = observation{at, pixel.Colour(side.Planes, side.Offset(at.X, at.Y)), side.Within(geom.Point{X: float64(at.X), Y: float64(at.Y)})}
			if len(sides[1-i].Pix) < len(side.Pix) {
				pixel.Fill(cell[i].colour[:], pixel.Luma(side.Planes, side.Offset(at.X, at.Y)))
			}
			s.level += distance(cell[i].colour, [3]float32{})
		}
		s.cells = append(s.cells, cell)
	}
	s.level = s.level/float64(2*max(len(s.cells), 1)) + math.SmallestNonzeroFloat32
	return s
}

// samples holds one of every overlap. Cells that are clipped are among them, since they are drawn too.
type samples []sample

func samplesOf(ctx context.Context, copies []seamscale.Copy) (samples, error) {
	pairs := pairsOf(copies)
	all := make(samples, len(pairs))
	return all, work.Each(ctx, len(all), func(k int) error {
		sides := pairs[k].sides(copies)
		all[k] = pairs[k].sample(sides, shared(sides))
		return nil
	})
}

// shared returns the cells that two copies have. It leaves out the rims, where the filter reached past an image, unless those are all.
func shared(sides [2]seamscale.Copy) []image.Point {
	var byDepth [3][]image.Point
	r := sides[0].Rect.Intersect(sides[1].Rect)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			if depth := min(sides[0].Depth[sides[0].Offset(x, y)], sides[1].Depth[sides[1].Offset(x, y)], 2); depth > 0 {
				byDepth[depth] = append(byDepth[depth], image.Pt(x, y))
			}
		}
	}
	if byDepth[2] == nil {
		return byDepth[1]
	}
	return byDepth[2]
}

// distance is the mean over the channels.
func distance(a, b [3]float32) float64 {
	return float64(pixel.Abs(a[0]-b[0])+pixel.Abs(a[1]-b[1])+pixel.Abs(a[2]-b[2])) / 3
}

// metric tells how far apart two colours are.
type metric func(a, b [3]float32) float64

// differences returns the step that some corrections leave in each cell, and the sum of the squares by which each image departs from itself.
func (s sample) differences(corrections []warp.Correction, distance metric) (steps []float64, departures [2]float64) {
	steps = make([]float64, len(s.cells))
	for k, cell := range s.cells {
		var drawn [2][3]float32
		for i, seen := range cell {
			drawn[i] = warp.Corrected(corrections[s.images[i]], seen.colour, seen.within, s.sizes[i])
			departures[i] += math.Pow(distance(drawn[i], seen.colour)/s.level, 2)
		}
		steps[k] = distance(drawn[0], drawn[1]) / s.level
	}
	return steps, departures
}

// costOf returns the measure of one overlap.
func costOf(steps []float64, departures [2]float64) float64 {
	return lists.Median(steps)*float64(len(steps)) + departureCost*(departures[0]+departures[1])/2
}

// best returns the first of the candidates that cost least.
func (all samples) best(ctx context.Context, candidates [][]warp.Correction) ([]warp.Correction, error) {
	costs := make([]float64, len(candidates))
	err := work.Each(ctx, len(costs), func(c int) error {
		for _, s := range all {
			costs[c] += costOf(s.differences(candidates[c], distance))
		}
		return nil
	})
	return candidates[floats.MinIdx(costs)], err
}

// offsets returns the corrections that only add to each image, as suits temperatures and heights, whose zero is arbitrary.
func (all samples) offsets(images int) []warp.Correction {
	corrections, b := make([]warp.Correction, images), balance{shaded: make([]bool, images)}
	for _, s := range all {
		steps := lists.Map(s.cells, func(c [2]observation) float64 {
			return float64(pixel.LumaOf(c[0].colour[0]-c[1].colour[0], c[0].colour[1]-c[1].colour[1], c[0].colour[2]-c[1].colour[2]))
		})
		if len(steps) > 0 {
			b.overlaps = append(b.overlaps, overlap{a: s.images[0], b: s.images[1], zones: []zone{{ratio: lists.Median(steps), weight: float64(len(steps))}}})
		}
	}
	b.connect()
	for i, level := range b.levels(1, zoneWeight, func(_ *overlap, z *zone, _ int) float64 { return z.ratio })[0] {
		corrections[i].Black = level
	}
	return corrections
}
