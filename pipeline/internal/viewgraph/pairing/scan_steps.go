package pairing

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/strips"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
)

// followSteps compares tiles at each step that reaches beyond those followed already, and returns all of them.
func (s *set) followSteps(ctx context.Context, followed []stage.Step) ([]stage.Step, error) {
	for !s.settled() && len(followed) < 2*stage.MostSteps {
		steps := slices.DeleteFunc(s.steps(), func(p stage.Step) bool {
			return slices.ContainsFunc(followed, func(q stage.Step) bool { return p.Near.Sub(q.Near).Norm()+p.Slack < q.Slack+float64(2*s.tiles.bin) })
		})
		if len(steps) == 0 {
			break
		}
		if err := s.atStep(ctx, steps[0]); err != nil {
			return nil, err
		}
		followed = append(followed, steps[0])
	}
	return followed, nil
}

// atStep compares tiles at one step: first those that are near in order, which leaves few sides open for the rest.
func (s *set) atStep(ctx context.Context, p stage.Step) error {
	all := s.stepTrials(p, 0, maxGap)
	if len(all) == 0 {
		return nil
	}
	threshold, err := s.threshold(ctx, all, len(all))
	if err != nil {
		return err
	}
	compare, err := s.comparer(ctx, all[0])
	for from, to := 0, 1; err == nil && compare != nil && to <= maxGap; from, to = to, 4*to {
		trials := s.stepTrials(p, from, to)
		peaks := make([]strips.Peak, len(trials))
		if err = s.each(ctx, "match", len(trials), func(k int) (err error) {
			peaks[k], err = compare(trials[k])
			return err
		}); err == nil {
			addRivals(trials, peaks)
			err = s.linkPeaks(ctx, trials, peaks, threshold)
		}
	}
	return err
}

// stepTrials pairs the tiles that have no neighbour yet at a step, and are over from and up to to apart in order.
func (s *set) stepTrials(p stage.Step, from, to int) (trials []trial) {
	ahead, behind := map[int]bool{}, map[int]bool{}
	for _, d := range s.shifts() {
		if p.Holds(d.By) {
			ahead[d.From], behind[d.To] = true, true
		} else if p.Holds(d.By.Mul(-1)) {
			ahead[d.To], behind[d.From] = true, true
		}
	}
	ids := s.tiles.ids
	for k, i := range ids {
		for n := max(k-to, 0); n < min(k+to+1, len(ids)) && !ahead[i]; n++ {
			if j := ids[n]; max(n-k, k-n) > from && !behind[j] && s.unknown(i, j) {
				trials = append(trials, trial{i, j, p.Window})
			}
		}
	}
	return trials
}

// comparer returns a function that makes trials like the given one, and transforms each strip once for many of them.
// It is nil if such tiles do not overlap.
func (s *set) comparer(ctx context.Context, like trial) (func(trial) (strips.Peak, error), error) {
	d, err := s.tiles.details.Get(ctx, like.from)
	if err != nil {
		return nil, err
	}
	search, ok := strips.NewSearch(d, d, like.window)
	if !ok {
		return nil, nil
	}
	spectra := func(cut func(*strips.Detail) (cv.Spectrum, error)) *lru.Cache[cv.Spectrum] {
		return lru.New(spectrumBytes, leastStored, (*cv.Spectrum).Bytes, func(ctx context.Context, i int) (*cv.Spectrum, error) {
			d, err := s.tiles.details.Get(ctx, i)
			if err != nil {
				return nil, err
			}
			spectrum, err := cut(d)
			return &spectrum, err
		})
	}
	firsts, seconds := spectra(search.First), spectra(search.Second)
	return func(t trial) (strips.Peak, error) {
		a, err := firsts.Get(ctx, t.from)
		if err != nil {
			return strips.Peak{}, err
		}
		b, err := seconds.Get(ctx, t.to)
		if err != nil {
			return strips.Peak{}, err
		}
		return search.Peak(*a, *b)
	}, nil
}

func (s *set) linkPeaks(ctx context.Context, trials []trial, peaks []strips.Peak, threshold float64) error {
	shifts, err := s.confirm(ctx, trials, peaks, threshold, sparedAtStep)
	if err != nil {
		return err
	}
	return s.linkShifts(ctx, shifts)
}

// addRivals counts among the rivals of each peak those of other tiles on the same side of either.
func addRivals(trials []trial, peaks []strips.Peak) {
	ahead, behind := map[int][]int{}, map[int][]int{}
	for k, t := range trials {
		ahead[t.from], behind[t.to] = append(ahead[t.from], k), append(behind[t.to], k)
	}
	for k, t := range trials {
		if !peaks[k].Plausible() {
			continue
		}
		for _, other := range slices.Concat(ahead[t.from], behind[t.to]) {
			if other != k {
				peaks[k].Rival = max(peaks[k].Rival, peaks[other].Score)
			}
		}
	}
}
