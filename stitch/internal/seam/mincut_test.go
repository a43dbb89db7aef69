package seam

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// randomGrid returns a graph with capacities everywhere but on its border, and the indexes of those nodes.
func randomGrid(rng *rand.Rand, width, height int) (g *minCut, inner []int) {
	g = new(minCut)
	g.reset((width+2)*(height+2), width+2)
	isInner := map[int]bool{}
	for k := range width * height {
		i := (k/width+1)*(width+2) + k%width + 1
		inner, isInner[i] = append(inner, i), true
	}
	for _, i := range inner {
		g.nodes[i].terminal = (rng.Int32N(41) - 20) * rng.Int32N(2)
		for side, step := range g.steps {
			if isInner[i+step] {
				g.nodes[i].spare[side] = rng.Int32N(12)
			}
		}
	}
	return g, inner
}

func cutCost(nodes []node, steps [4]int, inner []int, withSink func(i int) bool) (cost int32) {
	for _, i := range inner {
		if withSink(i) {
			cost += max(0, nodes[i].terminal)
			continue
		}
		cost += max(0, -nodes[i].terminal)
		for side, step := range steps {
			if withSink(i + step) {
				cost += nodes[i].spare[side]
			}
		}
	}
	return cost
}

func TestMinCutAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		g, inner := randomGrid(rng, 1+rng.IntN(4), 1+rng.IntN(3))
		before, side, least := append([]node(nil), g.nodes...), make([]bool, len(g.nodes)), int32(math.MaxInt32)
		for choice := range 1 << len(inner) {
			for k, i := range inner {
				side[i] = choice>>k&1 == 1
			}
			least = min(least, cutCost(before, g.steps, inner, func(i int) bool { return side[i] }))
		}
		g.solve()
		require.Equal(t, least, cutCost(before, g.steps, inner, g.withSink))
	}
}

// A cut that costs no more than a flow carries is a minimum.
func TestMinCutCostsItsFlowOnLargeGrids(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		g, inner := randomGrid(rng, 60, 40)
		before, flow := append([]node(nil), g.nodes...), int32(0)
		g.solve()
		for _, i := range inner {
			flow += max(0, -before[i].terminal) - max(0, -g.nodes[i].terminal)
			sent := int32(0)
			for side, spare := range g.nodes[i].spare {
				require.GreaterOrEqual(t, spare, int32(0))
				sent += before[i].spare[side] - spare
			}
			require.Equal(t, before[i].terminal-g.nodes[i].terminal, sent)
		}
		require.Equal(t, flow, cutCost(before, g.steps, inner, g.withSink))
	}
}
