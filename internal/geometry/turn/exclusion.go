package turn

import (
	"image"

	"github.com/mosaic/mosaic/ara"
)

// exclusion narrows an arc around an angle so that pixels outside a target stay outside.
type exclusion struct {
	target image.Rectangle
	angle  ara.Angle
	// behind ends at the angle, and ahead starts there. Both are full until something limits them.
	behind, ahead ara.Arc
}

func newExclusion(target image.Rectangle, angle ara.Angle, arc ara.Arc) *exclusion {
	if arc.IsFull() {
		return &exclusion{target, angle, arc, arc}
	}
	return &exclusion{target, angle, ara.Between(arc.Lo(), angle), ara.Between(angle, arc.Hi())}
}

// keepOut looks at the circle of p a quarter turn at a time. Where x > 0 it runs towards +y, so it enters the
// target by the side of least y and leaves by the other.
func (f *exclusion) keepOut(p ara.Point) {
	r := f.target
	for range 4 {
		if enter, ok := crossing(p, int64(r.Min.Y-1), r); ok && f.ahead.Contains(enter) {
			f.ahead = ara.Between(f.angle, enter)
		}
		if leave, ok := crossing(p, int64(r.Max.Y-1), r); ok && f.behind.Contains(leave) {
			f.behind = ara.Between(leave, f.angle)
		}
		p, r = ara.Point{X: -p.Y, Y: p.X}, image.Rect(1-r.Max.Y, r.Min.X, 1-r.Min.Y, r.Max.X)
	}
}

// crossing returns the hinge at which p crosses y = k + ½ with x > 0, if that is between the sides of r.
func crossing(p ara.Point, k int64, r image.Rectangle) (ara.Angle, bool) {
	// The crossing has x² = reach − ¼, and the sides are at left − ½ and right − ½.
	reach, left, right := p.X*p.X+p.Y*p.Y-k*(k+1), int64(max(r.Min.X, 0)), int64(max(r.Max.X, 0))
	if reach <= left*(left-1) || reach > right*(right-1) {
		return ara.Angle{}, false
	}
	hinge, err := ara.Hinge(p, k)
	return hinge, err == nil // p is in range, and its circle reaches the line
}

func (f *exclusion) arc() ara.Arc {
	if f.ahead.IsFull() {
		return f.ahead
	}
	return ara.Between(f.behind.Lo(), f.ahead.Hi())
}
