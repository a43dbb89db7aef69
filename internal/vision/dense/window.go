package dense

import (
	"cmp"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of a search within a window. Lengths are in the pixels compared.
const (
	// windowPixels is the most pixels of a frame on which every shift is tried.
	windowPixels = 100_000
	// leastStrip is the thinnest overlap looked at.
	leastStrip = 6
	// peakRadius is how far the peak of a true match reaches.
	peakRadius = 5
	// standingScore is that of a shift which is worth verifying, in deviations of chance.
	standingScore = 5
	// distinct is how many times its rival's score it must have. An edge or a repeating pattern fits at many shifts.
	distinct = 1.25
	// shiftCells is on how many cells a shift is verified.
	shiftCells = 400
)

// Window holds the shifts that are within Slack pixels of Near along each axis. The zero value holds all.
type Window struct {
	Near  geom.Point
	Slack float64
	// Still admits the shifts next to zero, at which whatever is fixed to the camera matches too.
	Still bool
}

// Best is the shift of a window that stands out most from chance.
type Best struct {
	// Shift carries points of the first frame to the second.
	Shift geom.Point
	// Score is the correlation there, in standard deviations of chance, and Rival the best that lies apart from it.
	Score, Rival float64
	// tried is how many shifts were tried that differ by more than a peak's width.
	tried int
}

// Stands reports whether the shift is worth verifying.
func (best Best) Stands() bool { return best.Score >= max(standingScore, distinct*best.Rival) }

// Verify settles the shift. It returns the logarithm of its odds against all the others that were tried, by [Verify].
func (best Best) Verify(a, b *frame.Frame) (shift geom.Point, logOdds float64) {
	if best.tried == 0 {
		return best.Shift, math.Inf(-1)
	}
	shift = settleShift(a, b, best.Shift)
	return shift, Verify(a, b, geom.Shift(shift), shiftCells).LogOdds - math.Log(float64(best.tried))
}

// Search compares frames of two given sizes over a window, on the strips in which they may overlap. Unlike [Shifts] it lets a thin
// overlap compete, and a strip that is transformed once serves many pairs.
type Search struct {
	level    int
	still    bool
	inA, inB image.Rectangle // the strips
	shifts   image.Rectangle // from strip to strip
	padded   image.Point
}

// NewSearch prepares to compare frames like a and b. It reports false if no shift of the window leaves an overlap.
func NewSearch(a, b *frame.Frame, w Window) (s Search, ok bool) {
	if s.still = w.Still; w.Slack == 0 {
		s.level = min(max(a.LevelWithin(windowPixels), b.LevelWithin(windowPixels)), 1, len(a.Levels)-1, len(b.Levels)-1)
	}
	s.inA, s.inB = a.Levels[s.level].Rect, b.Levels[s.level].Rect
	window := image.Rectangle{s.inA.Max.Mul(-1), s.inB.Max}
	if w.Slack > 0 {
		d, slack := image.Pt(int(math.Round(w.Near.X)), int(math.Round(w.Near.Y))), int(math.Ceil(w.Slack))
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

// origin returns the shift between the frames at which the corners of the strips meet.
func (s Search) origin() image.Point { return s.inB.Min.Sub(s.inA.Min) }

// First returns the strip of a first frame, ready to be compared with many.
func (s Search) First(f *frame.Frame) (cv.Spectrum, error) { return s.cut(f, s.inA) }

// Second returns the strip of a second frame.
func (s Search) Second(f *frame.Frame) (cv.Spectrum, error) { return s.cut(f, s.inB) }

func (s Search) cut(f *frame.Frame, strip image.Rectangle) (cv.Spectrum, error) {
	b := bandAt(f, s.level)
	p, err := pictureAt(b, geom.Turn(0, b.pixel(), geom.Point{X: float64(-strip.Min.X), Y: float64(-strip.Min.Y)}, geom.Point{}), strip.Size())
	if err != nil {
		return cv.Spectrum{}, err
	}
	return p.spectrum(s.padded)
}

// Best compares two strips.
func (s Search) Best(a, b cv.Spectrum) (Best, error) {
	sums, err := cv.CrossCorrelate(a, b)
	if err != nil {
		return Best{}, err
	}
	scores := s.scores(sums)
	if !s.still {
		erase(scores, s.origin().Mul(-1).Sub(s.shifts.Min))
	}
	best, top := largest(scores.Pix)
	at := image.Pt(best%scores.Size.X, best/scores.Size.X)
	if !(top > 0) || !at.In(image.Rectangle{Max: scores.Size}.Inset(1)) { // on the edge, it is the flank of something beyond
		return Best{Rival: float64(top)}, nil
	}
	whole := at.Add(s.shifts.Min).Add(s.origin())
	shift := geom.Point{
		X: float64(whole.X) + vertex(scores.Pix[best-1], top, scores.Pix[best+1]),
		Y: float64(whole.Y) + vertex(scores.Pix[best-scores.Size.X], top, scores.Pix[best+scores.Size.X]),
	}
	erase(scores, at)
	_, rival := largest(scores.Pix)
	return Best{shift.Mul(float64(int(1) << s.level)), float64(top), float64(rival), 1 + len(scores.Pix)/(peakRadius*peakRadius)}, nil
}

// largest returns the first of the largest scores. They hold no NaN, for which slices.Max pays at every step.
func largest(scores []float32) (index int, top float32) {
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
	chance := 1e-30
	for _, v := range sums.Pix {
		chance += float64(v * v)
	}
	chance /= float64(a.X*a.Y) * float64(b.X*b.Y)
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

// Within returns the best shift of one pair.
func Within(a, b *frame.Frame, w Window) (Best, error) {
	s, ok := NewSearch(a, b, w)
	if !ok {
		return Best{}, nil
	}
	first, errA := s.First(a)
	second, errB := s.Second(b)
	if err := cmp.Or(errA, errB); err != nil {
		return Best{}, err
	}
	return s.Best(first, second)
}
