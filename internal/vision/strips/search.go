package strips

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

const (
	// leastStrip is the thinnest overlap looked at, in binned pixels.
	leastStrip = 6
	// peakRadius is how far the peak of a true match reaches, in binned pixels.
	peakRadius = 5
)

// Window holds the shifts that are within Slack pixels of Near along each axis. The zero value holds all.
type Window struct {
	Near  geom.Point
	Slack float64
}

// Peak is the best shift of a window.
type Peak struct {
	// Shift carries points of the first tile to the second.
	Shift geom.Point
	// Score is the correlation there, in standard deviations of chance, and Rival the best that lies apart from it.
	Score, Rival float64
}

// Search compares tiles of two given sizes over a window.
type Search struct {
	bin      int
	inA, inB image.Rectangle // the strips
	shifts   image.Rectangle // from strip to strip
	padded   image.Point
}

// NewSearch prepares to compare tiles like a and b. It reports false if no shift of the window leaves an overlap.
func NewSearch(a, b *Detail, w Window) (Search, bool) {
	s := Search{bin: a.bin, inA: image.Rectangle{Max: a.size}, inB: image.Rectangle{Max: b.size}}
	window := image.Rectangle{a.size.Mul(-1), b.size}
	if w.Slack > 0 {
		near, slack := w.Near.Mul(1/float64(s.bin)), int(math.Ceil(w.Slack/float64(s.bin)))
		d := image.Pt(int(math.Round(near.X)), int(math.Round(near.Y)))
		window = image.Rectangle{d, d.Add(image.Pt(1, 1))}.Inset(-slack)
		s.inA, s.inB = s.inA.Intersect(s.inB.Sub(d).Inset(-slack)), s.inB.Intersect(s.inA.Add(d).Inset(-slack))
	}
	if min(s.inA.Dx(), s.inA.Dy(), s.inB.Dx(), s.inB.Dy()) < leastStrip {
		return s, false
	}
	overlapping := image.Rect(leastStrip-s.inA.Dx(), leastStrip-s.inA.Dy(), s.inB.Dx()-leastStrip+1, s.inB.Dy()-leastStrip+1)
	s.shifts = window.Sub(s.origin()).Intersect(overlapping)
	// The transform wraps round, so it needs room for a strip at the farthest shift either way.
	s.padded = cv.FastSize(image.Pt(
		max(s.inA.Dx()+max(s.shifts.Max.X, 0), s.inB.Dx()-min(s.shifts.Min.X-1, 0)),
		max(s.inA.Dy()+max(s.shifts.Max.Y, 0), s.inB.Dy()-min(s.shifts.Min.Y-1, 0))))
	return s, !s.shifts.Empty()
}

// origin returns the shift between the tiles at which the corners of the strips meet.
func (s Search) origin() image.Point { return s.inB.Min.Sub(s.inA.Min) }

// First returns the strip of a first tile, ready to be compared with many.
func (s Search) First(d *Detail) (cv.Spectrum, error) { return s.cut(d, s.inA).Transform(s.inA.Dy()) }

// Second returns the strip of a second tile.
func (s Search) Second(d *Detail) (cv.Spectrum, error) { return s.cut(d, s.inB).Transform(s.inB.Dy()) }

// Mirrored is Second with the strip mirrored along its length. It has the same kind of content, and is known not to
// overlap anything, so that its scores are those of chance.
func (s Search) Mirrored(d *Detail) (cv.Spectrum, error) {
	strip, size := s.cut(d, s.inB), s.inB.Size()
	for y := range size.Y {
		if row, other := strip.Row(y), strip.Row(size.Y-1-y); size.X > size.Y {
			slices.Reverse(row[:size.X])
		} else if 2*y < size.Y {
			for x := range size.X {
				row[x], other[x] = other[x], row[x]
			}
		}
	}
	return strip.Transform(size.Y)
}

func (s Search) cut(d *Detail, r image.Rectangle) cv.Plane {
	strip := cv.NewPlane(s.padded)
	for y := range r.Dy() {
		row := strip.Row(y)
		for x, v := range d.pix[(r.Min.Y+y)*d.size.X:][r.Min.X:r.Max.X] {
			row[x] = float32(v)
		}
	}
	return strip
}

