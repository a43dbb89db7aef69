package bundle

import (
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/queue"
)

var wholeCircle = geom.Arc{Lo: -180, Hi: 180}

// orientations bounds the rotation from each image to the reference, by summing arcs along the narrowest path.
func (n *network) orientations(reference int) []geom.Arc {
	at, arcs := n.incident(), slices.Repeat([]geom.Arc{wholeCircle}, len(n.images))
	arcs[reference] = geom.Arc{}
	var front queue.Queue
	front.Add(reference, 0)
	for i, width := range front.Drain() {
		if width > arcs[i].Width() { // a narrower path has been followed
			continue
		}
		for _, e := range at[i] {
			next := e.other(i)
			if arc := geom.Sum(e.arcFrom(next), arcs[i]); arc.Width() < arcs[next].Width() {
				arcs[next] = arc
				front.Add(next, arc.Width())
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
	return geom.FullCircle(angle)
}
