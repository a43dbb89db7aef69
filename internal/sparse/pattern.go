package sparse

import "slices"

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
	left := make([]int, n)
	for i := range near {
		slices.Sort(near[i])
		near[i], left[i] = slices.Compact(near[i]), i
	}
	p := &Pattern{step: make([]int, n)}
	for step := range n {
		best := 0
		for at, i := range left {
			if len(near[i]) < len(near[left[best]]) {
				best = at
			}
		}
		v := left[best]
		left = slices.Delete(left, best, best+1)
		for _, u := range near[v] {
			near[u] = unionWithout(near[u], near[v], u, v)
		}
		p.node, p.below, p.step[v] = append(p.node, v), append(p.below, near[v]), step
	}
	for _, rows := range p.below {
		for at, v := range rows {
			rows[at] = p.step[v]
		}
		slices.Sort(rows)
	}
	return p
}

// unionWithout merges two ascending sets, and leaves out u and v.
func unionWithout(a, b []int, u, v int) []int {
	out := make([]int, 0, len(a)+len(b))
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
