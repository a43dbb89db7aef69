package seamscale

import (
	"cmp"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// Introduce gives each copy its neighbours. It sweeps from the top, in which order the copies need not come.
func Introduce(copies []Copy, period int) {
	order := lists.All(len(copies))
	slices.SortFunc(order, func(i, j int) int { return copies[i].Rect.Min.Y - copies[j].Rect.Min.Y })
	for k, i := range order {
		a := &copies[i]
		for _, j := range order[k+1:] {
			b := &copies[j]
			if a.Rect.Empty() || b.Rect.Min.Y > a.Rect.Max.Y {
				break
			}
			pixel.EachTurn(b.Rect, a.Rect.Inset(-1), period, func(shift int) {
				a.Neighbours = append(a.Neighbours, Neighbour{j, b.Rect.Add(image.Pt(shift, 0))})
				b.Neighbours = append(b.Neighbours, Neighbour{i, a.Rect.Sub(image.Pt(shift, 0))})
			})
		}
	}
	for _, s := range copies {
		slices.SortFunc(s.Neighbours, func(a, b Neighbour) int { return cmp.Or(a.Sketch-b.Sketch, a.Rect.Min.X-b.Rect.Min.X) })
	}
}
