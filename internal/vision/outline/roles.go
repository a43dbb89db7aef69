package outline

import (
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
)

// role is the part that an edge plays in a pair. Most have none, which is the zero value.
type role int8

const (
	// changed edges are not in the same place in the other frame.
	changed role = iota + 1
	// still edges are, although others moved. They are the background's or the camera's, unless they are a rim, so
	// they neither vote for an angle nor refute one.
	still
	// foreign edges are still, and outside the one part that most edges belong to. They count for nothing.
	foreign
)

// cast gives the edges their roles.
func (m *matching) cast() {
	m.roles, m.movers = make([]role, len(m.A.Edges)+len(m.B.Edges)), [2][]Edge{m.A.Edges, m.B.Edges}
	stay := m.fit(geom.Identity()).fates
	shapes := [2]*Shape{m.A, m.B}
	roles, fates := [2][]role{m.roles[:len(m.A.Edges)], m.roles[len(m.A.Edges):]}, [2][]fate{stay[:len(m.A.Edges)], stay[len(m.A.Edges):]}
	gone := [2][]int{m.A.runs(fates[0]), m.B.runs(fates[1])}
	moved := min(len(gone[0]), len(gone[1])) >= leastRun
	changes := nearby.New(places(slices.Concat(lists.Pick(m.A.Edges, gone[0]), lists.Pick(m.B.Edges, gone[1]))), leastRun)
	for side, s := range shapes {
		for i, e := range s.Edges {
			if moved && fates[side][i] >= grazed && changes.Nearest(e.At, leastRun) < 0 {
				roles[side][i] = still
			}
		}
		for _, i := range gone[side] {
			if moved {
				roles[side][i] = changed
			}
		}
		for _, i := range s.outsiders(fates[side]) {
			roles[side][i] = foreign
		}
		m.movers[side] = lists.Pick(s.Edges, slices.DeleteFunc(lists.All(len(s.Edges)), func(i int) bool { return roles[side][i] >= still }))
	}
}

// runs returns the edges that are missed, of the chains that have enough of them.
func (s *Shape) runs(fates []fate) []int {
	var out []int
	for _, chain := range s.chains {
		if run := slices.DeleteFunc(slices.Clone(chain), func(i int) bool { return fates[i] != missed }); len(run) >= leastRun/2 {
			out = append(out, run...)
		}
	}
	return out
}

// outsiders returns the edges of the chains that stay in place outside the longest, if that surrounds most edges.
func (s *Shape) outsiders(stay []fate) []int {
	part := hull.Grow(hull.Of(places(lists.Pick(s.Edges, thin(s.chains[0], 300)))), leastRun)
	var out []int
	outside := 0
	for _, chain := range s.chains[1:] {
		if slices.ContainsFunc(thin(chain, 4), func(i int) bool { return hull.Contains(part, s.Edges[i].At) }) {
			continue
		}
		if outside += len(chain); 10*outside > 3*len(s.Edges) {
			return nil
		}
		if 10*lists.Count(chain, func(i int) bool { return stay[i] == met }) > 7*len(chain) {
			out = append(out, chain...)
		}
	}
	return out
}

// explains returns the share of the changed edges that a fit sees which follow it.
func (m *matching) explains(f fit) float64 {
	var followed, seen float64
	for i, r := range m.roles {
		if r == changed && f.fates[i] != unseen {
			if seen++; f.fates[i] >= grazed {
				followed++
			}
		}
	}
	return followed / max(seen, 1)
}

// stays reports whether a motion leaves the edges where they are.
func (m *matching) stays(motion geom.Transform) bool {
	return !slices.ContainsFunc(thin(m.A.Edges, 20), func(e Edge) bool { return motion.Apply(e.At).Sub(e.At).Norm() > near })
}
