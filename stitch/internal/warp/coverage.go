package warp

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// Coverage is the pixels of a rectangle that lie within some image's outline.
type Coverage struct {
	rect image.Rectangle
	rows [][]pixel.Run // each in order, with gaps between its runs
}

// CoverageOf returns what the views cover of r.
func CoverageOf(views []*View, r image.Rectangle) Coverage {
	c := Coverage{r, make([][]pixel.Run, r.Dy())}
	for _, v := range views {
		v.EachRun(r, func(row pixel.Run) { c.rows[int(row.Y)-r.Min.Y] = merged(c.rows[int(row.Y)-r.Min.Y], row) })
	}
	return c
}

// merged adds r to a row, joined with the runs that it touches.
func merged(row []pixel.Run, r pixel.Run) []pixel.Run {
	from, _ := slices.BinarySearchFunc(row, r.X0, func(s pixel.Run, x int32) int { return cmp.Compare(s.X1, x) })
	to := from
	for ; to < len(row) && row[to].X0 <= r.X1; to++ {
		r.X0, r.X1 = min(r.X0, row[to].X0), max(r.X1, row[to].X1)
	}
	return slices.Replace(row, from, to, r)
}

// Holds reports whether all of r is covered.
func (c Coverage) Holds(r image.Rectangle) bool {
	if !r.In(c.rect) {
		return false
	}
	for _, row := range c.rows[r.Min.Y-c.rect.Min.Y : r.Max.Y-c.rect.Min.Y] {
		if !slices.ContainsFunc(row, func(s pixel.Run) bool { return int(s.X0) <= r.Min.X && r.Max.X <= int(s.X1) }) {
			return false
		}
	}
	return true
}

// cropSteps is the number of pixels up to which a crop is exact.
const cropSteps = 1 << 24

// Largest returns the largest covered rectangle of a coverage that starts at the origin. For more than cropSteps
// pixels it searches in columns several pixels wide, and may fall short by as much on two sides.
func (c Coverage) Largest() image.Rectangle {
	step := int(math.Ceil(float64(pixel.Area(c.rect)) / cropSteps))
	step = min(step, max(1, c.rect.Dx()/2048))
	heights := make([]int, c.rect.Dx()/step+1) // of the covered columns that end in a row; the last stays 0
	var best image.Rectangle
	var rising []int
	for y, row := range c.rows {
		raise(heights, row, step)
		rising = rising[:0]
		for x, h := range heights {
			for len(rising) > 0 && heights[rising[len(rising)-1]] >= h {
				top, left := heights[rising[len(rising)-1]], 0
				if rising = rising[:len(rising)-1]; len(rising) > 0 {
					left = rising[len(rising)-1] + 1
				}
				if (x-left)*step*top > pixel.Area(best) {
					best = image.Rect(left*step, y+1-top, x*step, y+1)
				}
			}
			rising = append(rising, x)
		}
	}
	return c.widened(best)
}

// raise adds 1 to the heights of the columns that the row covers, and zeroes the others.
func raise(heights []int, row []pixel.Run, step int) {
	x := 0
	for _, r := range row {
		for from := (int(r.X0) + step - 1) / step; x < from; x++ {
			heights[x] = 0
		}
		for to := int(r.X1) / step; x < to; x++ {
			heights[x]++
		}
	}
	clear(heights[x:])
}

func (c Coverage) widened(r image.Rectangle) image.Rectangle {
	for !r.Empty() && c.Holds(r.Sub(image.Pt(1, 0))) {
		r.Min.X--
	}
	for !r.Empty() && c.Holds(r.Add(image.Pt(1, 0))) {
		r.Max.X++
	}
	return r
}
