package pairing

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/strips"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
)

// trial is a search for the shift from one frame to another.
type trial struct {
	from, to int
	window   strips.Window
}

func (s *set) details(ctx context.Context, t trial) (a, b *strips.Detail, err error) {
	if a, err = s.tiles.details.Get(ctx, t.from); err == nil {
		b, err = s.tiles.details.Get(ctx, t.to)
	}
	return a, b, err
}

func (s *set) peaks(ctx context.Context, trials []trial, mirrored bool) ([]strips.Peak, error) {
	peaks := make([]strips.Peak, len(trials))
	return peaks, s.each(ctx, "match", len(trials), func(k int) (err error) {
		if t := trials[k]; !mirrored && t.window.Slack == 0 && s.size(t.from) == s.size(t.to) {
			peaks[k], err = s.tiles.compareWhole(ctx, t.from, t.to)
			return err
		}
		a, b, err := s.details(ctx, trials[k])
		if err == nil {
			peaks[k], err = strips.Compare(a, b, trials[k].window, mirrored)
		}
		return err
	})
}

// threshold returns the score that tells a match from chance in so many trials like these.
func (s *set) threshold(ctx context.Context, like []trial, trials int) (float64, error) {
	count := 48
	if like[0].window.Slack == 0 {
		count = 16 // each of these covers every shift
	}
	sample := lists.Evenly(like, count)
	for k, n := len(sample), len(sample); k < min(count, 2*n*n); k++ { // the same frames in other pairs
		t, other := sample[k%n], sample[(k%n+k/n/2)%n]
		sample = append(sample, trial{t.from, [2]int{other.to, other.from}[k/n%2], t.window})
	}
	chance, err := s.peaks(ctx, sample, true)
	return strips.Threshold(chance, trials), err
}

// findShifts returns the shifts that stand out from chance.
func (s *set) findShifts(ctx context.Context, trials []trial) ([]stage.Shift, error) {
	trials = slices.DeleteFunc(trials, func(t trial) bool { return !s.comparable(t.from) || !s.comparable(t.to) })
	peaks, err := s.peaks(ctx, trials, false)
	if err != nil || !slices.ContainsFunc(peaks, strips.Peak.Plausible) {
		return nil, err
	}
	threshold, err := s.threshold(ctx, trials, len(trials))
	if err != nil {
		return nil, err
	}
	if trials[0].window.Slack == 0 {
		return s.confirm(ctx, trials, peaks, threshold, sparedAnywhere)
	}
	return s.confirm(ctx, trials, peaks, threshold, sparedAtPosition)
}

// How many of its best places a match must do without, by how much else speaks for it.
const sparedAtPosition, sparedAtStep, sparedAnywhere = 0, 2, 3

// confirm returns the shifts of the peaks that pass, and that do not rest on a few places alone.
func (s *set) confirm(ctx context.Context, trials []trial, peaks []strips.Peak, threshold float64, spared int) ([]stage.Shift, error) {
	shifts := make([]stage.Shift, len(trials))
	err := work.Each(ctx, len(trials), func(k int) error {
		if !peaks[k].Passes(threshold) {
			return nil
		}
		a, b, err := s.details(ctx, trials[k])
		if err != nil {
			return err
		}
		if by, ok := strips.Confirm(a, b, peaks[k], spared); ok {
			shifts[k] = stage.Shift{From: trials[k].from, To: trials[k].to, By: by}
		}
		return nil
	})
	return slices.DeleteFunc(shifts, func(d stage.Shift) bool { return d.From == d.To }), err
}

// linkShifts makes links of shifts. Where patches can be followed they measure the link and bound its angle. Where
// the tiles are too faint for that, the shift itself is the link, provided that this is a set that only shifts.
func (s *set) linkShifts(ctx context.Context, shifts []stage.Shift) error {
	by := map[pair]geom.Point{}
	var pairs []pair
	for _, d := range shifts {
		c := viewgraph.PairOf(d.From, d.To)
		if _, twice := by[c]; !twice && s.untold(c) {
			pairs, by[c] = append(pairs, c), d.By.Mul(math.Copysign(1, float64(d.To-d.From)))
		}
	}
	if err := s.try(ctx, pairs, func(c pair) (prior, error) {
		guess := matcher.Guess{Motion: geom.Shift(by[c]), Slack: float64(2 * s.tiles.bin), Expected: true}
		return prior{leads: []twoview.Lead{twoview.Plane{guess}}, tiles: true}, nil
	}); err != nil {
		return err
	}
	shifting := s.onlyShifts()
	for _, c := range pairs {
		// Correlation alone is evidence only among the tiles of one scan, which differ at most by being cut short.
		a, b := s.size(c[0]), s.size(c[1])
		if s.untold(c) && shifting && (a.X == b.X || a.Y == b.Y) {
			if strange, err := s.differ(ctx, c, by[c]); err != nil {
				return err
			} else if !strange {
				s.adopt(c, by[c])
			}
		}
		if s.graph.Linked(c) {
			s.Frames[c[0]].Problem, s.Frames[c[1]].Problem = "", "" // it was not blank after all
		}
	}
	return nil
}

// adopt links two frames by a shift alone. The corners of their overlap stand for it, and its angle has no bounds.
func (s *set) adopt(c pair, by geom.Point) {
	a, b := s.size(c[0]), s.size(c[1])
	link := viewgraph.Link{From: c[0], To: c[1], Motion: geom.Shift(by), Arc: geom.Arc{Lo: -180, Hi: 180}, Tolerance: float64(s.tiles.bin)}
	for _, y := range []float64{max(0, -by.Y), min(float64(a.Y), float64(b.Y)-by.Y) - 1} {
		for _, x := range []float64{max(0, -by.X), min(float64(a.X), float64(b.X)-by.X) - 1} {
			link.Matches = append(link.Matches, geom.Match{A: geom.Point{X: x, Y: y}, B: geom.Point{X: x, Y: y}.Add(by)})
		}
	}
	s.graph.Put(link)
	s.made++
	s.unbounded++
}

// shifts returns those of the links that are little more than a shift.
func (s *set) shifts() (all []stage.Shift) {
	const mostTurn, mostZoom = 1, 0.015 // as the distortion of a microscope's lens can mimic
	for _, l := range s.graph.Links() {
		at := geom.Centroid(l.Matches)
		if math.Abs(geom.AngleAt(l.Motion, at.A)) < mostTurn && math.Abs(geom.ScaleAt(l.Motion, at.A)-1) < mostZoom {
			all = append(all, stage.Shift{From: l.From, To: l.To, By: at.B.Sub(at.A)})
		}
	}
	return all
}

// onlyShifts reports whether the links so far, if any, are those of a stage or a scanner.
func (s *set) onlyShifts() bool { return 4*len(s.shifts()) >= 3*len(s.graph.Links()) }

// notes returns what the user should know of how the links were found.
func (s *set) notes() []string {
	if s.unbounded == 0 {
		return s.warnings
	}
	return append(s.warnings, fmt.Sprintf("%d of %d links are too faint to bound an angle, and give a shift only", s.unbounded, len(s.graph.Links())))
}
