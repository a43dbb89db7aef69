package track

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// candidate is an earlier frame, with the motion prior from it to the latest.
type candidate struct {
	*key
	prior
	// tried is the frame of its last link, and failures counts those in a row that gave no camera.
	tried, failures int
}

func numbersOf(candidates []candidate) []int {
	return lists.Map(candidates, func(c candidate) int { return c.number })
}

// linking holds the observations of one frame. The first is its guide, by which it was found.
type linking struct {
	*Tracker
	all []observation
	// usual is what the best link to a frame has cost of late.
	usual float64
}

// link adds a frame that has been found to the graph, with the other links that are worth a try. It returns the observation
// that gives it the shortest path.
func (t *Tracker) link(ctx context.Context, guide observation) (observation, error) {
	l := &linking{t, []observation{guide}, lists.Median(append(slices.Clone(t.costs), guide.link.Cost()))}
	l.note(guide)
	for _, propose := range []func(context.Context) error{l.toRecent, l.toOldKey, l.toPrevious, l.bySearch, l.closer, l.acrossZoom} {
		if err := propose(ctx); err != nil {
			return guide, err
		}
	}
	links := lists.Map(l.all, func(s observation) viewgraph.Link { return s.link })
	t.costs = append(t.costs[max(len(t.costs)+1-usualFrames, 0):], l.cheapest())
	i, err := t.graph.Add(guide.number, links)
	if err != nil {
		return guide, err
	}
	best := l.all[i]
	err = work.Each(ctx, 2, func(i int) (err error) {
		if i == 0 {
			best.travel, err = t.travel(ctx, best)
			return err
		}
		for _, s := range l.all {
			t.gather(s)
		}
		return nil
	})
	return best, err
}

// travel returns where a frame's camera lies from its key's, or nil if that is not known.
func (t *Tracker) travel(ctx context.Context, s observation) (*attitude.Travel, error) {
	if !s.turn.Spatial() {
		return nil, nil
	}
	travel, err := s.relation.Camera.Heading(ctx)
	if t.lens != nil && travel != nil {
		travel = t.lens.Travel(*travel, *s.relation.Camera)
	}
	return travel, err
}

func (l *linking) shortest() observation {
	return slices.MinFunc(l.all, func(p, q observation) int { return cmp.Compare(p.total.Cost(), q.total.Cost()) })
}

// cheapest returns the cost of the best link, wherever it leads.
func (l *linking) cheapest() float64 {
	return slices.Min(lists.Map(l.all, func(s observation) float64 { return s.link.Cost() }))
}

// take keeps an observation from a key, if it is an answer and agrees with the guide.
func (l *linking) take(k *key, s observation) {
	if s.relation == nil || l.losesCamera(s) || !s.total.Agrees(l.all[0].total) || s.relation.Refusal(l.Estimator) != nil {
		s = observation{key: k, number: l.all[0].number}
	} else {
		l.all = append(l.all, s)
	}
	l.note(s)
}

func (l *linking) toRecent(ctx context.Context) error {
	for range mostLinks {
		c, found := l.promising()
		if !found {
			break
		}
		s, err := l.near(ctx, l.shortening(), c, l.all[0].frame, nil)
		if err != nil {
			return err
		}
		l.take(c.key, s)
	}
	return nil
}

func (l *linking) toOldKey(ctx context.Context) error {
	c, found := l.returned(l.shortest())
	if !found {
		return nil
	}
	s, err := l.near(ctx, l.shortening(), c, l.all[0].frame, nil)
	l.take(c.key, s)
	if l.returns.done(); l.shortest().key == c.key {
		l.returns = schedule{}
	}
	return err
}

// toPrevious links a travelling camera whose lens stays unknown to the frame before. With pan and tilt open, the rolls since
// a key frame bound a step only loosely.
func (l *linking) toPrevious(ctx context.Context) error {
	guide := l.all[0]
	if l.seeks || !guide.is(attitude.Travelling) || guide.turn.Spatial() || guide.key.number == l.last.number || l.gap > 0 {
		return nil
	}
	c := candidate{key: l.previous().key, prior: l.pace}
	s, err := l.near(ctx, l.Estimator, c, guide.frame, nil)
	l.take(c.key, s)
	return err
}

