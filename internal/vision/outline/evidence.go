package outline

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
	"github.com/mosaic/mosaic/internal/vision/tally"
)

// ofSubject leaves out the fits that are not of the thing that moves, and returns the centre of the rest.
func (m *matching) ofSubject(all []fit, centre geom.Point) ([]fit, geom.Point) {
	// If a motion explains what changed, staying in place is the background's, however much does so.
	if slices.ContainsFunc(all, func(f fit) bool { return f.share >= leastShare && m.explains(f) > 0.6 }) {
		all = slices.DeleteFunc(all, func(f fit) bool { return m.explains(f) < 0.3 && m.stays(f.motion) })
	}
	// A marker may be symmetric in itself. If it goes round with a rim, its turns about its own middle are no rivals.
	if slices.ContainsFunc(all, func(f fit) bool { return f.share >= leastShare && m.explains(f) > 0.6 && m.keepsRim(f) }) {
		all, centre = slices.DeleteFunc(all, func(f fit) bool { return !m.keepsRim(f) || m.explains(f) < 0.3 }), m.A.rim.centre()
	}
	return all, centre
}

func (m *matching) result(f fit, centre geom.Point, rare []bool) Result {
	r := Result{Verdict: Settled, Motion: f.motion, Share: f.share, Tally: m.tally(f, rare), Hub: centre, KeepsRim: m.keepsRim(f)}
	r.Smooth = 8*lists.Count(m.A.Edges, func(e Edge) bool { return !slides(e, centre) }) < len(m.A.Edges)
	r.Matches, r.Normals = m.pairs(f)
	r.Missed, r.Still = m.strays(f)
	if r.Stays = m.stays(f.motion) && len(r.Missed) > 0; !m.grips(f, centre) {
		r.Verdict = Round
	}
	return r
}

// tally returns what the edges say of a fit. Only the rare ones can speak for it against its rivals.
func (m *matching) tally(f fit, rare []bool) tally.Tally {
	t := tally.Tally{LogOdds: tally.LogOdds(f.share*f.judged, (1-f.share)*f.judged), Votes: make([]tally.Vote, len(f.fates))}
	specks := m.specks(f)
	for i, fate := range f.fates {
		switch {
		case fate != met:
			t.Votes[i] = [...]tally.Vote{behind: tally.Against, missed: tally.Against, grazed: tally.Near}[fate]
		case m.chance(f, i):
		case rare[i] && !specks[i]:
			t.Votes[i] = tally.For
		default:
			t.Votes[i] = tally.Common
		}
	}
	return t
}

// specks marks the chains that stay in place, and are about as short as those that a fit leaves behind. One near the pivot follows
// any slight turn, but is dust like the others.
func (m *matching) specks(f fit) []bool {
	var staying [][]int
	var left []float64
	for side, s := range [2]*Shape{m.A, m.B} {
		for _, chain := range s.chains {
			chain = lists.Map(chain, func(i int) int { return i + side*len(m.A.Edges) })
			if 2*lists.Count(chain, func(i int) bool { return m.roles[i] >= still }) <= len(chain) {
				continue
			}
			if staying = append(staying, chain); 2*lists.Count(chain, func(i int) bool { return f.fates[i] < grazed }) > len(chain) {
				left = append(left, float64(len(chain)))
			}
		}
	}
	specks, longest := make([]bool, len(f.fates)), 2*lists.Median(left)
	for _, chain := range staying {
		for _, i := range chain {
			specks[i] = float64(len(chain)) <= longest
		}
	}
	return specks
}

// keepsRim reports whether both shapes have a rim, and a fit lays the middle of one on that of the other.
func (m *matching) keepsRim(f fit) bool {
	return m.A.rim != nil && m.B.rim != nil && f.motion.Apply(m.A.rim.centre()).Sub(m.B.rim.centre()).Norm() < band(m.B.rim.radius())
}

// polish fits the best few distinct motions to all edges, and returns them with the best first.
func (m *matching) polish(rough []fit) []fit {
	var final []fit
	known := func(motion geom.Transform) bool {
		return slices.ContainsFunc(final, func(f fit) bool { return m.same(f.motion, motion, m.Symmetry) })
	}
	for _, f := range rough {
		if len(final) == finalists || len(final) > 0 && f.share < 0.6*final[0].share {
			break
		}
		if known(f.motion) {
			continue
		}
		var edges []Edge
		for i, e := range m.A.Edges {
			if m.roles[i] < still || f.fates[i] == met || m.A.onRim(e) {
				edges = append(edges, e)
			}
		}
		if motion := ofParts.settle(thin(edges, 6000), m.B, f.motion, near); !known(motion) {
			final = append(final, m.fit(motion))
		}
	}
	return bestFirst(final)
}

