package sparse

import (
	"slices"

	"github.com/mosaic/mosaic/internal/base/queue"
)

// Pattern is an order in which to eliminate a graph's nodes, with the blocks that this fills.
type Pattern struct {
	node  []int   // the node that each step eliminates
	step  []int   // the inverse of node
	below [][]int // for each step, the later steps that share a block with it, ascending
}

// NewPattern orders n nodes by eliminating one with the fewest neighbours at each step.
func NewPattern(n int, edges [][2]int) *Pattern {
	near := make([][]int, n)
	for _, e := range edges {
		near[e[0]], near[e[1]] = append(near[e[0]], e[1]), append(near[e[1]], e[0])
	}
	var waiting queue.Queue
	for i := range near {
		slices.Sort(near[i])
		near[i] = slices.Compact(near[i])
		waiting.Add(i, float64(len(near[i])))
	}
	p := &Pattern{step: slices.Repeat([]int{-1}, n)}
	var merged []int
	for v, degree := range waiting.Drain() {
		if p.step[v] >= 0 || int(degree) != len(near[v]) { // an outdated entry
			continue
		}
		for _, u := range near[v] {
			merged = unionWithout(merged[:0], near[u], near[v], u, v)
			near[u] = append(near[u][:0], merged...)
			waiting.Add(u, float64(len(near[u])))
		}
		p.node, p.below, p.step[v] = append(p.node, v), append(p.below, near[v]), len(p.node)
	}
	for _, rows := range p.below {
		for at, v := range rows {
			rows[at] = p.step[v]
		}
		slices.Sort(rows)
	}
	return p
}

// unionWithout merges two ascending sets into out, and leaves out u and v.
func unionWithout(out, a, b []int, u, v int) []int {
	for len(a)+len(b) > 0 {
		if len(a) == 0 || len(b) > 0 && b[0] < a[0] {
			a, b = b, a
		}
		if x := a[0]; x != u && x != v && (len(out) == 0 || out[len(out)-1] != x) {
			out = append(out, x)
		}
		a = a[1:]
	}
	return out
}
