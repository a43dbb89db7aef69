package render

import (
	"cmp"
	"image"
	"math"
	"slices"
)

// coverage is the pixels of a rectangle that lie within some image's outline.
type coverage struct {
	rect image.Rectangle
	rows [][]run // each in order, with gaps between its runs
}

func coverageOf(views []view, r image.Rectangle) coverage {
	c := coverage{r, make([][]run, r.Dy())}
	for _, v := range views {
		part := v.bounds.Intersect(r)
		for y := part.Min.Y; y < part.Max.Y; y++ {
			if row := v.row(y, part); !row.empty() {
				c.rows[y-r.Min.Y] = merged(c.rows[y-r.Min.Y], row)
			}
		}
	}
	return c
}

// merged adds r to a row, joined with the runs that it touches.
func merged(row []run, r run) []run {
	from, _ := slices.BinarySearchFunc(row, r.x0, func(s run, x int32) int { return cmp.Compare(s.x1, x) })
	to := from
	for ; to < len(row) && row[to].x0 <= r.x1; to++ {
		r.x0, r.x1 = min(r.x0, row[to].x0), max(r.x1, row[to].x1)
	}
	return slices.Replace(row, from, to, r)
}

func (c coverage) holds(r image.Rectangle) bool {
	if !r.In(c.rect) {
		return false
	}
	for _, row := range c.rows[r.Min.Y-c.rect.Min.Y : r.Max.Y-c.rect.Min.Y] {
		if !slices.ContainsFunc(row, func(s run) bool { return int(s.x0) <= r.Min.X && r.Max.X <= int(s.x1) }) {
			return false
		}
	}
	return true
}

// cropSteps is the number of pixels up to which a crop is exact.
const cropSteps = 1 << 24

// largest returns the largest covered rectangle of a coverage that starts at the origin. For more than cropSteps
// pixels it searches in columns several pixels wide, and may fall short by as much on two sides.
func (c coverage) largest() image.Rectangle {
	step := int(math.Ceil(float64(area(c.rect)) / cropSteps))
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
				if (x-left)*step*top > area(best) {
					best = image.Rect(left*step, y+1-top, x*step, y+1)
				}
			}
			rising = append(rising, x)
		}
	}
	return c.widened(best)
}

// raise adds 1 to the heights of the columns that the row covers, and zeroes the others.
func raise(heights []int, row []run, step int) {
	x := 0
	for _, r := range row {
		for from := (int(r.x0) + step - 1) / step; x < from; x++ {
			heights[x] = 0
		}
		for to := int(r.x1) / step; x < to; x++ {
			heights[x]++
		}
	}
	clear(heights[x:])
}

func (c coverage) widened(r image.Rectangle) image.Rectangle {
	for !r.Empty() && c.holds(r.Sub(image.Pt(1, 0))) {
		r.Min.X--
	}
	for !r.Empty() && c.holds(r.Add(image.Pt(1, 0))) {
		r.Max.X++
	}
	return r
}