// bySearch relates a camera's frame to the one before as a lone pair, if patches alone have left it only poor links. They may have
// found only a plane, where keypoints find other depths too.
func (l *linking) bySearch(ctx context.Context) error {
	guide := l.all[0]
	if guide.searched || !l.last.total.Spatial() || l.cheapest() <= poorLink*l.usual {
		return nil
	}
	k := l.previous().key
	r, err := l.searchFrom(ctx, k, guide.frame, true)
	if errors.Is(err, fail.ErrNoAnswer) {
		return nil
	} else if err != nil {
		return err
	}
	s, err := l.observe(k, guide.frame, r)
	l.take(k, s)
	return err
}

// closer bounds the guide's camera again with all the care of a pair, if it ends the shortest path.
func (l *linking) closer(ctx context.Context) error {
	guide := l.all[0]
	if guide.searched || !guide.turn.Spatial() || l.shortest().relation != guide.relation {
		return nil
	}
	r := *guide.relation
	if err := l.Estimator.Closer(ctx, &r); err != nil {
		return err
	}
	careful, err := l.observe(guide.key, guide.frame, &r)
	if err == nil && careful.total.Cost() <= guide.total.Cost() {
		l.all[0] = careful
	}
	return err
}

// acrossZoom seeks a second witness to a zoom that the frame before has shown. No link that shortens a path need cross it.
func (l *linking) acrossZoom(ctx context.Context) error {
	if len(l.zooms) == 0 || l.zooms[len(l.zooms)-1].to != l.last.number {
		return nil
	}
	for _, c := range slices.Backward(l.recent) {
		if c.number == l.last.number || l.contradicted != nil {
			continue
		}
		v, err := l.Estimator.ViewNear(ctx, c.view, l.all[0].frame, c.prediction())
		if err != nil || v != nil && l.watchZoom(c.key, v) == twoview.Steady {
			return err
		}
	}
	return nil
}

// careful returns the estimator for a link that may stay in all later totals. A camera's gets all the care of a pair.
func (t *Tracker) careful() twoview.Estimator {
	e := t.Estimator
	e.Hasty = e.Hasty && len(t.recent) == 0
	return e
}

// shortening returns the estimator for a link that is tried for a shorter path. It gives up on one that can be neither a part of that
// nor a guide to later links.
func (l *linking) shortening() twoview.Estimator {
	e := l.careful()
	e.Widest = max(l.shortest().total.Cost(), worstLink*l.usual)
	return e
}

// note keeps what a link has shown of a recent frame. A motion prior that was measured is better than one that was carried along.
func (l *linking) note(s observation) {
	i := slices.Index(numbersOf(l.recent), s.key.number)
	if i < 0 {
		return
	}
	l.forecast.Note(s.key.number, s.number, min(s.link.Cost(), worstLink*l.usual))
	c := &l.recent[i]
	if c.tried, c.failures = s.number, c.failures+1; s.turn.Spatial() {
		c.prior, c.failures = s.prior, 0
	}
}

// promising returns the recent frame through which the path is expected to be shortest, if that is clearly shorter than it is.
func (l *linking) promising() (best candidate, found bool) {
	guide, limit := l.all[0], l.shortest().total.Cost()-worthwhile*l.usual
	if guide.found.Evidence != matcher.Texture {
		return best, false
	}
	for _, c := range l.recent {
		total := l.graph.Total(c.number)
		if expected := total.Cost() + l.forecast.Cost(c.number, guide.number, l.usual); c.tried != guide.number && total.Spatial() && expected < limit {
			best, found, limit = c, true, expected
		}
	}
	return best, found
}

// shortlist returns the recent frames that are worth keeping, of which the last is the latest. Those go that are out of
// reach, and then the one that has come the fewest frames for its bound.
func (t *Tracker) shortlist(recent []candidate) []candidate {
	latest := recent[len(recent)-1]
	recent = slices.DeleteFunc(recent[:len(recent)-1], func(c candidate) bool {
		return c.failures >= mostFailures || c.frame.Size != latest.frame.Size || !t.graph.Total(c.number).Spatial()
	})
	if len(recent) >= mostRecent {
		rate := t.graph.Total(recent[len(recent)-1].number).Cost() / float64(latest.number-t.start.number)
		worst := floats.MaxIdx(lists.Map(recent[:mostRecent-freshRecent], func(c candidate) float64 { return t.graph.Total(c.number).Cost() - rate*float64(c.number) }))
		recent = slices.Delete(recent, worst, worst+1)
	}
	return append(recent, latest)
}
