package ara

import "fmt"

// Arc is a set of angles: empty, the full circle, or the closed arc that runs in the positive direction from
// Lo to Hi. If Lo is greater than Hi the arc crosses 180°, and if they are equal it holds that one angle.
// The zero value is empty.
//
// Arcs are closed because a point on the border of two pixels may have been rounded to either.
type Arc struct {
	lo, hi Angle
	kind   kind
}

type kind uint8

const (
	empty    kind = iota
	plain         // lo ≤ hi
	wrapping      // lo > hi
	full
)

// Between returns the closed arc that runs in the positive direction from lo to hi.
func Between(lo, hi Angle) Arc {
	a := Arc{lo: lo, hi: hi}
	a.classify()
	return a
}

// Full returns the arc of all angles.
func Full() Arc { return Arc{kind: full} }

func (a *Arc) classify() {
	a.kind = plain
	if !atMost(&a.lo, &a.hi) {
		a.kind = wrapping
	}
}

// IsEmpty reports whether the arc holds no angle.
func (a Arc) IsEmpty() bool { return a.kind == empty }

// IsFull reports whether the arc holds every angle.
func (a Arc) IsFull() bool { return a.kind == full }

// Lo returns the angle at which the arc starts, or 0° if it is empty or full.
func (a Arc) Lo() Angle { return a.lo }

// Hi returns the angle at which the arc ends, or 0° if it is empty or full.
func (a Arc) Hi() Angle { return a.hi }

// Contains reports whether the arc holds x.
func (a Arc) Contains(x Angle) bool { return a.contains(&x) }

func (a *Arc) contains(x *Angle) bool {
	switch a.kind {
	case plain:
		return atMost(&a.lo, x) && atMost(x, &a.hi)
	case wrapping:
		return atMost(&a.lo, x) || atMost(x, &a.hi)
	}
	return a.kind == full
}

// Neg returns the arc of the opposite angles.
func (a Arc) Neg() Arc {
	if a.kind == empty || a.kind == full {
		return a
	}
	return Between(a.hi.Neg(), a.lo.Neg())
}

// Widen moves both ends outward by p, and returns the full arc if they meet. The empty arc stays empty.
// It is exact wherever [Angle.Add] has room, as for two margins in a row. Beyond that, the ends are rounded
// outward by less than 2⁻⁵⁸ radians. It fails if p is negative.
func (a Arc) Widen(p Pythagorean) (Arc, error) {
	if p.n < 0 {
		return Arc{}, fmt.Errorf("a margin of %v is %w: it must not be negative", p, ErrRange)
	}
	if a.kind == empty || a.kind == full {
		return a, nil
	}
	lo, hi := newAngle(a.lo.hinge, a.lo.plus.addRounded(p.Neg(), -1)), newAngle(a.hi.hinge, a.hi.plus.addRounded(p, 1))
	if passes(a.hi, hi, a.lo, a.hi) || passes(lo, a.lo, hi, a.lo) {
		return Full(), nil
	}
	return Between(lo, hi), nil
}

// passes reports whether an end that leaves start and sweeps the arc from lo to hi meets the other end.
func passes(lo, hi, other, start Angle) bool {
	return Between(lo, hi).Contains(other) && Compare(other, start) != 0
}

// Intersect returns the angles that lie in both arcs. These form two pieces only if the arcs together cover the
// circle; otherwise second is empty. The first piece is empty only if both are.
func Intersect(a, b Arc) (first, second Arc) {
	switch {
	case a.kind == empty || b.kind == full:
		return a, Arc{}
	case b.kind == empty || a.kind == full:
		return b, Arc{}
	}
	// Each piece starts where one arc starts inside the other.
	fromA, fromB := b.contains(&a.lo), a.contains(&b.lo)
	switch {
	case fromA && fromB && compare(&a.lo, &b.lo) != 0:
		return Between(a.lo, b.hi), Between(b.lo, a.hi)
	case fromA:
		return a.upTo(&b.hi), Arc{}
	case fromB:
		return b.upTo(&a.hi), Arc{}
	}
	return Arc{}, Arc{}
}

// upTo returns a, cut short at end if it holds it.
func (a *Arc) upTo(end *Angle) Arc {
	if a.contains(end) {
		return Between(a.lo, *end)
	}
	return *a
}
