package route_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/route"
)

type edge struct {
	a, b   int
	length float64
}

func TestDistancesAreThoseOfRelaxingEveryEdge(t *testing.T) {
	const nodes = 30
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		var all []edge
		at := make([][]edge, nodes)
		for range 35 {
			e := edge{random.IntN(nodes), random.IntN(nodes), float64(random.IntN(5))}
			all, at[e.a], at[e.b] = append(all, e), append(at[e.a], e), append(at[e.b], e)
		}
		want := slices.Repeat([]float64{math.Inf(1)}, nodes)
		want[3] = 0
		got, last := slices.Clone(want), 0.0
		for _, e := range slices.Repeat(all, nodes) {
			want[e.a], want[e.b] = min(want[e.a], want[e.b]+e.length), min(want[e.b], want[e.a]+e.length)
		}
		for node, e := range route.Shortest(3, func(n int) []edge { return at[n] }, func(e edge, n int) (int, float64) { return e.a + e.b - n, e.length }) {
			assert.True(t, math.IsInf(got[node], 1), "each comes once")
			got[node] = got[e.a+e.b-node] + e.length
			assert.GreaterOrEqual(t, got[node], last)
			last = got[node]
		}
		assert.Equal(t, want, got)
	}
}