// grips reports whether most of the edges that cannot slide about the hub follow the fit.
func (m *matching) grips(f fit, centre geom.Point) bool {
	var counts [met + 1]int
	for i, e := range m.A.Edges {
		if !slides(e, centre) {
			counts[f.fates[i]]++
		}
	}
	return counts[met] >= leastRun && counts[met] > counts[missed]
}

// rareEdges marks the edges that at most half of the good fits explain. Only those can break a symmetry. A tooth
// that is missed only where glare hides its partner is no feature of the part.
func (m *matching) rareEdges(fits []fit) []bool {
	misses, hits, good := make([]int, len(fits[0].fates)), make([]int, len(fits[0].fates)), 0
	for k, f := range fits {
		repeat := slices.ContainsFunc(fits[:k], func(g fit) bool { return m.same(g.motion, f.motion, 1) })
		if repeat || f.share < 0.8*fits[0].share {
			continue
		}
		good++
		for i, fate := range f.fates {
			if fate >= grazed {
				hits[i]++
			} else if fate != unseen {
				misses[i]++
			}
		}
	}
	rare := make([]bool, len(misses))
	for i := range rare {
		rare[i] = misses[i] >= hits[i] || good == 1
	}
	return rare
}

// chance reports whether a fit lays a still edge on some other one.
func (m *matching) chance(f fit, i int) bool {
	if m.roles[i] != still {
		return false
	}
	s := m.A
	if i >= len(m.A.Edges) {
		s, i = m.B, i-len(m.A.Edges)
	}
	return f.motion.Apply(s.Edges[i].At).Sub(s.Edges[i].At).Norm() > 3*near
}

// strays returns the runs of edges that refute a fit, and the still ones that do not follow it.
func (m *matching) strays(f fit) (refuting, left []geom.Point) {
	moving := !m.stays(f.motion)
	for side, s := range [2]*Shape{m.A, m.B} {
		offset, toA := side*len(m.A.Edges), [2]geom.Transform{geom.Identity(), f.motion.Inverse()}[side]
		for _, chain := range s.chains {
			var run, behind []geom.Point
			for _, i := range chain {
				if f.fates[offset+i] == missed {
					run = append(run, toA.Apply(s.Edges[i].At))
				} else if side == 0 && m.roles[i] >= still && f.fates[i] < grazed && moving {
					behind = append(behind, s.Edges[i].At)
				}
			}
			if len(run) >= 2*leastRun {
				refuting = append(refuting, run...)
			}
			if len(behind) >= min(2*leastRun, len(chain)) {
				left = append(left, behind...)
			}
		}
	}
	return refuting, left
}

// pairs returns the matches of a fit. It leaves out corners, and the edges next to a miss, where an outline
// merges with something else. Those that merely fit badly stay, so that the tolerance has to cover them.
func (m *matching) pairs(f fit) (matches []geom.Match, normals []geom.Point) {
	var misses []geom.Point
	back := f.motion.Inverse()
	for i, fate := range f.fates {
		if fate == missed && i < len(m.A.Edges) {
			misses = append(misses, m.A.Edges[i].At)
		} else if fate == missed {
			misses = append(misses, back.Apply(m.B.Edges[i-len(m.A.Edges)].At))
		}
	}
	trouble := nearby.New(misses, 8)
	for i, e := range m.A.Edges {
		moved := carry(&f.motion, e)
		k := m.B.partner(moved, near)
		if f.fates[i] < grazed || k < 0 || m.A.corner[i] || m.B.corner[k] || trouble.Nearest(e.At, 6) >= 0 {
			continue
		}
		if normal, r := gap(moved, m.B.Edges[k]); math.Abs(geom.Cross(normal, m.B.Edges[k].At.Sub(moved.At))) < 0.9 {
			matches, normals = append(matches, geom.Match{A: e.At, B: moved.At.Add(normal.Mul(r))}), append(normals, normal)
		}
	}
	return matches, normals
}
