package render

import "math"

// minCut finds the minimum cut of a four-connected grid by Boykov and Kolmogorov's algorithm (2004): it grows a
// tree from each terminal, saturates a path where they meet, and reattaches the nodes that this cuts off.
// Nodes on the border of the grid must have no capacity, to or from them.
type minCut struct {
	nodes   []node
	steps   [4]int // to the neighbours, in the order of sides
	active  []int32
	orphans []int32
	time    int32
}

type node struct {
	spare    [4]int32 // the capacity left towards each neighbour
	terminal int32    // the capacity left from the source if positive, or else to the sink
	stamp    int32    // the time at which hops was right
	hops     int32    // to the terminal
	tree     int8
	parent   uint8 // a side, or one of the two below
	queued   bool
}

const (
	rooted = 4 + iota
	orphaned
)

const (
	sinkTree int8 = iota - 1
	noTree
	sourceTree
)

func (g *minCut) reset(n, width int) {
	g.nodes, g.steps, g.time = resized(g.nodes, n), [4]int{1, -1, width, -width}, 0
	clear(g.nodes)
}

func (g *minCut) withSource(i int) bool { return g.nodes[i].tree == sourceTree }

func (g *minCut) solve() {
	for i := range g.nodes {
		if n := &g.nodes[i]; n.terminal != 0 {
			n.tree, n.parent, n.hops = sourceTree, rooted, 1
			if n.terminal < 0 {
				n.tree = sinkTree
			}
			g.activate(i)
		}
	}
	var round []int32
	for len(g.active) > 0 {
		round, g.active = g.active, round[:0]
		for _, i := range round {
			g.nodes[i].queued = false
			for g.nodes[i].tree != noTree && g.grow(int(i)) {
				g.adoptOrphans()
			}
		}
	}
}

func (g *minCut) activate(i int) {
	if n := &g.nodes[i]; !n.queued {
		n.queued, g.active = true, append(g.active, int32(i))
	}
}

// link returns the capacity that would let a tree grow from node i to its neighbour.
func (g *minCut) link(tree int8, i int, side uint8) *int32 {
	if tree == sourceTree {
		return &g.nodes[i].spare[side]
	}
	return &g.nodes[i+g.steps[side]].spare[side^1]
}

// grow extends a node's tree to its neighbours. If it meets the other tree, it augments and reports true.
func (g *minCut) grow(i int) bool {
	n := &g.nodes[i]
	for side := range uint8(4) {
		if *g.link(n.tree, i, side) == 0 {
			continue
		}
		j := i + g.steps[side]
		switch m := &g.nodes[j]; {
		case m.tree == noTree:
			m.tree, m.parent, m.stamp, m.hops = n.tree, side^1, n.stamp, n.hops+1
			g.activate(j)
		case m.tree != n.tree:
			g.augment(i, side)
			return true
		case m.stamp <= n.stamp && m.hops > n.hops:
			m.parent, m.stamp, m.hops = side^1, n.stamp, n.hops+1
		}
	}
	return false
}

func (g *minCut) augment(i int, side uint8) {
	j, tree := i+g.steps[side], g.nodes[i].tree
	flow := min(*g.link(tree, i, side), g.bottleneck(i), g.bottleneck(j))
	*g.link(tree, i, side) -= flow
	*g.link(-tree, i, side) += flow
	g.push(i, flow)
	g.push(j, flow)
}

// bottleneck returns the least capacity between a node and its terminal.
func (g *minCut) bottleneck(i int) int32 {
	tree, flow := g.nodes[i].tree, int32(math.MaxInt32)
	for side := g.nodes[i].parent; side != rooted; side = g.nodes[i].parent {
		flow = min(flow, *g.link(-tree, i, side))
		i += g.steps[side]
	}
	return min(flow, g.nodes[i].terminal*int32(tree))
}

// push sends flow between a node and its terminal.
func (g *minCut) push(i int, flow int32) {
	tree := g.nodes[i].tree
	for side := g.nodes[i].parent; side != rooted; side = g.nodes[i].parent {
		*g.link(tree, i, side) += flow
		spare := g.link(-tree, i, side)
		if *spare -= flow; *spare == 0 {
			g.orphan(i)
		}
		i += g.steps[side]
	}
	if g.nodes[i].terminal -= flow * int32(tree); g.nodes[i].terminal == 0 {
		g.orphan(i)
	}
}

func (g *minCut) orphan(i int) { g.nodes[i].parent, g.orphans = orphaned, append(g.orphans, int32(i)) }

func (g *minCut) adoptOrphans() {
	g.time++
	for k := 0; k < len(g.orphans); k++ {
		if i := int(g.orphans[k]); !g.adopt(i) {
			g.release(i)
		}
	}
	g.orphans = g.orphans[:0]
}

// adopt gives an orphan the parent that is nearest to the terminal, if any leads there.
func (g *minCut) adopt(i int) bool {
	n := &g.nodes[i]
	best, fewest := uint8(orphaned), int32(math.MaxInt32)
	for side := range uint8(4) {
		if j := i + g.steps[side]; g.nodes[j].tree == n.tree && *g.link(-n.tree, i, side) > 0 {
			if hops := g.hops(j); hops < fewest {
				best, fewest = side, hops
			}
		}
	}
	if best == orphaned {
		return false
	}
	n.parent, n.stamp, n.hops = best, g.time, fewest+1
	return true
}

// hops returns a node's distance from its terminal, or the largest integer if it is cut off.
func (g *minCut) hops(from int) int32 {
	hops, i := int32(0), from
	for ; g.nodes[i].stamp != g.time; i, hops = i+g.steps[g.nodes[i].parent], hops+1 {
		n := &g.nodes[i]
		if n.parent == orphaned {
			return math.MaxInt32
		}
		if n.parent == rooted {
			n.stamp, n.hops = g.time, 1
			break
		}
	}
	hops += g.nodes[i].hops
	for i, left := from, hops; g.nodes[i].stamp != g.time; i, left = i+g.steps[g.nodes[i].parent], left-1 {
		g.nodes[i].stamp, g.nodes[i].hops = g.time, left
	}
	return hops
}

// release takes an orphan out of its tree, which orphans its children.
func (g *minCut) release(i int) {
	tree := g.nodes[i].tree
	g.nodes[i].tree = noTree
	for side := range uint8(4) {
		j := i + g.steps[side]
		if g.nodes[j].tree != tree {
			continue
		}
		if *g.link(-tree, i, side) > 0 {
			g.activate(j)
		}
		if g.nodes[j].parent == side^1 {
			g.orphan(j)
		}
	}
}
