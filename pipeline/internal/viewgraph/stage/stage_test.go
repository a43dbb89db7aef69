package stage

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

func TestTheOrdersOfAGrid(t *testing.T) {
	for order, want := range map[string][2][3]int{
		"rows": {{0, 1, 2}, {3, 4, 5}}, "snake-rows": {{0, 1, 2}, {5, 4, 3}},
		"columns": {{0, 2, 4}, {1, 3, 5}}, "snake-columns": {{0, 3, 4}, {1, 2, 5}},
	} {
		var got [2][3]int
		g := Grid{Columns: 3, Rows: 2, Order: order}
		for i := range 6 {
			got[g.cell(i).Y][g.cell(i).X] = i
		}
		assert.Equal(t, want, got, order)
		assert.ElementsMatch(t, []viewgraph.Pair{viewgraph.PairOf(want[0][0], want[1][0]), viewgraph.PairOf(want[0][1], want[1][1]), viewgraph.PairOf(want[0][2], want[1][2])}, g.neighbours(1), order)
	}
}

func TestAStageMapNeedsMoreStepsThanFixIt(t *testing.T) {
	truth := geom.Transform{{0, -2, 0}, {-2, 0, 0}, {0, 0, 1}}
	var steps, plain []geom.Match
	for _, p := range []geom.Point{{X: 100}, {Y: 80}, {X: -100}, {Y: -80}, {X: 100, Y: 1}} {
		steps, plain = append(steps, geom.Match{A: p, B: truth.Apply(p)}), append(plain, geom.Match{A: p, B: p.Mul(1.01)})
	}
	got, ok := linearMap(append(steps, geom.Match{A: geom.Point{X: 100}, B: geom.Point{X: 7, Y: 9}}), 5)
	require.True(t, ok)
	assert.Less(t, got.Apply(geom.Point{X: 300, Y: 400}).Sub(geom.Point{X: -800, Y: -600}).Norm(), 1e-6)
	_, ok = linearMap(steps[:2], 5)
	assert.False(t, ok)
	_, ok = linearMap(plain, 5)
	assert.False(t, ok, "positions that serve as they are")
}
