package bundle

import (
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/route"
)

var wholeCircle = geom.Arc{Lo: -180, Hi: 180}

// orientations bounds the rotation from each image to the reference, by summing arcs along the narrowest path.
func (n *network) orientations(reference int) []geom.Arc {
	at, arcs := n.incident(), slices.Repeat([]geom.Arc{wholeCircle}, len(n.images))
	arcs[reference] = geom.Arc{}
	cross := func(e *edge, i int) (int, float64) { return e.other(i), e.arcFrom(i).Width() }
	for i, e := range route.Shortest(reference, func(i int) []*edge { return at[i] }, cross) {
		if arc := geom.Sum(e.arcFrom(i), arcs[e.other(i)]); arc.Width() < wholeCircle.Width() {
			arcs[i] = arc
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
	return geom.FullCircle(angle)
}
