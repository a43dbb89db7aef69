package pairing

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
)

// trial is a search for the shift from one frame to another.
type trial struct {
	from, to int
	window   dense.Window
}

// The tuned numbers of linking by correlation.
const (
	// leastOdds are those that a shift must have against all the others that were tried for its overlap.
	leastOdds = 20
	// spectrumBytes is the most memory for strips that are compared again.
	spectrumBytes = 48 << 20
)

// correlate returns the best shift of each trial, in the tiles' pixels. Those that are like the first share the transforms of their strips.
func (s *set) correlate(ctx context.Context, trials []trial) ([]dense.Best, error) {
	if len(trials) == 0 {
		return nil, nil
	}
	like, found := trials[0], make([]dense.Best, len(trials))
	a, b, err := s.tiles.both(ctx, like)
	if err != nil {
		return nil, err
	}
	search, overlap := dense.NewSearch(a, b, s.tiles.binned(like.window))
	firsts, seconds := s.spectra(search.First), s.spectra(search.Second)
	return found, s.each(ctx, "match", len(trials), func(k int) (err error) {
		t := trials[k]
		if !overlap || t.window != like.window || s.size(t.from) != s.size(like.from) || s.size(t.to) != s.size(like.to) {
			found[k], err = s.correlateOne(ctx, t)
			return err
		}
		first, errA := firsts.Get(ctx, t.from)
		second, errB := seconds.Get(ctx, t.to)
		if err = cmp.Or(errA, errB); err == nil {
			found[k], err = search.Best(*first, *second)
		}
		return err
	})
}

func (s *set) correlateOne(ctx context.Context, t trial) (dense.Best, error) {
	a, b, err := s.tiles.both(ctx, t)
	if err != nil {
		return dense.Best{}, err
	}
	return dense.Within(a, b, s.tiles.binned(t.window))
}

func (s *set) spectra(cut func(*frame.Frame) (cv.Spectrum, error)) *lru.Cache[cv.Spectrum] {
	return lru.New(spectrumBytes, leastStored, (*cv.Spectrum).Bytes, func(ctx context.Context, i int) (*cv.Spectrum, error) {
		f, err := s.tiles.frames.Get(ctx, i)
		if err != nil {
			return nil, err
		}
		spectrum, err := cut(f)
		return &spectrum, err
	})
}

// findShifts returns the shifts that the pixels bear out. Each overlap is sought in so many trials, which are as many chances for a false one.
func (s *set) findShifts(ctx context.Context, trials []trial, chances int) ([]stage.Shift, error) {
	trials = slices.DeleteFunc(trials, func(t trial) bool { return !s.comparable(t.from) || !s.comparable(t.to) })
	found, err := s.correlate(ctx, trials)
	if err != nil {
		return nil, err
	}
	return s.verifyShifts(ctx, trials, found, chances)
}

func (s *set) verifyShifts(ctx context.Context, trials []trial, found []dense.Best, chances int) ([]stage.Shift, error) {
	shifts := make([]stage.Shift, len(trials))
	err := work.Each(ctx, len(trials), func(k int) error {
		if !found[k].Stands() {
			return nil
		}
		a, b, err := s.tiles.both(ctx, trials[k])
		if err != nil {
			return err
		}
		if by, logOdds := found[k].Verify(a, b); logOdds > math.Log(leastOdds*float64(chances)) {
			shifts[k] = stage.Shift{From: trials[k].from, To: trials[k].to, By: by.Mul(float64(s.tiles.bin))}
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
		proposal := matcher.Hypothesis{Motion: geom.Shift(by[c]), Slack: float64(2 * s.tiles.bin), Expected: true}
		return prior{leads: []twoview.Lead{twoview.Plane{proposal}}, tiles: true}, nil
	}); err != nil {
		return err
	}
	shifting := s.onlyShifts()
	for _, c := range pairs {
		if s.untold(c) && shifting && s.ofOneScan(c[0], c[1]) { // Correlation alone is evidence only there.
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

// ofOneScan reports whether two frames could be its tiles, which differ at most by being cut short.
func (s *set) ofOneScan(i, j int) bool {
	return s.size(i).X == s.size(j).X || s.size(i).Y == s.size(j).Y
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
