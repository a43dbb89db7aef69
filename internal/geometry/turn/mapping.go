package turn

import "image"

// mapping is a rotation of the pixels of domain, of which those that land in target are covered.
type mapping struct {
	by             rotation
	domain, target image.Rectangle
	x, y           axis
	// covered has a span for each row of the domain.
	covered []span
}

// span is the columns from lo up to but without hi, counted from the left of a domain.
type span struct{ lo, hi int }

func (s span) empty() bool { return s.lo >= s.hi }

func (s span) intersect(t span) span { return span{max(s.lo, t.lo), min(s.hi, t.hi)} }

func newMapping(by rotation, domain, target image.Rectangle) *mapping {
	m := &mapping{by: by, domain: domain, target: target, covered: make([]span, domain.Dy())}
	m.x, m.y = by.axes(domain)
	for row := range m.covered {
		m.covered[row] = m.x.span(row, target.Min.X, target.Max.X).intersect(m.y.span(row, target.Min.Y, target.Max.Y))
	}
	return m
}

// at returns where a pixel of the domain lands.
func (m *mapping) at(col, row int) image.Point {
	return image.Pt(m.x.at(col, row).whole, m.y.at(col, row).whole)
}

// room tells how near to a border a pixel lands: the distance is (room + ½)/c.
func (m *mapping) room(col, row int) int64 {
	x, y := m.x.at(col, row).part, m.y.at(col, row).part
	return min(x, y, m.by.c-1-max(x, y))
}

// extent returns the least rectangle that holds the covered pixels.
func (m *mapping) extent() (r image.Rectangle) {
	for row, s := range m.covered {
		if !s.empty() {
			r = r.Union(image.Rect(s.lo, row, s.hi, row+1))
		}
	}
	return r.Add(m.domain.Min)
}
