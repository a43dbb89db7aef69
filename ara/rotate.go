package ara

import (
	"errors"
	"iter"
	"math"
)

// Rotate returns the grid point nearest to p turned by a: the discrete rotation of section 5. It is exact, and
// takes constant time. The result can be up to √2·MaxCoord from the origin.
//
// A Pythagorean angle never lands a point on the half-grid. When a hinge does, the point goes to the pixel that it
// is entering, so a lower bound from [Bracket] rotates as the angles just above it do (Figure 4).
func Rotate(p Point, a Angle) (Point, error) {
	if !p.inRange() {
		return Point{}, p.check()
	}
	return rotate(p, &a), nil
}

// landingError bounds the error in a coordinate of a turned point, with ε = 2⁻⁵³. The direction is off by under
// 15ε, and scaling and applying it add under 8ε, at a radius under 2³¹. Rounding it to a pixel adds under 2⁻²¹.
const landingError = 0x1p-16 // 64ε·2³¹

func rotate(p Point, a *Angle) Point {
	z := a.direction()
	scale := 1 / math.Sqrt(real(z)*real(z)+imag(z)*imag(z))
	z *= complex(float64(p.X), float64(p.Y))
	x0, x1 := candidates(real(z) * scale)
	y0, y1 := candidates(imag(z) * scale)
	if x0 == x1 && y0 == y1 {
		return Point{x0, y0}
	}
	// Too near a border to tell. The pixels' arcs, each without its upper end, share out the circle.
	var arc Arc
	for _, v := range [...]Point{{x0, y0}, {x1, y0}, {x0, y1}} {
		if arc.setAdmissible(p, v); arc.contains(a) && compare(a, &arc.hi) != 0 {
			return v
		}
	}
	return Point{x1, y1}
}

// candidates returns the least and the greatest integer that a computed coordinate may truly round to.
func candidates(x float64) (lo, hi int64) {
	return int64(math.Floor(x + (0.5 - landingError))), int64(math.Floor(x + (0.5 + landingError)))
}

// Bracket returns the arc between the hinge angles of p just below and just above a (section 4.1). Every angle in
// it but Hi rotates p as a does. If a is itself a hinge of p it is Lo. The origin gives the full arc.
//
// Figure 2 searches for the pixel among the hinges. Here the pixel is known first, so the time is constant.
func Bracket(p Point, a Angle) (Arc, error) {
	if !p.inRange() {
		return Arc{}, p.check()
	}
	return bracket(p, &a), nil
}

func bracket(p Point, a *Angle) (arc Arc) {
	arc.setAdmissible(p, rotate(p, a))
	return arc
}

// BracketAll is [Bracket] for a whole image, given as its grid points relative to the centre (section 4.2,
// Figure 3). Every angle in the arc but Hi rotates all of them as a does.
func BracketAll(points iter.Seq[Point], a Angle) (Arc, error) {
	if points == nil {
		return Arc{}, errors.New("the sequence of points is nil")
	}
	var all Accumulator
	for p := range points {
		if !p.inRange() {
			return Arc{}, p.check()
		}
		all.add(p, rotate(p, &a))
	}
	return all.Arc(), nil
}

// Hinges returns the hinge angles of p in (−180°, 180°], in increasing order. There are about 8·|p| of them,
// and each takes constant time.
func Hinges(p Point) (iter.Seq[Angle], error) {
	if !p.inRange() {
		return nil, p.check()
	}
	return func(yield func(Angle) bool) {
		if p == (Point{}) {
			return
		}
		// A half turn carries p to −p, whose arc starts at the last hinge and ends at the first.
		var seam Arc
		seam.setAdmissible(p, p.turned(2))
		for at := seam.hi; yield(at) && compare(&at, &seam.lo) < 0; {
			at = bracket(p, &at).hi
		}
	}, nil
}
