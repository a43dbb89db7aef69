package pairing

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/vision/dense"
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
	for from, to := 0, 1; to <= maxGap; from, to = to, 4*to {
		trials := slices.DeleteFunc(s.stepTrials(p, from, to), func(t trial) bool { return !s.comparable(t.from) })
		found, err := s.correlate(ctx, trials)
		if err != nil {
			return err
		}
		addRivals(trials, found)
		shifts, err := s.verifyShifts(ctx, trials, found, min(2*to, len(s.tiles.ids)))
		if err == nil {
			err = s.linkShifts(ctx, shifts)
		}
		if err != nil {
			return err
		}
	}
	return nil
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

// addRivals counts among the rivals of each peak those of other tiles on the same side of either.
func addRivals(trials []trial, peaks []dense.Best) {
	ahead, behind := map[int][]int{}, map[int][]int{}
	for k, t := range trials {
		ahead[t.from], behind[t.to] = append(ahead[t.from], k), append(behind[t.to], k)
	}
	for k, t := range trials {
		if !peaks[k].Stands() {
			continue
		}
		for _, other := range slices.Concat(ahead[t.from], behind[t.to]) {
			if other != k {
				peaks[k].Rival = max(peaks[k].Rival, peaks[other].Score)
			}
		}
	}
}
