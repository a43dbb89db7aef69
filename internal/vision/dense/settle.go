package dense

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of settling a shift. Lengths are in the pixels compared.
const (
	// settledPixels is the most pixels of the first frame that are compared.
	settledPixels = 100_000
	// The steps end once one is under settledStep, and must within mostSteps.
	settledStep, mostSteps = 0.01, 20
	// longestStep keeps them from passing a narrow peak.
	longestStep = 0.5
	// settledMargin is the rim of an overlap that is left out.
	settledMargin = 1
)

// Settle shifts a motion, by Newton's steps, to where the detail of two frames correlates best. It returns the places of that detail as matches,
// or none if the steps do not end. Every edge has a say along its normal, so it serves a subject that has no corner.
func Settle(a, b *frame.Frame, motion geom.Transform) (geom.Transform, []geom.Match) {
	from := bandAt(a, a.LevelWithin(settledPixels))
	to := bandAt(b, from.level+int(math.Round(math.Log2(geom.ScaleAt(motion, a.Centre())))))
	places := detailOf(from)
	for range mostSteps {
		step, matches := newtonStep(places, to, motion, from.pixel())
		if step.Norm() < settledStep {
			return motion, matches
		}
		motion = motion.Mul(geom.Shift(step.Mul(from.pixel())))
	}
	return motion, nil
}

// place is a pixel of a band, with its value and its gradient.
type place struct {
	at, gradient geom.Point
	value        float64
}

// detailOf returns the places whose gradient is steeper than its root mean square.
func detailOf(b band) (places []place) {
	box, squares := image.Rectangle{b.Bounds().Min.Div(1 << b.level), b.Bounds().Max.Div(1 << b.level)}, 0.0
	across, down := geom.Point{X: b.pixel()}, geom.Point{Y: b.pixel()}
	for i := range box.Dx() * box.Dy() {
		if p := (geom.Point{X: float64(box.Min.X + i%box.Dx()), Y: float64(box.Min.Y + i/box.Dx())}).Mul(b.pixel()); b.Room(p) > 2*b.pixel() {
			g := geom.Point{X: b.at(p.Add(across)) - b.at(p.Sub(across)), Y: b.at(p.Add(down)) - b.at(p.Sub(down))}.Mul(0.5)
			places, squares = append(places, place{p, g, b.at(p)}), squares+geom.Dot(g, g)
		}
	}
	least := squares / float64(len(places))
	return slices.DeleteFunc(places, func(p place) bool { return geom.Dot(p.gradient, p.gradient) <= least })
}

// newtonStep returns the step, in pixels of a size, after which what the second frame leaves unexplained no longer follows the first one's gradient.
// Each product takes one factor from either frame, so noise, which they do not share, draws it to no fraction of a pixel.
func newtonStep(places []place, to band, motion geom.Transform, pixel float64) (geom.Point, []geom.Match) {
	var (
		matches                 []geom.Match
		own, other, right, down geom.Point
		squares, products       float64
	)
	for _, p := range places {
		q := motion.Apply(p.at)
		if !(to.Room(q) > 2*to.pixel()) {
			continue
		}
		v := to.at(q)
		along := func(d geom.Point) float64 { return to.at(motion.Apply(p.at.Add(d))) - to.at(motion.Apply(p.at.Sub(d))) }
		right, down = right.Add(p.gradient.Mul(along(geom.Point{X: pixel / 2}))), down.Add(p.gradient.Mul(along(geom.Point{Y: pixel / 2})))
		own, other = own.Add(p.gradient.Mul(p.value)), other.Add(p.gradient.Mul(v))
		squares, products, matches = squares+p.value*p.value, products+p.value*v, append(matches, geom.Match{A: p.at, B: q})
	}
	left := own.Mul(products / squares).Sub(other)
	step := geom.Point{X: geom.Cross(left, down), Y: geom.Cross(right, left)}.Mul(1 / geom.Cross(right, down))
	if right.X > 0 && geom.Cross(right, down) > 0 && step.Norm() < longestStep {
		return step, matches
	}
	return left.Mul(longestStep / left.Norm()), matches // Far from the peak, only the way up is known.
}

// settleShift settles a shift on the overlap alone, however small a part of the frames that is. The rough one stands if the steps do not end near it.
func settleShift(a, b *frame.Frame, rough geom.Point) geom.Point {
	overlap := image.Rectangle{Max: b.Size}.Sub(image.Pt(int(math.Round(rough.X)), int(math.Round(rough.Y))))
	// The overlap itself grows with the shift, which would draw that inward.
	inner := image.Rectangle{Max: a.Size}.Intersect(overlap).Inset(settledMargin)
	part := a.Without(frame.BoxMask(a.Size, inner))
	motion, matches := Settle(part, b, geom.Shift(rough))
	if by := motion.Apply(geom.Point{}); matches != nil && by.Sub(rough).Norm() < peakRadius {
		return by
	}
	return rough
}
