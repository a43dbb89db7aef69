package sketch

import (
	"cmp"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// Introduce gives each sketch its neighbours. It sweeps from the top, in which order the sketches need not come.
func Introduce(sketches []Sketch, period int) {
	order := lists.All(len(sketches))
	slices.SortFunc(order, func(i, j int) int { return sketches[i].Rect.Min.Y - sketches[j].Rect.Min.Y })
	for k, i := range order {
		a := &sketches[i]
		for _, j := range order[k+1:] {
			b := &sketches[j]
			if a.Rect.Empty() || b.Rect.Min.Y > a.Rect.Max.Y {
				break
			}
			pixel.EachTurn(b.Rect, a.Rect.Inset(-1), period, func(shift int) {
				a.Neighbours = append(a.Neighbours, Neighbour{j, b.Rect.Add(image.Pt(shift, 0))})
				b.Neighbours = append(b.Neighbours, Neighbour{i, a.Rect.Sub(image.Pt(shift, 0))})
			})
		}
	}
	for _, s := range sketches {
		slices.SortFunc(s.Neighbours, func(a, b Neighbour) int { return cmp.Or(a.Sketch-b.Sketch, a.Rect.Min.X-b.Rect.Min.X) })
	}
}
