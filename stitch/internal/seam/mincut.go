package seam

import (
	"math"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// minCut finds the minimum cut of a four-connected grid by pushing and relabelling (Goldberg and Tarjan, 1988). Nearly
// every cell leans a little to one side, and those small flows travel together here, where augmenting paths would
// carry each alone. Nodes on the border of the grid must have no capacity, to or from them.
type minCut struct {
	nodes           []node
	steps           [4]int // to the neighbours, in the order of pixel.Sides
	reached, active []int32
}

type node struct {
	spare    [4]int32 // the capacity left towards each neighbour
	terminal int32    // the flow that waits here if positive, or else the capacity left to the sink
	height   int32    // at most the number of steps to such capacity
}

// cutOff is the height of a node with no way to the sink.
const cutOff = math.MaxInt32 - 1

func (g *minCut) reset(n, width int) {
	g.nodes, g.steps = pixel.Resized(g.nodes, n), [4]int{1, -1, width, -width}
	clear(g.nodes)
}

// withSink reports a node's side. Of equal cuts, the one that gives the sink least is taken.
func (g *minCut) withSink(i int) bool { return g.nodes[i].height != cutOff }

func (g *minCut) solve() {
	for {
		g.measureHeights()
		g.active = g.active[:0]
		for k := len(g.reached) - 1; k >= 0; k-- {
			if i := g.reached[k]; g.nodes[i].terminal > 0 {
				g.active = append(g.active, i)
			}
		}
		if len(g.active) == 0 {
			return
		}
		// Heights go stale, so they are measured again after about as much work as that takes.
		for k := 0; k < len(g.active) && k < len(g.reached); k++ {
			g.discharge(int(g.active[k]))
		}
	}
}

// measureHeights makes the heights exact, and lists the nodes that can reach the sink, the nearest first.
func (g *minCut) measureHeights() {
	nodes, reached := g.nodes, g.reached[:0]
	for i := range nodes {
		if nodes[i].height = cutOff; nodes[i].terminal < 0 {
			nodes[i].height, reached = 0, append(reached, int32(i))
		}
	}
	for k := 0; k < len(reached); k++ {
		i := int(reached[k])
		height := nodes[i].height + 1
		for side, step := range &g.steps {
			if m := &nodes[i+step]; m.height == cutOff && m.spare[side^1] > 0 {
				m.height, reached = height, append(reached, int32(i+step))
			}
		}
	}
	g.reached = reached
}

// discharge sends the flow that waits at a node downhill, and raises the node whenever it is stuck.
func (g *minCut) discharge(i int) {
	nodes := g.nodes
	for n := &nodes[i]; n.height != cutOff; {
		lowest := int32(cutOff)
		for side, step := range &g.steps {
			if n.spare[side] == 0 {
				continue
			}
			m := &nodes[i+step]
			if m.height >= n.height {
				lowest = min(lowest, m.height)
				continue
			}
			flow := min(n.terminal, n.spare[side])
			if m.terminal <= 0 && m.terminal+flow > 0 {
				g.active = append(g.active, int32(i+step))
			}
			n.spare[side], m.spare[side^1], m.terminal = n.spare[side]-flow, m.spare[side^1]+flow, m.terminal+flow
			if n.terminal -= flow; n.terminal == 0 {
				return
			}
		}
		n.height = min(lowest+1, cutOff)
	}
}
