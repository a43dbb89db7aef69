package adjust

import (
	"cmp"
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/consensus"
	"github.com/mosaic/mosaic/internal/geom"
)

const (
	// sampleSize is how many matches of each link serve to compare the models.
	sampleSize = 24
	// leastMisfit is the disagreement, in pixels, below which no link is dropped for its shift.
	leastMisfit = 2
)

// trial is a model fitted with one vote for each link, so that a narrow false link has no more say than any other.
type trial struct {
	poses  []geom.Transform
	errors []float64 // of each sound link
}

// ladder fits the models to the sound links, each when first asked for.
type ladder struct {
	*network
	links  []*edge
	trials [rungs]*trial
}

// fit adjusts the images under the model. Links are judged under the model that fits, whichever was asked for.
func (n *network) fit(ctx context.Context, model geom.Model) (Result, []geom.Transform, error) {
	l, best, err := n.settle(ctx)
	if err != nil {
		return Result{}, nil, err
	}
	used := best
	if at := slices.Index(models[:], model); at >= 0 {
		used = rung(at)
	}
	start, err := l.trial(ctx, used)
	if err != nil {
		return Result{}, nil, err
	}
	s := newSolver(n, used, weighted(l.links, used))
	s.keen = used >= best
	poses, err := s.run(ctx, start.poses, 0.005)
	if err != nil {
		return Result{}, nil, err
	}
	return Result{
		Used: l.summary(used, poses), Best: l.summary(best, l.trials[best].poses),
		TooSimple: used < best, Approximate: max(used, best) > similarity,
	}, poses, nil
}

func (l *ladder) summary(r rung, poses []geom.Transform) Fit {
	errs := collect(l.links, func(e *edge) float64 { return e.errorIn(poses) })
	return Fit{models[r], consensus.Quantile(errs, 0.5), consensus.Quantile(errs, 1)}
}

// settle picks the model and drops the links that it cannot fit, until both stand.
func (n *network) settle(ctx context.Context) (*ladder, rung, error) {
	const rounds = 6
	for round := 0; ; round++ {
		l := &ladder{network: n, links: n.sound()}
		best, err := l.climb(ctx)
		if err != nil {
			return nil, 0, err
		}
		if round == rounds {
			return l, best, nil
		}
		restored := round < rounds/2 && l.restore(best)
		if !restored && round < rounds-2 && l.overrule() {
			continue
		}
		if !l.dropMisfits(l.trials[best], round >= rounds/2) && !restored {
			return l, best, nil
		}
	}
}

func (l *ladder) trial(ctx context.Context, r rung) (*trial, error) {
	if l.trials[r] != nil {
		return l.trials[r], nil
	}
	s := newSolver(l.network, r, collect(l.links, func(e *edge) term { return term{e, sampleOf(e.Matches), 1} }))
	start := l.chain(r)
	// Chained perspective starts a long sweep well. Over a large grid it drifts, and similarities start better.
	if r > similarity {
		below, err := l.trial(ctx, similarity)
		if err != nil {
			return nil, err
		}
		if !(consensus.Quantile(s.errors(start), 0.9) < consensus.Quantile(below.errors, 0.9)/2) {
			start = below.poses
		}
	}
	poses, err := s.run(ctx, start, 0.05)
	if err != nil {
		return nil, err
	}
	l.trials[r] = &trial{poses, s.errors(poses)}
	return l.trials[r], nil
}

func sampleOf(matches []geom.Match) []geom.Match {
	sample := make([]geom.Match, min(len(matches), sampleSize))
	for i := range sample {
		sample[i] = matches[i*len(matches)/len(sample)]
	}
	return sample
}

// weighted gives each link the inverse square of its width as its weight, times its bulk. The weights
// are held near the typical one: no link rules, and none counts for nothing.
func weighted(links []*edge, r rung) []term {
	least := sharedDoubt(links, r)
	doubt := consensus.Median(collect(links, func(e *edge) float64 { return max(e.doubt(r), least) }))
	bulk := consensus.Median(collect(links, (*edge).bulk))
	return collect(links, func(e *edge) term {
		ratio := max(e.doubt(r), least) / doubt
		return term{e, e.Matches, min(max(1.25/(0.25+ratio*ratio)*e.bulk()/bulk, 0.04), 8)}
	})
}

// sharedDoubt returns the doubt of the links that the model cannot fit, if there are many. The distortion that they
// show is in all the images: an overlap that is too small to show it is narrow, but no more exact.
func sharedDoubt(links []*edge, r rung) float64 {
	var doubts []float64
	for _, e := range links {
		if e.noise[r] > max(3*e.grain, 0.5) {
			doubts = append(doubts, e.doubt(r))
		}
	}
	if 4*len(doubts) <= len(links) {
		return 0
	}
	return consensus.Quantile(doubts, 0.9)
}

// climb returns the simplest model that no richer one beats.
func (l *ladder) climb(ctx context.Context) (rung, error) {
	for r := translation; ; r++ {
		if beaten, err := l.beaten(ctx, r); err != nil || !beaten {
			return r, err
		}
	}
}

