package bundle

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// loopsPerLink is how many loops, with no other link in common, each link is tested on. One loop shows that
// something is wrong, two show which link, and the third outvotes two false links that agree.
const loopsPerLink = 3

// loop is a closed path. It starts at the From of its first link.
type loop []*edge

// screenByLoops drops links until the loops close. It reports whether some close only because angles are local.
func (n *network) screenByLoops(ctx context.Context) (local bool, err error) {
	edges, distorted := n.inliers(), 0
	for _, e := range edges {
		if e.bend() > 0 {
			distorted++
		}
	}
	flat := 5*distorted <= len(edges)
	loops, err := n.closeLoops(ctx, func(l loop) Verdict { return l.judge(flat) })
	// Perspective can hide within thin overlaps. It then opens many loops, each by a little.
	if dropped := len(edges) - len(n.inliers()); err == nil && flat && dropped > max(1, len(edges)/10) {
		for _, e := range edges {
			e.Verdict = Verdict{}
		}
		loops, err = n.closeLoops(ctx, func(l loop) Verdict { return l.judge(false) })
	}
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(loops, func(l loop) bool { return missedTurn(l.sum(), 0) > 0 }), nil
}

// closeLoops drops links until the judge finds no fault with any loop, and returns those loops.
func (n *network) closeLoops(ctx context.Context, judge func(loop) Verdict) ([]loop, error) {
	for {
		loops, err := n.shortLoops(ctx)
		if err != nil {
			return nil, err
		}
		verdicts := lists.Map(loops, judge)
		for _, l := range n.detours(loops, verdicts) {
			if judge(l).Fault == Inlier {
				loops, verdicts = append(loops, l), append(verdicts, Verdict{})
			}
		}
		if !dropGuilty(loops, verdicts) {
			return loops, nil
		}
	}
}

// detours returns the loops that the open ones become, if they go around the link that most of them share. A false link across a
// ring is a short cut for every loop, and would otherwise hide that the ring closes.
func (n *network) detours(loops []loop, verdicts []Verdict) (detours []loop) {
	var open []loop
	var shared *edge
	counts := map[*edge]int{}
	for k, l := range loops {
		if verdicts[k].Fault == Inlier {
			continue
		}
		open = append(open, l)
		for _, e := range l {
			if counts[e]++; counts[e] > counts[shared] {
				shared = e
			}
		}
	}
	s := n.newSearch()
	for _, l := range open {
		if !slices.Contains(l[1:], shared) {
			continue
		}
		if path := s.path(l[0].To, l[0].From, map[*edge]bool{l[0]: true, shared: true}); path != nil {
			detours = append(detours, append(loop{l[0]}, path...))
		}
	}
	return detours
}

// shortLoops returns the shortest loops through each link. A loop is listed once for each link that chose it.
func (n *network) shortLoops(ctx context.Context) ([]loop, error) {
	s := n.newSearch()
	var loops []loop
	for _, e := range n.inliers() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		taken := map[*edge]bool{e: true}
		for range min(loopsPerLink, len(s.at[e.From])-1, len(s.at[e.To])-1) {
			path := s.path(e.To, e.From, taken)
			if path == nil {
				break
			}
			for _, step := range path {
				taken[step] = true
			}
			loops = append(loops, append(loop{e}, path...))
		}
	}
	return loops, nil
}

// search finds paths, at a cost that depends on their length and not on the size of the network.
type search struct {
	at    [][]*edge
	by    []*edge // the link that reached each image; all nil between searches
	queue []int
}

func (n *network) newSearch() *search {
	return &search{at: n.incident(), by: make([]*edge, len(n.images))}
}

// path returns the fewest links that lead from one image to another and are not taken, or nil.
func (s *search) path(from, to int, taken map[*edge]bool) []*edge {
	s.queue = append(s.queue[:0], to)
	for next := 0; next < len(s.queue) && s.by[from] == nil; next++ {
		for _, e := range s.at[s.queue[next]] {
			if i := e.other(s.queue[next]); i != to && s.by[i] == nil && !taken[e] {
				s.by[i], s.queue = e, append(s.queue, i)
			}
		}
	}
	var path []*edge
	for i := from; s.by[i] != nil; i = s.by[i].other(i) {
		path = append(path, s.by[i])
	}
	for _, i := range s.queue {
		s.by[i] = nil
	}
	return path
}

