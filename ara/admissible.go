package ara

import "errors"

// Admissible returns the admissible rotation angles of a baseline: the arc of angles that carry u into the pixel
// of v, border included (section 6.2). Its ends are hinge angles, and it is at most 60° wide. It is empty if the
// circle of u misses that pixel, and full if u and v are both the origin. It takes constant time.
func Admissible(u, v Point) (a Arc, err error) {
	if !u.inRange() || !v.inRange() {
		return Arc{}, errors.Join(u.check(), v.check())
	}
	a.setAdmissible(u, v)
	return a, nil
}

// setAdmissible needs u in range, and the coordinates of v under 2³¹.
func (a *Arc) setAdmissible(u, v Point) {
	if u == (Point{}) && v == (Point{}) {
		*a = Full()
		return
	}
	lo, hi, ok := crossings(u, v)
	if !ok {
		*a = Arc{}
		return
	}
	a.lo.setHinge(lo)
	a.hi.setHinge(hi)
	a.classify()
}

// crossings returns the hinges at which u enters and leaves the pixel of v: Table 1.
//
// With v turned into the first quadrant, u moves up and to the left. It enters by the bottom or the right side
// and leaves by the top or the left, and one corner decides each. Cases (a) and (c) of Figure 6, in which the
// corners would not tell, need R² ± R + ¼ < r² < R² ± R + ½, and r² is an integer.
func crossings(u, v Point) (enter, leave hinge, ok bool) {
	back := -v.quadrant()
	u, v = u.turned(back), v.turned(back)
	r2 := u.norm()
	if !cornerInside(v.X-1, v.Y-1, r2) || cornerInside(v.X, v.Y, r2) {
		return hinge{}, hinge{}, false
	}
	// A right turn takes the line x = k + ½ to the line y = −k − ½.
	enter, leave = newHinge(u, v.Y-1), newHinge(u.right(), -v.X)
	if cornerInside(v.X, v.Y-1, r2) {
		enter = newHinge(u.right(), -v.X-1)
	}
	if cornerInside(v.X-1, v.Y, r2) {
		leave = newHinge(u, v.Y)
	}
	return enter, leave, true
}
