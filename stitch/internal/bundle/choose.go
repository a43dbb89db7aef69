package bundle

import (
	"cmp"
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const (
	// sampleSize is how many matches of each link serve to compare the models.
	sampleSize = 24
	// leastMisfit is the disagreement, in pixels, below which no link is dropped for its shift.
	leastMisfit = 2
)

// trial is a model fitted with one vote for each link, so that a narrow false link has no more say than any other.
type trial struct {
	rig
	links  []*edge   // the sound ones
	errors []float64 // of each of those
}

// attempt returns the trial that a start leads to.
func (n *network) attempt(ctx context.Context, start rig) (*trial, error) {
	links := n.sound()
	s := newSolver(n, start, collect(links, func(e *edge) term { return term{edge: e, sample: sampleOf(e.Matches), weight: 1} }))
	end, err := s.run(ctx, start, 0.05)
	return &trial{end, links, end.errors(links)}, err
}

func (t *trial) typical() float64 { return lists.Median(t.errors) }

// ladder fits the models to the sound links, each when first asked for.
type ladder struct {
	*network
	links  []*edge
	trials [rungs]*trial
	// earlier are those of the round before, which differ by a few links.
	earlier [rungs]*trial
}

// fit adjusts the images under the model. Links are judged under the model that fits, whichever was asked for.
func (l *ladder) fit(ctx context.Context, model geom.Model, best rung) (Result, []geom.Transform, error) {
	used := best
	if at := slices.Index(models[:], model); at >= 0 {
		used = rung(at)
	}
	start, err := l.trial(ctx, used)
	if err != nil {
		return Result{}, nil, err
	}
	least := sharedDoubt(l.links, used)
	s := newSolver(l.network, start.rig, weighted(l.links, func(e *edge) float64 { return max(e.doubt(used), least) }))
	s.keen = used >= best
	end, err := s.run(ctx, start.rig, 0.005)
	return Result{
		Used: fitOf(models[used], end.errors(l.links)), Best: fitOf(models[best], l.trials[best].errors),
		TooSimple: used < best, Approximate: max(used, best) > similarity,
	}, end.poses, err
}

func fitOf(model geom.Model, errs []float64) Fit {
	return Fit{model, lists.Median(errs), lists.Quantile(errs, 1)}
}

// settle picks the model and drops the links that it cannot fit, until both stand.
func (n *network) settle(ctx context.Context) (*ladder, rung, error) {
	const rounds = 6
	var earlier [rungs]*trial
	for round := 0; ; round++ {
		l := &ladder{network: n, links: n.sound(), earlier: earlier}
		best, err := l.climb(ctx)
		if err != nil {
			return nil, 0, err
		}
		if round == rounds {
			return l, best, nil
		}
		restored := round < rounds/2 && l.restore(l.trials[best], best > similarity)
		if earlier = l.trials; !restored && round < rounds-2 && l.overrule() {
			earlier = [rungs]*trial{}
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
	start := rig{family: r, images: l.images, poses: l.chain(r)}
	// Chained perspective starts a long sweep well. Over a large grid it drifts, and similarities start better.
	if l.earlier[r] != nil {
		start.poses = l.earlier[r].poses
	} else if r > similarity {
		below, err := l.trial(ctx, similarity)
		if err != nil {
			return nil, err
		}
		if !(lists.Quantile(start.errors(l.links), 0.9) < lists.Quantile(below.errors, 0.9)/2) {
			start.poses = below.poses
		}
	}
	var err error
	l.trials[r], err = l.attempt(ctx, start)
	return l.trials[r], err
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
func weighted(links []*edge, width func(*edge) float64) []term {
	typical, bulk := lists.Median(collect(links, width)), lists.Median(collect(links, (*edge).bulk))
	return collect(links, func(e *edge) term {
		ratio := width(e) / typical
		return term{edge: e, sample: e.Matches, precisions: e.weights, weight: min(max(1.25/(0.25+ratio*ratio)*e.bulk()/bulk, 0.04), 8)}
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
	return lists.Quantile(doubts, 0.9)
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
	return err / max(leastMisfit, 6*typical, min(2*e.Tolerance, 10*e.own))
}

// dropMisfits drops the links that the layout leaves far apart, worst first, but splits no group. Unless told
// to drop all, it takes one from each image, since a false link drags its neighbours apart too.
func (n *network) dropMisfits(t *trial, all bool) bool {
	typical := t.typical()
	var misfits []int
	for k, e := range t.links {
		if e.misfit(t.errors[k], typical) > 1 {
			misfits = append(misfits, k)
		}
	}
	slices.SortStableFunc(misfits, func(a, b int) int { return cmp.Compare(t.errors[b], t.errors[a]) })
	relieved, dropped, s := map[int]bool{}, map[*edge]bool{}, n.newSearch()
	for _, k := range misfits {
		e := t.links[k]
		if !all && (relieved[e.From] || relieved[e.To]) {
			continue
		}
		dropped[e] = true
		if dropped[e] = s.path(e.From, e.To, dropped) != nil; dropped[e] {
			e.Verdict, relieved[e.From], relieved[e.To] = Verdict{Fault: Misfit, Gap: t.errors[k]}, true, true
		}
	}
	return len(relieved) > 0
}

// restore takes back the links that were blamed, but that the layout made without them bears out.
func (n *network) restore(t *trial, local bool) bool {
	group, typical, restored := n.groups(), t.typical(), false
	for _, e := range n.edges {
		// Where angles are not local, an open loop is proof against the arc, however well the matches fit.
		pardonable := e.Fault == OpenShift || e.Fault == OpenTurn || e.Fault == Misfit || e.Fault == OpenAngle && local
		if pardonable && group[e.From] == group[e.To] && e.misfit(t.errorOf(e), typical) <= 1 {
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