// sum returns the arc of the rotation once around the loop.
func (l loop) sum() geom.Arc {
	var sum geom.Arc
	i := l[0].From
	for _, e := range l {
		sum, i = geom.Sum(sum, e.arcFrom(i)), e.other(i)
	}
	return sum
}

// missedTurn returns by how many degrees the arc, widened by slack on each side, misses a whole number of turns.
func missedTurn(a geom.Arc, slack float64) float64 {
	turn := 360 * math.Round((a.Lo+a.Hi)/720)
	return max(0, a.Lo-slack-turn, turn-a.Hi-slack)
}

// judge carries the centre of the first link's matches around the loop, and tells whether it comes back, unturned.
//
// A similarity fitted to matches that are each within t of the truth is off by at most t at their centroid, and by
// t/radius more for each pixel from it. Where the scene or the link is not flat, allowances are added for shear,
// which the matches see only across their breadth, and for perspective, which grows with the square of the distance.
// On a long loop those allow anything, so the gap is also held to a third of the way travelled.
func (l loop) judge(flat bool) Verdict {
	i, p := l[0].From, l[0].centre
	scale, reach, slack := 1.0, 0.0, 0.0 // reach is in pixels of the first image, slack in degrees
	last, most := p, 0.0
	for _, e := range l {
		most += (last.Sub(e.centreIn(i)).Norm()/3 + 3*e.Tolerance) / scale
		last = e.centreIn(e.other(i))
		far := p.Sub(e.centreIn(i)).Norm()
		if i != e.From {
			far /= geom.ScaleAt(e.local, e.centre)
		}
		radii := far / e.radius
		allowed := e.Tolerance * (1 + radii)
		if bend := e.bend(); !flat || bend > 0 {
			bend = max(bend, e.noise[similarity]/2)
			allowed += 2 * bend * (far/e.breadth + radii*radii)
			slack += (e.Arc.Width()/2 + geom.Degrees(bend/e.breadth)) * (1 + radii)
		}
		t := e.mapFrom(i, similarity)
		zoom := geom.ScaleAt(t, p)
		reach += allowed / (scale * min(1, zoom))
		i, p, scale = e.other(i), t.Apply(p), scale*zoom
	}
	if sum := l.sum(); missedTurn(sum, slack) > 0 {
		return Verdict{Fault: OpenAngle, Gap: missedTurn(sum, 0), Loop: len(l)}
	}
	if gap := p.Sub(l[0].centre).Norm(); gap > max(min(reach, most), leastMisfit) {
		return Verdict{Fault: OpenShift, Gap: gap, Loop: len(l)}
	}
	return Verdict{}
}

// dropGuilty drops links until every open loop has lost one, and reports whether it dropped any. The guiltiest
// link lies on many open loops and few closed ones, and has little support of its own.
func dropGuilty(loops []loop, verdicts []Verdict) bool {
	var suspects []*edge
	open, closed := map[*edge][]int{}, map[*edge]float64{}
	for k, l := range loops {
		for _, e := range l {
			if verdicts[k].Fault == Inlier {
				closed[e]++
				continue
			}
			if open[e] == nil {
				suspects = append(suspects, e)
			}
			open[e] = append(open[e], k)
		}
	}
	// The count of open loops matters least: the true links in the middle of a strip lie on those of every false one.
	guilt := func(e *edge) float64 {
		return math.Pow(float64(len(open[e])), 0.25) / (math.Sqrt(e.trust) * (1 + closed[e]))
	}
	for len(suspects) > 0 {
		guilts := lists.Map(suspects, guilt)
		worst := suspects[slices.Index(guilts, slices.Max(guilts))]
		if len(open[worst]) == 0 {
			break
		}
		worst.Verdict = verdicts[slices.MinFunc(open[worst], func(a, b int) int { return len(loops[a]) - len(loops[b]) })]
		for _, k := range slices.Clone(open[worst]) {
			for _, e := range loops[k] {
				open[e] = slices.DeleteFunc(open[e], func(other int) bool { return other == k })
			}
		}
	}
	return len(suspects) > 0
}
