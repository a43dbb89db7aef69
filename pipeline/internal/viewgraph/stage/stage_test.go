package stage

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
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

// snake is a scan of four by three tiles, by a stage that is a little askew.
var (
	snake = Grid{Columns: 4, Rows: 3, Order: "snake-rows"}
	tiles = Tiles{Size: image.Pt(200, 100), Slack: 12, Pixel: 1}
)

func corner(i int) geom.Point {
	c := snake.cell(i)
	return geom.Point{X: float64(180*c.X - 2*c.Y), Y: float64(90*c.Y + 3*c.X)}
}

// search finds the shifts of the tiles that lie side by side.
func search(pairs []viewgraph.Pair, _ dense.Window) (shifts []Shift, _ error) {
	for _, p := range pairs {
		if d := snake.cell(p[0]).Sub(snake.cell(p[1])); d.X*d.X+d.Y*d.Y == 1 {
			shifts = append(shifts, Shift{p[0], p[1], corner(p[0]).Sub(corner(p[1]))})
		}
	}
	return shifts, nil
}

func TestARasterShowsItsStepsAlongBothAxes(t *testing.T) {
	across, _ := search(snake.neighbours(0), dense.Window{})
	down, _ := search(snake.neighbours(1), dense.Window{})
	assert.False(t, IsRaster(tiles.Steps(across)))
	steps := tiles.Steps(append(across, down...))
	assert.True(t, IsRaster(steps))
	assert.Equal(t, []geom.Point{{X: 180, Y: 3}, {X: -2, Y: 90}}, lists.Map(steps, func(p Step) geom.Point { return p.Near }))
}

func TestAGridsOrderIsFoundAndAWrongOneRefused(t *testing.T) {
	positions, warnings, err := Grid{Columns: 4, Rows: 3}.Positions(tiles, search)
	require.NoError(t, err)
	assert.Empty(t, warnings)
	assert.Equal(t, lists.Map(lists.All(12), corner), positions)
	_, _, err = Grid{Columns: 3, Rows: 4, Order: "rows"}.Positions(tiles, search)
	assert.ErrorContains(t, err, "--grid 4x3 --order snake-rows explains")
}

func TestPositionsInMicrometresAreConverted(t *testing.T) {
	positions := map[int]geom.Point{}
	for i := range 12 {
		positions[i] = geom.Point{X: corner(i).X * 0.65, Y: corner(i).Y * -0.65}
	}
	toPixels, found, err := tiles.ToPixels(positions, search)
	require.NoError(t, err)
	require.True(t, found)
	assert.Less(t, toPixels.Apply(positions[11]).Sub(corner(11)).Norm(), 1e-6)
}
