package turn

import "sort"

// hull finds the pixels of a row that come nearest to the borders of one axis: the corners of the convex hull of
// a digital straight line, of which there are O(log c).
type hull struct {
	axis *axis
	// Moving right by a step of down lowers the fractional part; moving right by a step of up raises it.
	down, up []step
}

// step is a number of columns, and how much nearer to a border it brings a pixel that has that much room.
type step struct {
	cols int
	gain int64
}

func newHull(a *axis) hull {
	return hull{a, bestSteps(-a.p, a.c, len(a.cols)), bestSteps(a.p, a.c, len(a.cols))}
}

// bestSteps lists each number of columns k < n for which kp mod c is positive and less than for any smaller one.
func bestSteps(p, c int64, n int) (steps []step) {
	least := c
	for k, m := range progression(mixed{}, multiple(1, p, c), c, n) {
		if m.part > 0 && m.part < least {
			least, steps = m.part, append(steps, step{k, m.part})
		}
	}
	return steps
}

// corners visits the corners within s. A pixel lands (room + ½)/c from the border in question.
func (h *hull) corners(row int, s span, visit func(col int, room int64)) {
	if s.empty() {
		return
	}
	first, last, top := h.axis.at(s.lo, row).part, h.axis.at(s.hi-1, row).part, h.axis.c-1
	descend(h.down, s, +1, first, visit)
	descend(h.up, s, +1, top-first, visit)
	descend(h.up, s, -1, last, visit)
	descend(h.down, s, -1, top-last, visit)
}

// descend walks from one end of s to the pixel with the least room. It takes the shortest step that gains
// anything, as often as it can, since the pixels along such a run are in line.
func descend(steps []step, s span, direction int, room int64, visit func(col int, room int64)) {
	col, left := s.lo, s.hi-1-s.lo
	if direction < 0 {
		col = s.hi - 1
	}
	for {
		visit(col, room)
		steps = steps[sort.Search(len(steps), func(i int) bool { return steps[i].gain <= room }):]
		if len(steps) == 0 || steps[0].cols > left {
			return
		}
		times := min(room/steps[0].gain, int64(left/steps[0].cols))
		moved := int(times) * steps[0].cols
		col, left, room = col+direction*moved, left-moved, room-times*steps[0].gain
	}
}
