package turn

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// stableArc returns the angles under which every covered pixel lands where it does, and no other pixel of the
// domain lands in the target. If unbounded, the domain is the whole plane.
func stableArc(ctx context.Context, m *mapping, unbounded bool) (ara.Arc, error) {
	arc, err := coveredArc(ctx, m)
	if err != nil {
		return ara.Arc{}, err
	}
	// Only pixels that land near the target can enter it within that arc.
	reach := radius(m.target) * slack(arc, m.by)
	near := m.target.Inset(-int(reach) - 1)
	domain := m.domain
	if unbounded {
		domain = m.by.preimage(near)
	}
	ring := newMapping(m.by, domain, near)
	f := newExclusion(m.target, m.by.angle, arc)
	keepOut := func(col, row int) {
		if float64(ring.room(col, row)) <= reach*float64(m.by.c) {
			f.keepOut(ring.point(col, row))
		}
	}
	for row, s := range ring.covered {
		if err := ctx.Err(); err != nil {
			return ara.Arc{}, err
		}
		// The covered pixels of the row are one run inside s.
		for ; !s.empty() && !ring.at(s.lo, row).In(m.target); s.lo++ {
			keepOut(s.lo, row)
		}
		for ; !s.empty() && !ring.at(s.hi-1, row).In(m.target); s.hi-- {
			keepOut(s.hi-1, row)
		}
	}
	return f.arc(), nil
}

// coveredArc is ara.BracketAll over the covered pixels, found from a few pixels of each row.
//
// Along a row, a change of angle moves each coordinate by an amount that is linear in the column. So the first
// pixel to cross a border is a corner of the convex hull of the points (column, distance to that border).
func coveredArc(ctx context.Context, m *mapping) (ara.Arc, error) {
	var all ara.Accumulator
	hulls := [...]hull{newHull(&m.x), newHull(&m.y)}
	// Within the arc so far, no pixel moves by more than limit/c.
	limit := math.Inf(1)
	for row, s := range m.covered {
		err := ctx.Err()
		added := false
		for i := range hulls {
			hulls[i].corners(row, s, func(col int, room int64) {
				if err == nil && float64(room) <= limit {
					err, added = all.Add(m.point(col, row), gridPoint(m.at(col, row))), true
				}
			})
		}
		if err != nil {
			return ara.Arc{}, err
		}
		if added {
			limit = radius(m.target) * slack(all.Arc(), m.by) * float64(m.by.c)
		}
	}
	return all.Arc(), nil
}

func (m *mapping) point(col, row int) ara.Point {
	return gridPoint(m.domain.Min.Add(image.Pt(col, row)))
}

func gridPoint(p image.Point) ara.Point { return ara.Point{X: int64(p.X), Y: int64(p.Y)} }

// radius exceeds the distance from the centre to any point that rounds into r.
func radius(r image.Rectangle) float64 {
	return math.Hypot(float64(max(-r.Min.X, r.Max.X)), float64(max(-r.Min.Y, r.Max.Y))) + 1
}

// slack exceeds the distance in radians from the rotation to any angle of an arc that holds it. The 1% covers the
// roundings of its callers.
func slack(arc ara.Arc, by rotation) float64 {
	if arc.IsFull() {
		return 1.01 * math.Pi
	}
	lo, mid := ara.Between(arc.Lo(), by.angle).Degrees()
	from, hi := ara.Between(by.angle, arc.Hi()).Degrees()
	return 1.01 * geom.Radians(max(mid-lo, hi-from))
}
