package track

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// turns judges whether whole turns can have passed unseen in a gap. Pictures cannot tell, so it goes by the
// camera's speed before and after.
type turns struct {
	speed, pace float64 // the last turn per frame, and the largest recent one, in degrees
	// The frames that the last step spanned, and its turn.
	span int
	step float64
}

type verdict int

const (
	counted   verdict = iota
	unsure            // about this step
	wasUnsure         // about the step before, in hindsight
)

// add takes the turn of a step that spans some frames.
func (t *turns) add(step float64, span int) verdict {
	before := *t
	speed := step / float64(span)
	*t = turns{speed, max(0.95*t.pace, math.Abs(speed)), span, step}
	switch {
	case span > 1 && (before.pace*float64(span) > safeTurn || math.Abs(step-before.speed*float64(span)) > surprise):
		t.span = 0
		return unsure
	case before.span > 1 && math.Abs(speed*float64(before.span)-before.step) > 180+surprise:
		return wasUnsure
	}
	return counted
}

// nearest moves an arc by the multiple of 360/order degrees that brings it nearest to deg, rounding outward.
func nearest(a geom.Arc, deg float64, order int) geom.Arc {
	if order == 1 {
		return geom.Near(a, deg)
	}
	by := 360 * math.Round((deg-a.Angle)*float64(order)/360) / float64(order)
	return geom.Sum(a, geom.Arc{Angle: by, Lo: geom.Down(by), Hi: geom.Up(by)})
}
