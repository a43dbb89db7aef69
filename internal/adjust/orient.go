package adjust

import (
	"slices"

	"github.com/mosaic/mosaic/internal/geom"
)

var wholeCircle = geom.Arc{Lo: -180, Hi: 180}

// orientations bounds the rotation from each image to the reference, by summing arcs along the narrowest path.
func (n *network) orientations(reference int) []geom.Arc {
	at, arcs := n.incident(), slices.Repeat([]geom.Arc{wholeCircle}, len(n.images))
	arcs[reference] = geom.Arc{}
	for front := []int{reference}; len(front) > 0; {
		widths := collect(front, func(i int) float64 { return arcs[i].Width() })
		k := slices.Index(widths, slices.Min(widths))
		i := front[k]
		front = slices.Delete(front, k, k+1)
		for _, e := range at[i] {
			next := e.other(i)
			if arc := geom.Sum(e.arcFrom(next), arcs[i]); arc.Width() < arcs[next].Width() {
				if !slices.Contains(front, next) {
					front = append(front, next)
				}
				arcs[next] = arc
			}
		}
	}
	return arcs
}

// around returns bounds that hold both the arc and the estimate angle.
func around(a geom.Arc, angle float64) geom.Arc {
	a = geom.Near(a, angle)
	if a = (geom.Arc{Angle: angle, Lo: min(a.Lo, angle), Hi: max(a.Hi, angle)}); a.Width() < 360 {
		return a
	}
	return geom.Arc{Angle: angle, Lo: geom.Down(angle - 180), Hi: geom.Up(angle + 180)}
}
