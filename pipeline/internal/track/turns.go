package track

import "math"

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
