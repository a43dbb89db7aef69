package dense

import (
	"cmp"
	"context"
	"image"
	"iter"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of a search over every angle.
const (
	// turnedSide is the side, in its own pixels, of the square that holds a frame. Turned, its corners are cut off.
	turnedSide = 240
	// quarterSteps is how many angles of a quarter turn are tried. Between two, a typical edge moves by under three pixels.
	quarterSteps = 36
	// leastScore is that of a peak, in deviations of what the other shifts score. Unrelated photographs reach 7.
	leastScore = 7.5
	// leastOfBest is the share of the best peak's score under which another is no rival.
	leastOfBest = 0.5
	// A peak reaches sameSteps of the angle to either side, and samePixels. Each angle keeps its best shifts, up to keptShifts.
	sameSteps, samePixels, keptShifts = 2, 6, 2
)

// zooms are those that are tried. Two instruments, or two visits, seldom give quite one scale.
var zooms = [...]float64{1, 1.025, 1 / 1.025}

// Peak is a motion at which two frames correlate better than at those around it.
type Peak struct {
	Motion geom.Transform
	Score  float64
}

// transformed is the field of a frame, ready to be correlated.
type transformed struct {
	toFrame geom.Transform
	spectra [2]cv.Spectrum
}

func transform(f *frame.Frame, degrees, pixel float64) (t transformed, err error) {
	middle, _ := f.Middle()
	t.toFrame = geom.Turn(degrees, pixel, geom.Centre(turnedSide, turnedSide), middle)
	directions, err := fieldOf(f, t.toFrame, image.Pt(turnedSide, turnedSide), blind)
	for k := 0; k < len(directions) && err == nil; k++ {
		t.spectra[k], err = directions[k].Transform(turnedSide)
	}
	return t, err
}

// Turns returns up to count motions at which two frames of about one scale correlate best, whatever their contrasts. It tries
// every angle, and every shift that leaves the middle of one frame within the other.
func Turns(ctx context.Context, a, b *frame.Frame, count int) ([]Peak, error) {
	side := func(f *frame.Frame) float64 { return float64(max(f.Bounds().Dx(), f.Bounds().Dy())) }
	// The rim of the larger frame may be cut off, which keeps the smaller one's detail.
	pixel := max(min(side(a), side(b))/turnedSide, max(side(a), side(b))/(2*turnedSide), 1)
	// The first frame makes the quarter turns and the zooms, so that the second need only be transformed for the steps of one.
	var firsts [4 * len(zooms)]transformed
	if err := work.Each(ctx, len(firsts), func(k int) (err error) {
		firsts[k], err = transform(a, -90*float64(k%4), pixel*zooms[k/4])
		return err
	}); err != nil {
		return nil, err
	}
	var turn [4 * quarterSteps][]Peak
	err := work.Each(ctx, quarterSteps, func(step int) error {
		second, err := transform(b, 90*float64(step)/quarterSteps, pixel)
		for k := 0; k < len(firsts) && err == nil; k++ {
			var sums cv.Plane
			if sums, err = cv.CrossCorrelateAll(firsts[k].spectra[:], second.spectra[:]); err == nil {
				for shift, score := range highest(sums) {
					at := k%4*quarterSteps + step
					turn[at] = append(turn[at], Peak{second.toFrame.Mul(geom.Shift(shift)).Mul(firsts[k].toFrame.Inverse()), score})
				}
			}
		}
		return err
	})
	middle, _ := a.Middle()
	return outstanding(turn[:], count, func(p, q Peak) bool {
		return p.Motion.Apply(middle).Sub(q.Motion.Apply(middle)).Norm() < samePixels*pixel
	}), err
}

// highest yields the shifts of the largest sums that lie apart, the short way round, with their sizes in deviations of all.
func highest(sums cv.Plane) iter.Seq2[geom.Point, float64] {
	return func(yield func(geom.Point, float64) bool) {
		var deviation float64
		for range keptShifts {
			best, top, squares := 0, sums.Pix[0], float32(math.SmallestNonzeroFloat32)
			for i, v := range sums.Pix {
				if squares += v * v; v > top {
					best, top = i, v
				}
			}
			deviation = cmp.Or(deviation, math.Sqrt(float64(squares)/float64(len(sums.Pix))))
			x, y := best%turnedSide, best/turnedSide
			if score := float64(top) / deviation; score < leastScore || !yield(geom.Point{X: math.Remainder(float64(x), turnedSide), Y: math.Remainder(float64(y), turnedSide)}, score) {
				return
			}
			const across = 2*samePixels + 1
			for k := range across * across {
				sums.Row((y + k/across - samePixels + turnedSide) % turnedSide)[(x+k%across-samePixels+turnedSide)%turnedSide] = 0
			}
		}
	}
}

// outstanding returns up to count of the peaks of a whole turn, the best first. A rim correlates at every angle, so one counts by
// how far it stands above those at the same place a few steps further on.
func outstanding(turn [][]Peak, count int, together func(p, q Peak) bool) (found []Peak) {
	around := func(p Peak, at int) (score float64) {
		for _, q := range turn[(at+len(turn))%len(turn)] {
			if together(p, q) {
				score = max(score, q.Score)
			}
		}
		return score
	}
	for at, peaks := range turn {
		for _, p := range peaks {
			top := true
			for k := -sameSteps; k <= sameSteps; k++ {
				top = top && p.Score >= around(p, at+k)
			}
			if p.Score -= min(around(p, at-2*sameSteps), around(p, at+2*sameSteps)); top && p.Score >= leastScore {
				found = append(found, p)
			}
		}
	}
	slices.SortStableFunc(found, func(p, q Peak) int { return cmp.Compare(q.Score, p.Score) })
	return found[:min(lists.Count(found, func(p Peak) bool { return p.Score >= leastOfBest*found[0].Score }), count)]
}