func (l *ladder) beaten(ctx context.Context, r rung) (bool, error) {
	simple, err := l.trial(ctx, r)
	if err != nil {
		return false, err
	}
	for richer := r + 1; richer < rungs; richer++ {
		// No layout fits a link better than its own fit does, which spares most trials.
		if !l.gains(r, richer, collect(l.links, func(e *edge) float64 { return e.noise[richer] })) {
			continue
		}
		rich, err := l.trial(ctx, richer)
		if err != nil {
			return false, err
		}
		if l.gains(r, richer, rich.errors) && !l.overbent(simple, rich) {
			return true, nil
		}
	}
	return false, nil
}

// gains reports whether a richer model that leaves the given errors is worth its freedom: it must clearly improve
// over a quarter of the links, or one link by much. A gain counts only as far as the link's own matches call for the
// richer model, since any freedom helps to close loops.
func (l *ladder) gains(simple, richer rung, errs []float64) bool {
	worthwhile, leverage := 0.3, 3.0 // pixels; and how much more a need can show in the layout than in the link
	if richer > similarity {
		worthwhile, leverage = 0.7, 15
	}
	improved := 0
	for k, e := range l.links {
		least := max(worthwhile, 0.6*errs[k])
		if l.images[e.From].Position != nil && l.images[e.To].Position != nil {
			least = max(least, 1) // a stage only shifts
		}
		gain, need := excess(l.trials[simple].errors[k], errs[k]), e.need(simple, richer)
		if min(gain, need) > 3*least {
			return true
		}
		if min(gain, leverage*need) > least {
			improved++
		}
	}
	return 4*improved > len(l.links)
}

// overbent reports whether rich warps the images out of all proportion to the small error that it removes. Along
// a strip, a lens's distortion looks like a turning camera, and following it would bend the strip to the horizon.
func (l *ladder) overbent(simple, rich *trial) bool {
	warp, radius := 0.0, 0.0
	for _, e := range l.links {
		for _, i := range []int{e.From, e.To} {
			warp, radius = max(warp, l.images[i].warp(rich.poses[i])), max(radius, l.images[i].radius())
		}
	}
	worst := slices.Max(simple.errors)
	return worst < 0.005*radius && warp > 100*worst
}

// misfit returns a link's error as a multiple of the most that a sound link shows, given the typical error.
func (e *edge) misfit(err, typical float64) float64 {
	return err / max(leastMisfit, 6*typical, min(2*e.Tolerance, 10*e.noise[homography]))
}

// dropMisfits drops the links that the layout leaves far apart, worst first, but splits no group. Unless told
// to drop all, it takes one from each image, since a false link drags its neighbours apart too.
func (l *ladder) dropMisfits(t *trial, all bool) bool {
	typical := consensus.Median(t.errors)
	var misfits []int
	for k, e := range l.links {
		if e.misfit(t.errors[k], typical) > 1 {
			misfits = append(misfits, k)
		}
	}
	slices.SortStableFunc(misfits, func(a, b int) int { return cmp.Compare(t.errors[b], t.errors[a]) })
	relieved := map[int]bool{}
	for _, k := range misfits {
		e := l.links[k]
		if !all && (relieved[e.From] || relieved[e.To]) {
			continue
		}
		if e.Verdict = (Verdict{Fault: Misfit, Gap: t.errors[k]}); l.joined(e) {
			relieved[e.From], relieved[e.To] = true, true
		} else {
			e.Verdict = Verdict{}
		}
	}
	return len(relieved) > 0
}

// restore takes back the links that were blamed, but that the layout made without them bears out.
func (l *ladder) restore(r rung) bool {
	t, group, restored := l.trials[r], l.groups(), false
	typical := consensus.Median(t.errors)
	for _, e := range l.edges {
		// Where angles are not local, an open loop is proof against the arc, however well the matches fit.
		pardonable := e.Fault == OpenShift || e.Fault == Misfit || e.Fault == OpenAngle && r > similarity
		if pardonable && group[e.From] == group[e.To] && e.misfit(e.errorIn(t.poses), typical) <= 1 {
			e.Verdict, restored = Verdict{}, true
		}
	}
	return restored
}

// overrule turns the verdicts round for an image that kept one link and lost several, one as a misfit: the
// adjustment may have settled on the false one. It reports whether there was such an image.
func (l *ladder) overrule() bool {
	lost := make([][]*edge, len(l.images))
	for _, e := range l.edges {
		if e.Fault == Misfit || e.droppedByLoop() {
			lost[e.From], lost[e.To] = append(lost[e.From], e), append(lost[e.To], e)
		}
	}
	for i, kept := range l.incident() {
		misfit := slices.IndexFunc(lost[i], func(e *edge) bool { return e.Fault == Misfit })
		if len(kept) == 1 && len(lost[i]) >= 2 && misfit >= 0 {
			kept[0].Verdict = lost[i][misfit].Verdict
			for _, e := range lost[i] {
				e.Verdict = Verdict{}
			}
			return true
		}
	}
	return false
}
