package exposure

import (
	"context"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// What the measure leaves of an overlap is a flaw, if it shows.
const (
	// An overlap is judged if it has leastCells and leastShare of the smaller image, and its detail on detailCells.
	leastCells, leastShare, detailCells = 100, 0.05, 1500
	// A step counts against the brightness there plus darkness, of white, since the eye hardly sees one in the dark.
	darkness = 0.1
	// mostTone and mostColour are what a cell may cost in either.
	mostTone, mostColour = 0.25, 0.08
	// An image's detail is that which edgeShare of its cells stay within. It needs leastDetail of the other's, if that is over plain, of white.
	edgeShare, leastDetail, plain = 0.9, 0.5, 0.02
	// Contrast is taken across contrastCells. An image is blurred if it is so in blurredShare of its overlaps.
	contrastCells, blurredShare = 8, 0.25
	// leastLevel is what rounding alone leaves, of white.
	leastLevel = 0.5 / 255
	// An image that is enlarged likeZooms times as much as another is not expected to be as sharp.
	likeZooms = 1.3
)

// Aspect is one in which a picture may be unlike its images.
type Aspect int

// The aspects.
const (
	Tone Aspect = iota
	Colour
	Blur
)

// Flaw is an overlap that will not look like its images.
type Flaw struct {
	Aspect Aspect
	// Copies are the two concerned. The first is the one that is changed more, or is blurred.
	Copies [2]int
	// Cell is the worst, and Excess how many times what may pass the overlap comes to.
	Cell   image.Point
	Excess float64
	// rect is that of the later copy, as it lies beside the earlier.
	rect image.Rectangle
}

// Judge returns the flaws that corrections leave, of copies that do not have them yet.
func Judge(ctx context.Context, copies []seamscale.Copy, corrections []warp.Correction) ([]Flaw, error) {
	pairs := pairsOf(copies)
	flaws, sizes, none := make([][]Flaw, len(pairs)), make([]float64, len(pairs)), make([]warp.Correction, len(copies))
	err := work.Each(ctx, len(pairs), func(k int) error {
		p := pairs[k]
		sides := p.sides(copies)
		cells := shared(sides)
		if len(cells) < leastCells || float64(len(cells)) < leastShare*float64(min(len(sides[0].Depth), len(sides[1].Depth))) {
			return nil
		}
		s := p.sample(sides, cells)
		sizes[k] = float64(len(cells))
		for _, f := range []Flaw{
			s.flaw(Tone, corrections, none, toneDistance, mostTone), s.flaw(Colour, corrections, none, colourDistance, mostColour), p.blur(sides, cells),
		} {
			if f.rect = p.rect; f.Excess > 1 {
				flaws[k] = append(flaws[k], f)
			}
		}
		return nil
	})
	// Blur is a whole image's, so its overlaps vote.
	votes := make([]float64, len(copies))
	for k, p := range pairs {
		for _, i := range p.images {
			votes[i] -= blurredShare * sizes[k]
		}
		if n := len(flaws[k]); n > 0 && flaws[k][n-1].Aspect == Blur {
			votes[flaws[k][n-1].Copies[0]] += sizes[k]
		}
	}
	return slices.DeleteFunc(slices.Concat(flaws...), func(f Flaw) bool { return f.Aspect == Blur && votes[f.Copies[0]] < 0 }), err
}

// Shows reports whether a flaw is drawn, given the cells that each copy shows. A step needs both images, and most of the overlap
// left to them. A blurred image must fill most of that by itself, or be no overview.
func (f Flaw) Shows(copies []seamscale.Copy, owns [][]bool) bool {
	p := pair{[2]int{min(f.Copies[0], f.Copies[1]), max(f.Copies[0], f.Copies[1])}, f.rect}
	sides, owned := p.sides(copies), map[int]int{}
	cells := shared(sides)
	for k, i := range p.images {
		owned[i] = lists.Count(cells, func(at image.Point) bool { return owns[i][sides[k].Offset(at.X, at.Y)] })
	}
	first, other := f.Copies[0], f.Copies[1]
	drawn := func(i int) bool { return lists.Count(owns[i], func(own bool) bool { return own }) >= leastCells }
	if f.Aspect != Blur {
		return 2*(owned[first]+owned[other]) > len(cells) && drawn(first) && drawn(other)
	}
	return 2*owned[first] > len(cells) || drawn(first) && seamscale.Zoom(copies[first]) < likeZooms*seamscale.Zoom(copies[other])
}

// flaw takes the measure in one aspect. A departure is no flaw as far as it took a step away.
func (s sample) flaw(aspect Aspect, corrections, none []warp.Correction, distance metric, most float64) Flaw {
	s.level += darkness
	steps, departures := s.differences(corrections, distance)
	left, gained := costOf(steps, [2]float64{}), costOf(s.differences(none, distance))-costOf(steps, [2]float64{})
	f := Flaw{Aspect: aspect, Copies: s.images, Excess: max(left, costOf(steps, departures)-max(gained, 0)) / float64(len(steps)) / most}
	if f.Cell = s.cells[max(slices.Index(steps, lists.Quantile(steps, 0.75)), 0)][0].at; departures[1] > departures[0] {
		slices.Reverse(f.Copies[:])
	}
	return f
}

func brightness(c [3]float32) float32 { return (c[0] + c[1] + c[2]) / 3 }

func toneDistance(a, b [3]float32) float64 { return float64(pixel.Abs(brightness(a) - brightness(b))) }

// colourDistance is the distance that is left once the brighter is dimmed to the other.
func colourDistance(a, b [3]float32) float64 {
	if brightness(a) < brightness(b) {
		a, b = b, a
	}
	dim := max(brightness(b), 0) / max(brightness(a), math.SmallestNonzeroFloat32)
	return distance([3]float32{dim * a[0], dim * a[1], dim * a[2]}, b)
}

// blur compares the detail that the cells are too coarse for. It counts against the contrast between cells that lie farther apart.
func (p pair) blur(sides [2]seamscale.Copy, cells []image.Point) Flaw {
	var details, sharpness [2]float64
	for k := range sides {
		var fine, contrasts []float64
		for n, s := 0, &sides[k]; n+contrastCells < len(cells); n += 1 + len(cells)/detailCells {
			i, far := s.Offset(cells[n].X, cells[n].Y), cells[n+contrastCells]
			level := pixel.Luma(s.Planes, i)
			fine = append(fine, float64(level*pixel.Abs(seamscale.Fine(s, i))))
			contrasts = append(contrasts, float64(pixel.Abs(pixel.Luma(s.Planes, s.Offset(far.X, far.Y))-level)))
		}
		details[k] = lists.Quantile(fine, edgeShare)
		sharpness[k] = (details[k] + leastLevel) / (lists.Quantile(contrasts, edgeShare) + leastLevel)
	}
	soft := floats.MinIdx(sharpness[:])
	return Flaw{
		Aspect: Blur, Copies: [2]int{p.images[soft], p.images[1-soft]}, Cell: cells[len(cells)/2],
		Excess: min(leastDetail*min(sharpness[1-soft]/sharpness[soft], details[1-soft]/(details[soft]+leastLevel)), details[1-soft]/plain),
	}
}
