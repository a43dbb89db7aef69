package bundle

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// leastMisfit is the disagreement, in pixels, below which no link is dropped for its shift.
	leastMisfit = 2
	// unusual is how many times the typical error an inlier link may have.
	unusual = 6
	// grazing is the share of an image that another may cover without a link between them being expected.
	grazing = 0.05
	// Between rivals, the sum of the links' costs counts crowdingCost for each whole image that is covered without a link, and
	// trustCost times the logarithm of the trust of the link that is dropped. A difference under decisive leaves a doubt.
	crowdingCost, trustCost, decisive = 20, 4, 2
	// piled is the crowding beyond which a layout is suspect, even if no other is better.
	piled = 0.15
)

// The cost of a layout does not decide which links are dropped. It counts them all, since a layout that is too simple would otherwise win by
// dropping those that refute it. The inliers of each layout are found here, as those of any robust fit are.

// settle fits a rig and judges the links by it, until both stand. It changes the network's verdicts.
func (n *network) settle(ctx context.Context, start rig) (candidate, error) {
	const rounds = 6
	for round := 0; ; round++ {
		c, err := n.attempt(ctx, start)
		if err != nil || round == rounds {
			return c, err
		}
		c, exchanged := c.exchange(ctx)
		restored := (exchanged || round < rounds/2) && c.restore()
		if !exchanged && !c.dropMisfits(round >= rounds/2) && !restored {
			return c, ctx.Err()
		}
		start = c.rig
	}
}

// misfits reports whether a link's error is more than an inlier shows, given the typical error.
func (c candidate) misfits(e *edge, typical float64) bool {
	return c.errors[e] > max(leastMisfit, unusual*typical, min(2*e.Tolerance, 10*e.own))
}

// dropMisfits drops the links that the layout leaves far apart, worst first, but splits no group. Unless told
// to drop all, it takes one from each image, since a false link drags its neighbours apart too.
func (c candidate) dropMisfits(all bool) bool {
	typical := c.typical()
	misfits := slices.DeleteFunc(c.net.inliers(), func(e *edge) bool { return !c.misfits(e, typical) })
	slices.SortStableFunc(misfits, func(e, f *edge) int { return cmp.Compare(c.errors[f], c.errors[e]) })
	relieved, dropped, s := map[int]bool{}, map[*edge]bool{}, c.net.newSearch()
	for _, e := range misfits {
		if !all && (relieved[e.From] || relieved[e.To]) {
			continue
		}
		dropped[e] = true
		if dropped[e] = s.path(e.From, e.To, dropped) != nil; dropped[e] {
			e.Verdict, relieved[e.From], relieved[e.To] = Verdict{Fault: Misfit, Gap: c.errors[e]}, true, true
		}
	}
	return len(relieved) > 0
}

// blamed reports whether a link was dropped on the word of other links.
func (e *edge) blamed() bool {
	return e.Fault == OpenAngle || e.Fault == OpenShift || e.Fault == OpenTurn || e.Fault == Misfit
}

// restore takes back the links that were blamed, but that the layout made without them bears out.
func (c candidate) restore() (restored bool) {
	group, typical := c.net.groups(), c.typical()
	for _, e := range c.net.edges {
		// Where angles are not local, an open loop is proof against the arc, however well the matches fit.
		proved := e.Fault == OpenAngle && c.dof() <= similarity.dof()
		if e.blamed() && !proved && group[e.From] == group[e.To] && !c.misfits(e, typical) {
			e.Verdict, restored = Verdict{}, true
		}
	}
	return restored
}

// A lone loop that does not close, as a false link across a strip makes, cannot tell which of its links is false. Each
// choice gives a rival layout, and the false ones pile up images that have no link, though they would if they overlapped.

// rival is a flat layout that uses a blamed link in place of one that is on no loop.
type rival struct {
	candidate
	in, out        *edge
	gain, crowding float64 // the latter of the layout that it would replace
}

// exchange moves on to the best rival for as long as that costs less, and notes the doubts that are left.
func (c candidate) exchange(ctx context.Context) (_ candidate, exchanged bool) {
	model, flat := c.family.(modelOrder)
	for round := 0; flat && round < len(c.net.edges); round++ {
		best, s := rival{gain: 1e-6}, c.net.newSearch()
		for _, e := range c.net.edges {
			if !e.blamed() || ctx.Err() != nil {
				continue
			}
			r := c.rival(s, e, model)
			if e.Doubtful = r.gain > -decisive || r.crowding > piled; r.gain > best.gain {
				best = r
			}
		}
		if best.in == nil {
			break
		}
		c, exchanged, best.in.Verdict, best.out.Verdict = best.candidate, true, Verdict{}, best.in.Verdict
	}
	return c, exchanged
}

// rival returns the best layout that uses e. Its gain is −Inf if loops confirm all the links that stand against e.
func (c candidate) rival(s *search, e *edge, model modelOrder) rival {
	best := rival{gain: math.Inf(-1)}
	for _, out := range s.path(e.From, e.To, nil) {
		if s.path(out.From, out.To, map[*edge]bool{out: true}) != nil {
			continue
		}
		// The search has gone through all that hangs on one end of the link. The smaller part moves to where e puts it.
		if 2*len(s.queue) > len(c.images) {
			s.path(out.To, out.From, map[*edge]bool{out: true})
		}
		moved, i := slices.Clone(s.queue), e.From
		if !slices.Contains(moved, i) {
			i = e.To
		}
		next := c.rig
		next.poses = slices.Clone(c.poses)
		move(next.poses, moved, c.poses[e.other(i)].Mul(e.mapFrom(i, model)).Mul(c.poses[i].Inverse()))
		r, p := rival{candidate: newCandidate(c.net, next), in: e, out: out, crowding: c.crowding(moved)}, c.net.penaltyOf(model, 0, 0)
		r.gain = c.net.misfit(c.errorOf, p) - c.net.misfit(r.errorOf, p) + crowdingCost*(r.crowding-r.candidate.crowding(moved)) + trustCost*math.Log(e.trust/out.trust)
		if r.gain > best.gain {
			best = r
		}
	}
	return best
}

// crowding sums the overlaps of some images with the others of their group to which they have no link.
func (c candidate) crowding(some []int) (sum float64) {
	linked, group := map[[2]int]bool{}, c.net.groups()
	for _, e := range c.net.edges {
		linked[[2]int{e.From, e.To}], linked[[2]int{e.To, e.From}] = true, true
	}
	boxes := make([]box, len(c.images))
	for i, im := range c.images {
		boxes[i] = emptyBox().with(im, c.poses[i])
	}
	own := group[some[0]]
	for _, i := range some {
		group[i] = -1
	}
	for _, i := range some {
		for j, im := range c.images {
			if near := boxes[i].shared(boxes[j]); group[j] == own && near.X*near.Y > 0 && !linked[[2]int{i, j}] {
				shared := overlap(c.images[i], im, c.poses[j].Inverse().Mul(c.poses[i]))
				sum += max(0, shared.X*shared.Y/float64(im.Width*im.Height)-grazing)
			}
		}
	}
	return sum
}

// dropDisputed drops the last link of an image that had three or more, if nothing speaks for it above the others.
func (n *network) dropDisputed() {
	doubts := make([]int, len(n.images))
	for _, e := range n.edges {
		if e.Doubtful {
			doubts[e.From]++
			doubts[e.To]++
		}
	}
	for i, edges := range n.incident() {
		if len(edges) == 1 && doubts[i] >= 2 {
			edges[0].Fault = Disputed
		}
	}
}
