package geom

// Circle is an image circle, in pixels: a lens shows nothing beyond it. The zero value is none, and holds every point.
type Circle struct {
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
	Radius float64 `json:"radius_px"`
}

// CircleAbout returns the circle of a radius about a point, or none if the radius is 0.
func CircleAbout(centre Point, radius float64) Circle {
	if radius == 0 {
		return Circle{}
	}
	return Circle{centre.X, centre.Y, radius}
}

// Centre returns X and Y.
func (c Circle) Centre() Point { return Point{c.X, c.Y} }

// DimRim is the share of the radius over which a lens's light fades too fast to be evened out.
const DimRim = 0.03

// Inset returns the circle without some share of its radius.
func (c Circle) Inset(share float64) Circle { return Circle{c.X, c.Y, (1 - share) * c.Radius} }

// Holds reports whether a point is on the circle or within it.
func (c Circle) Holds(p Point) bool {
	return c.Radius == 0 || (p.X-c.X)*(p.X-c.X)+(p.Y-c.Y)*(p.Y-c.Y) <= c.Radius*c.Radius
}

// Clamp returns p if the circle holds it, and else the nearest point just within.
func (c Circle) Clamp(p Point) Point {
	if c.Holds(p) {
		return p
	}
	out := p.Sub(c.Centre())
	return c.Centre().Add(out.Mul((1 - 1e-9) * c.Radius / out.Norm()))
}
