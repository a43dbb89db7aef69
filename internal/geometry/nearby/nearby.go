// Package nearby finds the points that lie near a place, through a grid.
package nearby

import (
	"iter"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Grid holds finite points by the square cell that they lie in.
type Grid struct {
	points        []geom.Point
	origin        geom.Point
	perPixel      float64
	columns, rows int
	starts, order []int32 // cell c holds the points order[starts[c]:starts[c+1]]
}

// maxCells bounds the grid's side.
const maxCells = 512

// New returns a grid whose cells are at least cell pixels wide.
func New(points []geom.Point, cell float64) *Grid {
	lo, hi := Extent(points)
	g := &Grid{points: points, origin: lo, perPixel: 1 / max(cell, (hi.X-lo.X)/maxCells, (hi.Y-lo.Y)/maxCells)}
	g.columns, g.rows = int((hi.X-lo.X)*g.perPixel)+1, int((hi.Y-lo.Y)*g.perPixel)+1
	g.starts, g.order = make([]int32, g.columns*g.rows+1), make([]int32, len(points))
	for _, p := range points {
		g.starts[g.cell(p)]++
	}
	for c := 1; c < len(g.starts); c++ {
		g.starts[c] += g.starts[c-1]
	}
	for i, p := range points {
		c := g.cell(p)
		g.starts[c]--
		g.order[g.starts[c]] = int32(i)
	}
	return g
}

// Extent returns the corners of the box around the points.
func Extent(points []geom.Point) (lo, hi geom.Point) {
	for i, p := range points {
		if i == 0 {
			lo, hi = p, p
		}
		lo, hi = geom.Point{X: min(lo.X, p.X), Y: min(lo.Y, p.Y)}, geom.Point{X: max(hi.X, p.X), Y: max(hi.Y, p.Y)}
	}
	return lo, hi
}

func (g *Grid) cell(p geom.Point) int {
	return int((p.Y-g.origin.Y)*g.perPixel)*g.columns + int((p.X-g.origin.X)*g.perPixel)
}

// Within yields the index and the squared distance of each point within radius of p.
func (g *Grid) Within(p geom.Point, radius float64) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		x, y, r := (p.X-g.origin.X)*g.perPixel, (p.Y-g.origin.Y)*g.perPixel, radius*g.perPixel
		if !(x+r >= 0 && y+r >= 0 && x-r < float64(g.columns) && y-r < float64(g.rows)) {
			return
		}
		left, right := max(int(x-r), 0), min(int(x+r), g.columns-1)
		for row := max(int(y-r), 0); row <= min(int(y+r), g.rows-1); row++ {
			for _, i := range g.order[g.starts[row*g.columns+left]:g.starts[row*g.columns+right+1]] {
				if d := g.points[i].Sub(p); geom.Dot(d, d) <= radius*radius && !yield(int(i), geom.Dot(d, d)) {
					return
				}
			}
		}
	}
}

// Nearest returns the index of the nearest point within radius of p, or −1.
func (g *Grid) Nearest(p geom.Point, radius float64) int {
	best, least := -1, math.Inf(1)
	for i, d := range g.Within(p, radius) {
		if d < least {
			best, least = i, d
		}
	}
	return best
}
