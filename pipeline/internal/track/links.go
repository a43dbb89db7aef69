package track

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// candidate is an earlier frame, with the course from it to the latest.
type candidate struct {
	*key
	course
	// cost is that of its last link, to the frame with the number tried, and failures counts those in a row that gave no camera.
	cost            float64
	tried, failures int
}

func numbersOf(candidates []candidate) []int {
	return lists.Map(candidates, func(c candidate) int { return c.number })
}

func (s sighting) link() viewgraph.Link { return viewgraph.Link{From: s.key.number, Turn: s.turn} }

// link adds a frame that has been found to the graph, with the other links that are worth a try. It returns the sighting
// that gives it the shortest path.
func (t *Tracker) link(ctx context.Context, guide sighting) (_ sighting, err error) {
	all, usual := []sighting{guide}, lists.Median(append(slices.Clone(t.costs), guide.turn.Cost()))
	shortest := func() sighting {
		return slices.MinFunc(all, func(p, q sighting) int { return cmp.Compare(p.total.Cost(), q.total.Cost()) })
	}
	try := func(c candidate) (bool, error) {
		s, err := t.near(ctx, t.careful(), c, guide.frame, nil)
		if s.relation == nil || !s.total.Agrees(guide.total) || s.relation.Refusal(t.Estimator) != nil {
			s = sighting{key: c.key, number: guide.number}
		} else {
			all = append(all, s)
		}
		t.note(s)
		return s.relation != nil && s.total.Cost() <= shortest().total.Cost(), err
	}
	for range mostLinks {
		c, found := t.promising(guide, usual, shortest().total.Cost())
		if !found {
			break
		}
		if _, err := try(c); err != nil {
			return guide, err
		}
	}
	if c, found := t.returned(shortest()); found {
		shorter, err := try(c)
		if t.returns.done(); err != nil {
			return guide, err
		} else if shorter {
			t.returns = schedule{}
		}
	}
	if shortest().key == guide.key {
		if all[0], err = t.closer(ctx, guide); err != nil {
			return guide, err
		}
	}
	t.costs = append(t.costs[max(len(t.costs)+1-usualFrames, 0):], slices.Min(lists.Map(all, func(s sighting) float64 { return s.turn.Cost() })))
	i, err := t.graph.Add(guide.number, lists.Map(all, sighting.link))
	return all[i], err
}

// careful returns the estimator for a link that may stay in all later totals. A camera's gets all the care of a pair.
func (t *Tracker) careful() twoview.Estimator {
	e := t.Estimator
	e.Hasty = e.Hasty && len(t.recent) == 0
	return e
}

// closer bounds a camera again with that care, once the link that it was followed by ends its shortest path.
func (t *Tracker) closer(ctx context.Context, s sighting) (sighting, error) {
	if !s.turn.Spatial() {
		return s, nil
	}
	r := *s.relation
	if err := t.Estimator.Closer(ctx, &r); err != nil {
		return s, err
	}
	careful, err := t.sight(s.key, s.frame, &r)
	if err != nil || careful.total.Cost() > s.total.Cost() {
		return s, err
	}
	return careful, nil
}

// note keeps what a link has shown of a recent frame. A course that was measured is better than one that was carried along.
func (t *Tracker) note(s sighting) {
	i := slices.Index(numbersOf(t.recent), s.key.number)
	if i < 0 {
		return
	}
	c := &t.recent[i]
	if c.cost, c.tried, c.failures = s.turn.Cost(), s.number, c.failures+1; s.turn.Spatial() {
		c.course, c.failures = s.course, 0
	}
}

// promising returns the recent frame through which a frame's path is expected to be shortest, if that is clearly under a limit.
// A link is expected to cost what the last from that frame did, and as that grows old, what the best links usually do.
func (t *Tracker) promising(guide sighting, usual, limit float64) (best candidate, found bool) {
	if guide.found.Evidence != matcher.Texture {
		return best, false
	}
	limit -= worthwhile * usual
	for _, c := range t.recent {
		link := usual
		if c.tried > 0 {
			link += (min(c.cost, worstLink*usual) - usual) * math.Pow(fading, float64(guide.number-c.tried-1))
		}
		if total := t.graph.Total(c.number); c.number != guide.key.number && c.tried != guide.number && total.Spatial() && total.Cost()+link < limit {
			best, found, limit = c, true, total.Cost()+link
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
		rate := t.graph.Total(recent[len(recent)-1].number).Cost() / float64(latest.number-t.keys[0].number)
		worst := floats.MaxIdx(lists.Map(recent[:mostRecent-freshRecent], func(c candidate) float64 { return t.graph.Total(c.number).Cost() - rate*float64(c.number) }))
		recent = slices.Delete(recent, worst, worst+1)
	}
	return append(recent, latest)
}
