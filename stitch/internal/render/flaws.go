package render

import (
	"cmp"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/exposure"
)

// Flaw is an [exposure.Flaw] between two images of the layout, at a place in the full-size mosaic.
type Flaw struct {
	Aspect exposure.Aspect
	Images [2]int
	At     geom.Point
}

// Flaws returns the overlaps that will not look like their images, the worst first.
func (c *Canvas) Flaws() []Flaw { return c.light.Flaws }

// shown returns the flaws that the seams leave in the picture: of each image the worst in each aspect.
func (p *planner) shown(flaws []exposure.Flaw, owns [][]bool) (shown []Flaw) {
	slices.SortStableFunc(flaws, func(a, b exposure.Flaw) int { return cmp.Compare(b.Excess, a.Excess) })
	grid, told := p.cells(), map[[2]int]bool{}
	for _, f := range flaws {
		if key := [2]int{int(f.Aspect), f.Copies[0]}; !told[key] && f.Shows(p.copies, owns) {
			told[key] = true
			at := geom.Point{X: (float64(f.Cell.X%grid.Size.X) + 0.5) / grid.Scale.X, Y: (float64(f.Cell.Y) + 0.5) / grid.Scale.Y}
			shown = append(shown, Flaw{f.Aspect, [2]int{p.copies[f.Copies[0]].Image, p.copies[f.Copies[1]].Image}, at})
		}
	}
	return shown
}
