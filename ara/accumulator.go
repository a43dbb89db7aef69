package ara

import "errors"

// Accumulator intersects the admissible angles of baselines as they arrive (section 6.3), in constant time and
// space for each. The zero value has seen none, and admits every angle.
type Accumulator struct {
	arc    Arc // the intersection, once bounded
	lo, hi setter
	count  int
	// bounded is false until a baseline other than the pivot's own has come.
	bounded bool
}

// setter is a baseline that sets a bound.
type setter struct {
	index int
	u, v  Point
}

// Add takes the next baseline. One that is out of range is refused and not counted.
func (c *Accumulator) Add(u, v Point) error {
	if !u.inRange() || !v.inRange() {
		return errors.Join(u.check(), v.check())
	}
	c.add(u, v)
	return nil
}

func (c *Accumulator) add(u, v Point) {
	var next Arc
	next.setAdmissible(u, v)
	by := setter{c.count, u, v}
	c.count++
	switch {
	case next.kind == full, c.bounded && c.arc.kind == empty:
	case !c.bounded, next.kind == empty:
		c.arc, c.lo, c.hi, c.bounded = next, by, by, true
	default:
		c.narrow(&next, by)
	}
}

// narrow relies on arcs of at most 60°, of which two meet in one piece.
func (c *Accumulator) narrow(next *Arc, by setter) {
	keepLo, keepHi := next.contains(&c.arc.lo), next.contains(&c.arc.hi)
	if keepLo && keepHi {
		return
	}
	if !keepLo && !keepHi && !c.arc.contains(&next.lo) {
		c.contradict(next, by)
		return
	}
	if !keepLo {
		c.arc.lo, c.lo = next.lo, by
	}
	if !keepHi {
		c.arc.hi, c.hi = next.hi, by
	}
	c.arc.classify()
}

// contradict records that next misses the intersection, and so misses the arc of one of its two setters.
func (c *Accumulator) contradict(next *Arc, by setter) {
	var earlier Arc
	earlier.setAdmissible(c.lo.u, c.lo.v)
	if common, _ := Intersect(earlier, *next); common.IsEmpty() {
		c.hi = by
	} else {
		c.lo = by
	}
	c.arc = Arc{}
}

// Arc returns the angles that every baseline so far admits.
func (c *Accumulator) Arc() Arc {
	if !c.bounded {
		return Full()
	}
	return c.arc
}

// SetBy tells which baselines set the lower and the upper bound, counting from 0; of equals, the earliest.
// Once the arc is empty they are two baselines that share no angle, or twice the one whose circle misses its
// pixel. While the arc is full they are −1.
func (c *Accumulator) SetBy() (lo, hi int) {
	if !c.bounded {
		return -1, -1
	}
	return c.lo.index, c.hi.index
}