// Peak compares two strips. It passes over the shifts next to zero, at which whatever is fixed to the camera matches.
func (s Search) Peak(a, b cv.Spectrum) (Peak, error) {
	sums, err := cv.CrossCorrelate(a, b)
	if err != nil {
		return Peak{}, err
	}
	scores := s.scores(sums)
	erase(scores, s.origin().Mul(-1).Sub(s.shifts.Min))
	best, top := highest(scores.Pix)
	at := image.Pt(best%scores.Size.X, best/scores.Size.X)
	if !(top > 0) || !at.In(image.Rectangle{Max: scores.Size}.Inset(1)) { // on the edge, it is the flank of something beyond
		return Peak{Rival: float64(top)}, nil
	}
	whole := at.Add(s.shifts.Min).Add(s.origin())
	shift := geom.Point{
		X: float64(whole.X) + vertex(scores.Pix[best-1], top, scores.Pix[best+1]),
		Y: float64(whole.Y) + vertex(scores.Pix[best-scores.Size.X], top, scores.Pix[best+scores.Size.X]),
	}
	erase(scores, at)
	_, rival := highest(scores.Pix)
	return Peak{shift.Mul(float64(s.bin)), float64(top), float64(rival)}, nil
}

// highest returns the first of the largest scores. They hold no NaN, for which slices.Max pays at every step.
func highest(scores []float32) (index int, top float32) {
	top = scores[0]
	for i, v := range scores {
		if v > top {
			index, top = i, v
		}
	}
	return index, top
}

// scores divides the sum at each shift of the window by what chance gives. That grows as the root of the overlap's
// area, and the areas at all shifts add up to the product of the strips', which gives the factor.
func (s Search) scores(sums cv.Plane) cv.Plane {
	a, b := s.inA.Size(), s.inB.Size()
	chance := energy(sums.Pix)/float64(a.X*a.Y)/float64(b.X*b.Y) + 1e-30
	scores, across := cv.NewPlane(s.shifts.Size()), make([]float32, s.shifts.Dx())
	for x := range across {
		across[x] = float32(1 / math.Sqrt(shared(a.X, b.X, s.shifts.Min.X+x)))
	}
	for y := range s.shifts.Dy() {
		dy := s.shifts.Min.Y + y
		from, to, down := sums.Row((dy+s.padded.Y)%s.padded.Y), scores.Row(y), float32(1/math.Sqrt(chance*shared(a.Y, b.Y, dy)))
		// The negative shifts lie at the end of a row.
		done := copy(to, from[(s.shifts.Min.X+s.padded.X)%s.padded.X:])
		copy(to[done:], from)
		for x, factor := range across {
			to[x] = to[x] * factor * down
		}
	}
	return scores
}

// shared returns the length that two sides have in common once the first is shifted.
func shared(a, b, shift int) float64 { return float64(min(a+shift, b) - max(shift, 0)) }

// erase clears the scores that belong to a peak.
func erase(scores cv.Plane, at image.Point) {
	r := image.Rectangle{at, at.Add(image.Pt(1, 1))}.Inset(-peakRadius).Intersect(image.Rectangle{Max: scores.Size})
	for y := r.Min.Y; y < r.Max.Y; y++ {
		clear(scores.Row(y)[r.Min.X:r.Max.X])
	}
}

// vertex returns where the parabola through three values peaks, counted from the middle one, which is the largest.
func vertex(before, top, after float32) float64 {
	if bend := 2*top - before - after; bend > 0 {
		return float64((after - before) / (2 * bend))
	}
	return 0
}

// Compare returns the peak of one pair over a window, or that of chance if mirrored.
func Compare(a, b *Detail, w Window, mirrored bool) (Peak, error) {
	if w.Slack > 0 || !a.large() && !b.large() {
		return compare(a, b, w, mirrored)
	}
	peak, err := compare(a.Halved(), b.Halved(), w, mirrored)
	if err != nil || mirrored {
		return peak, err
	}
	return sharpen(a, b, peak)
}

// large reports whether a search of all shifts is made at half the resolution.
func (d *Detail) large() bool { return len(d.pix) >= 100_000 }

// sharpen measures again the shift of a peak that was found at half the resolution.
func sharpen(a, b *Detail, peak Peak) (Peak, error) {
	if !peak.Passes(leastScore) {
		return peak, nil
	}
	fine, err := compare(a, b, Window{Near: peak.Shift, Slack: float64(4 * a.bin)}, false)
	if fine.Score == 0 {
		return Peak{}, err
	}
	peak.Shift = fine.Shift
	return peak, err
}

func compare(a, b *Detail, w Window, mirrored bool) (Peak, error) {
	s, ok := NewSearch(a, b, w)
	if !ok {
		return Peak{}, nil
	}
	first, err := s.First(a)
	if err != nil {
		return Peak{}, err
	}
	cut := s.Second
	if mirrored {
		cut = s.Mirrored
	}
	second, err := cut(b)
	if err != nil {
		return Peak{}, err
	}
	return s.Peak(first, second)
}
