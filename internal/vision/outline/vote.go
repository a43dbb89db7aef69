package outline

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
)

// anchor is a motion but for its angle: a point of each frame, and the zoom.
type anchor struct {
	geom.Match
	zoom float64
}

func (n anchor) turned(deg float64) geom.Transform { return geom.Turn(deg, n.zoom, n.A, n.B) }

// spoke is an edge as seen from a centre. A turn about the centre changes only its bearing.
type spoke struct {
	radius, bearing float64
	lean            geom.Point // the normal, along and across the radius
}

// spokes leaves out the edges that slide, which would agree with every angle.
func spokes(edges []Edge, centre geom.Point, zoom float64) []spoke {
	var out []spoke
	for _, e := range edges {
		if d := e.At.Sub(centre); !slides(e, centre) {
			lean := geom.Point{X: geom.Dot(e.Normal, d), Y: geom.Cross(e.Normal, d)}.Mul(1 / d.Norm())
			out = append(out, spoke{zoom * d.Norm(), math.Atan2(-d.Y, d.X), lean})
		}
	}
	return out
}

const (
	bins = 1440 // of the full turn
	// peakSpan is how many bins to either side a peak must top.
	peakSpan  = 3
	maxAngles = 360
)

// angles returns the turns about the anchor that most edges vote for, the best first: all that come close to the
// best, and at least a few.
func angles(a, b []Edge, n anchor, few int) []float64 {
	from, to := thin(spokes(a, n.A, n.zoom), 1200), thin(spokes(b, n.B, 1), 8000)
	slices.SortFunc(to, func(p, q spoke) int { return cmp.Compare(p.radius, q.radius) })
	votes := make([]float64, bins)
	for _, p := range from {
		slack := 1.5 + 0.004*p.radius
		first, _ := slices.BinarySearchFunc(to, p.radius-slack, func(q spoke, r float64) int { return cmp.Compare(q.radius, r) })
		for _, q := range to[first:] {
			off := (q.radius - p.radius) / slack
			if off > 1 {
				break
			}
			if weight := geom.Dot(p.lean, q.lean) - 0.97; weight > 0 {
				votes[int((q.bearing-p.bearing)*(bins/2/math.Pi)+2*bins+0.5)%bins] += weight * (1 - off*off)
			}
		}
	}
	var out []float64
	votes = blur(blur(votes))
	tops := peaks(votes, peakSpan)
	for k, i := range tops {
		if k < few && votes[i] > 0.1*votes[tops[0]] || votes[i] > 0.5*votes[tops[0]] && k < maxAngles {
			out = append(out, geom.Wrap(float64(i)*360/bins))
		}
	}
	return out
}

func blur(ring []float64) []float64 {
	out := make([]float64, len(ring))
	for i := range ring {
		out[i] = ring[(i+len(ring)-1)%len(ring)] + 2*ring[i] + ring[(i+1)%len(ring)]
	}
	return out
}

// peaks returns the places on a ring that top those within span, the highest first.
func peaks(ring []float64, span int) []int {
	var tops []int
	for i, v := range ring {
		top := v > 0
		for d := 1; d <= span && top; d++ {
			top = v > ring[(i+len(ring)-d)%len(ring)] && v >= ring[(i+d)%len(ring)]
		}
		if top {
			tops = append(tops, i)
		}
	}
	slices.SortStableFunc(tops, func(p, q int) int { return cmp.Compare(ring[q], ring[p]) })
	return tops
}

// headings is the number of angles that shifts tries.
const headings = 120

// shifts returns rigid motions that put many edges of a on edges of b, and about how far off they are. It is a
// generalised Hough transform, for parts that are cut by the frame or lie among other things.
func shifts(a, b []Edge, count int) ([]geom.Transform, float64) {
	heading := func(e Edge) int {
		return int(math.Atan2(-e.Normal.Y, e.Normal.X)*(headings/2/math.Pi)+headings+0.5) % headings
	}
	centre, radius := moments(a)
	lo, hi := nearby.Extent(places(b))
	cell := max(radius/20, hi.Sub(lo).Norm()/200, 3)
	lo, hi = lo.Sub(geom.Point{X: radius, Y: radius}), hi.Add(geom.Point{X: radius, Y: radius})
	columns, rows := int((hi.X-lo.X)/cell)+1, int((hi.Y-lo.Y)/cell)+1
	var facing [headings][]geom.Point
	for _, e := range thin(b, 1500) {
		for d := range 3 {
			k := (heading(e) + d + headings - 1) % headings
			facing[k] = append(facing[k], e.At.Sub(lo).Mul(1/cell))
		}
	}
	a = thin(a, 120)
	type box struct{ votes, voter uint8 }
	boxes, scores, motions := make([]box, columns*rows), make([]float64, headings), make([]geom.Transform, headings)
	for k := range headings {
		clear(boxes)
		turn, best := geom.Turn(float64(k)*360/headings, 1/cell, centre, geom.Point{}), 0
		for voter, e := range a {
			arm := turn.Apply(e.At)
			for _, p := range facing[(heading(e)+k)%headings] {
				x, y := p.X-arm.X, p.Y-arm.Y
				if i := int(y)*columns + int(x); x >= 0 && y >= 0 && int(x) < columns && int(y) < rows && boxes[i].voter != uint8(voter+1) {
					if boxes[i] = (box{boxes[i].votes + 1, uint8(voter + 1)}); boxes[i].votes > boxes[best].votes {
						best = i
					}
				}
			}
		}
		to := geom.Point{X: float64(best%columns) + 0.5, Y: float64(best/columns) + 0.5}.Mul(cell).Add(lo)
		scores[k], motions[k] = float64(boxes[best].votes), geom.Turn(float64(k)*360/headings, 1, centre, to)
	}
	var out []geom.Transform
	for _, k := range peaks(scores, 1) {
		if len(out) < count {
			out = append(out, motions[k])
		}
	}
	return out, 1.5 * cell
}
