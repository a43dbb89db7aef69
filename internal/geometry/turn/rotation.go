package turn

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"math/bits"
	"sort"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// rotation carries (x, y) to ((ax − by)/c, (bx + ay)/c), rounded. The triple is primitive, so c is odd and
// nothing lands on a border.
type rotation struct {
	a, b, c int64
	angle   ara.Angle
}

// tripleBits limits the triple chosen for an angle in degrees, so that any reader of JSON keeps all its digits.
const tripleBits = 53

func rotationOf(o Options) (rotation, error) {
	if t := o.Triple; t != nil {
		p, err := ara.FromTriple(t[0], t[1], t[2])
		return fromPythagorean(p), err
	}
	if math.IsNaN(o.Degrees) || math.IsInf(o.Degrees, 0) {
		return rotation{}, fmt.Errorf("the angle must be a finite number, not %v", o.Degrees)
	}
	for precision := 5e-16; ; precision *= 2 {
		p, err := ara.Near(geom.Radians(wrap(o.Degrees)), precision)
		if _, _, c := p.Triple(); c.BitLen() <= tripleBits || err != nil {
			return fromPythagorean(p), err
		}
	}
}

// wrap brings degrees into (−180, 180] exactly, however large they are.
func wrap(degrees float64) float64 {
	if r := math.Remainder(degrees, 360); r != -180 {
		return r + 0 // −0 becomes 0
	}
	return 180
}

// fromPythagorean needs a triple that fits 63 bits.
func fromPythagorean(p ara.Pythagorean) rotation {
	a, b, c := p.Triple()
	return rotation{a.Int64(), b.Int64(), c.Int64(), p.Angle()}
}

func (r rotation) reverse() rotation { return rotation{r.a, -r.b, r.c, r.angle.Neg()} }

func (r rotation) nearestQuarter() rotation {
	a, b := int64(cmp.Compare(r.a, 0)), int64(cmp.Compare(r.b, 0))
	if max(r.a, -r.a) > max(r.b, -r.b) {
		b = 0
	} else {
		a = 0
	}
	p, _ := ara.FromTriple(a, b, 1) // one of a and b is ±1 and the other 0
	return rotation{a, b, 1, p.Angle()}
}

// axes returns the two coordinates of the image of a point in domain.
func (r rotation) axes(domain image.Rectangle) (x, y axis) {
	return newAxis(r.a, -r.b, r.c, domain), newAxis(r.b, r.a, r.c, domain)
}

// bounds returns the least rectangle that holds the image of rect. Each coordinate is monotonic along rows and
// columns, so the corners tell.
func (r rotation) bounds(rect image.Rectangle) (out image.Rectangle) {
	for _, x := range [...]int{rect.Min.X, rect.Max.X - 1} {
		for _, y := range [...]int{rect.Min.Y, rect.Max.Y - 1} {
			across, down := r.axes(pixel(x, y))
			out = out.Union(pixel(across.at(0, 0).whole, down.at(0, 0).whole))
		}
	}
	return out
}

// preimage returns a rectangle that holds every point that lands in rect. Such a point is within √2/2 of the exact
// preimage of a pixel's centre, so within one pixel of the rounded one.
func (r rotation) preimage(rect image.Rectangle) image.Rectangle {
	return r.reverse().bounds(rect).Inset(-1)
}

func pixel(x, y int) image.Rectangle { return image.Rect(x, y, x+1, y+1) }

// mixed is the number whole + part/c, with 0 ≤ part < c.
type mixed struct {
	whole int
	part  int64
}

func (m mixed) add(n mixed, c int64) mixed {
	part := m.part - (c - n.part)
	borrow := part >> 63
	return mixed{m.whole + n.whole + 1 + int(borrow), part + c&borrow}
}

// multiple returns k·p/c, for |p| ≤ c.
func multiple(k int, p, c int64) mixed {
	hi, lo := bits.Mul64(uint64(max(k, -k)), uint64(max(p, -p)))
	whole, part := bits.Div64(hi, lo, uint64(c))
	switch {
	case (k < 0) == (p < 0):
		return mixed{int(whole), int64(part)}
	case part == 0:
		return mixed{-int(whole), 0}
	}
	return mixed{-int(whole) - 1, c - int64(part)}
}

// axis is one coordinate of a rotation, ⌊(px + qy + ⌊c/2⌋)/c⌋, split into a term for each column and a term for
// each row of a domain. Adding the two needs no division and cannot overflow.
type axis struct {
	p, c       int64
	cols, rows []mixed
}

func newAxis(p, q, c int64, domain image.Rectangle) axis {
	return axis{
		p: p, c: c,
		cols: progression(multiple(domain.Min.X, p, c), multiple(1, p, c), c, domain.Dx()),
		rows: progression(multiple(domain.Min.Y, q, c).add(mixed{0, c / 2}, c), multiple(1, q, c), c, domain.Dy()),
	}
}

func progression(first, step mixed, c int64, n int) []mixed {
	terms := make([]mixed, n)
	for i := range terms {
		terms[i], first = first, first.add(step, c)
	}
	return terms
}

// at counts columns and rows from the corner of the domain.
func (a *axis) at(col, row int) mixed { return a.cols[col].add(a.rows[row], a.c) }

// span returns the columns of a row whose coordinate is in [lo, hi).
func (a *axis) span(row, lo, hi int) span {
	if a.p < 0 {
		return span{a.search(row, hi, false), a.search(row, lo, false)}
	}
	return span{a.search(row, lo, true), a.search(row, hi, true)}
}

// search returns the first column from which the coordinate is at least limit, if rising, or else below it.
func (a *axis) search(row, limit int, rising bool) int {
	return sort.Search(len(a.cols), func(col int) bool { return (a.at(col, row).whole >= limit) == rising })
}
