package stage

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// Orders are the ways in which a stage goes through a grid.
var Orders = []string{"rows", "snake-rows", "columns", "snake-columns"}

// Grid says that the frames are the tiles of a raster, in the order in which they were taken.
type Grid struct {
	Columns, Rows int
	// Order is one of Orders, or empty to have it found.
	Order string
	// Overlap is the rough share of a tile that the next one repeats, or nil.
	Overlap *float64
	// Cells, if not nil, holds the column and row of each tile, as Pattern found them in the names. There is then no Order.
	Cells   []image.Point
	Pattern string
}

func (g Grid) String() string {
	if g.Cells != nil {
		return "--grid-pattern " + g.Pattern
	}
	return fmt.Sprintf("--grid %dx%d --order %s", g.Columns, g.Rows, g.Order)
}

func (g Grid) count() int { return cmp.Or(len(g.Cells), g.Columns*g.Rows) }

// cell returns the column and row of a tile, counted from the corner at which the stage started.
func (g Grid) cell(i int) image.Point {
	if g.Cells != nil {
		return g.Cells[i]
	}
	order := slices.Index(Orders, g.Order)
	length := [2]int{g.Columns, g.Rows}[order/2]
	along, line := i%length, i/length
	if order%2 == 1 && line%2 == 1 {
		along = length - 1 - along
	}
	return [2]image.Point{{along, line}, {line, along}}[order/2]
}

// axes are the steps to the next column and to the next row.
var axes = [2]image.Point{{X: 1}, {Y: 1}}

// neighbours returns the pairs of tiles that are one step apart along an axis. Any stretch of them is spread over the grid.
func (g Grid) neighbours(axis int) (pairs []viewgraph.Pair) {
	at := map[image.Point]int{}
	for i := range g.count() {
		at[g.cell(i)] = i
	}
	for i := range g.count() {
		if j, ok := at[g.cell(i).Add(axes[axis])]; ok {
			pairs = append(pairs, viewgraph.PairOf(i, j))
		}
	}
	scatter := func(c viewgraph.Pair) int { return int(uint32(c[0]+c[1]) * 2654435769) } // multiples of the golden ratio
	slices.SortStableFunc(pairs, func(p, q viewgraph.Pair) int { return scatter(p) - scatter(q) })
	return pairs
}
