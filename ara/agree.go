package ara

import (
	"cmp"
	"slices"
)

// Agree returns the angles that lie in all but at most maxWrong of the arcs, as disjoint arcs in the order of
// their Lo. It is exact and takes O(n log n) time. An empty arc counts as wrong for every angle.
func Agree(arcs []Arc, maxWrong int) []Arc {
	if maxWrong >= len(arcs) {
		return []Arc{Full()}
	}
	ends, missing := sortedEnds(arcs)
	// Sweep from just past −180°, counting the arcs that miss the current angle.
	var los, his []*Angle
	startsInside := missing <= maxWrong
	for _, e := range ends {
		switch {
		case e.step < 0 && missing-1 == maxWrong:
			los = append(los, e.at)
		case e.step > 0 && missing == maxWrong:
			his = append(his, e.at)
		}
		missing += e.step
	}
	if startsInside {
		if len(his) == 0 {
			return []Arc{Full()}
		}
		his = append(his[1:], his[0]) // the first end closes the piece that crosses 180°
	}
	var pieces []Arc
	for i, lo := range los {
		pieces = append(pieces, Between(*lo, *his[i]))
	}
	return pieces
}

// end is where an arc starts (one fewer misses: step −1) or stops (step +1).
type end struct {
	at   *Angle
	step int
}

// sortedEnds also counts the arcs that miss the angles just past −180°. Among equal angles the starts come first,
// because arcs are closed.
func sortedEnds(arcs []Arc) (ends []end, missing int) {
	ends = make([]end, 0, 2*len(arcs))
	for i := range arcs {
		a := &arcs[i]
		if a.kind == empty || a.kind == plain {
			missing++
		}
		if a.kind == plain || a.kind == wrapping {
			ends = append(ends, end{&a.lo, -1}, end{&a.hi, 1})
		}
	}
	slices.SortFunc(ends, func(a, b end) int { return cmp.Or(compare(a.at, b.at), a.step-b.step) })
	return ends, missing
}

// Hull returns the shortest arc that covers all the arcs, exactly. It is empty if they all are, or if there are none.
func Hull(arcs []Arc) Arc {
	if len(arcs) == 0 {
		return Arc{}
	}
	union := Agree(arcs, len(arcs)-1)
	switch len(union) {
	case 0:
		return Arc{}
	case 1:
		return union[0]
	}
	widest := Between(union[len(union)-1].hi, union[0].lo)
	for i, piece := range union[1:] {
		if gap := Between(union[i].hi, piece.lo); longer(gap, widest) {
			widest = gap
		}
	}
	return Between(widest.hi, widest.lo)
}

// longer reports whether a is longer than b. Neither may be empty or full.
func longer(a, b Arc) bool {
	aLo, aHi := a.Degrees()
	bLo, bHi := b.Degrees()
	// Each width is too large by less than 4·degreeError, and the three subtractions add less than one more.
	if d := (aHi - aLo) - (bHi - bLo); d > 8*degreeError || d < -8*degreeError {
		return d > 0
	}
	return sineSign(a.hi, a.lo.Neg(), b.hi.Neg(), b.lo) > 0
}
