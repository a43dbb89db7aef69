package pipeline

import (
	"context"
	"slices"
)

// heldBytes is the most memory that frames may take while they wait for their subject to start.
const heldBytes = 256 << 20

// lateStart holds back the frames in which nothing has moved yet, and measures them again once the subject is known.
type lateStart struct {
	*Tracker
	patient  bool // nobody waits for each reading as it comes
	frames   []prepared
	readings []Reading
}

// feed yields the readings that a frame settles. It reports whether to go on.
func (l *lateStart) feed(ctx context.Context, p prepared, yield func(Reading, error) bool) bool {
	speed := l.speed
	r, err := l.Tracker.feed(ctx, p)
	switch {
	case err == nil && l.idle && l.patient:
		p.next, p.Load = nil, nil
		l.frames, l.readings = append(l.frames, p), append(l.readings, r)
		return l.release(heldBytes/p.frame.Bytes(), yield)
	case err == nil && r.Status == OK && len(l.frames) > 0 && l.state.Rewind(l.readings[0].Frame):
		again := slices.Concat(l.frames, []prepared{p})
		l.Tracker.frames, l.speed, l.frames, l.readings = l.readings[0].Frame, speed, nil, nil
		for _, p := range again {
			if r, err := l.Tracker.feed(ctx, p); !yield(r, err) || err != nil {
				return false
			}
		}
		return true
	}
	return l.release(0, yield) && yield(r, err) && err == nil
}

// release yields the oldest readings as they are, until only so many are held.
func (l *lateStart) release(keep int, yield func(Reading, error) bool) bool {
	for len(l.readings) > keep {
		r := l.readings[0]
		l.frames[0] = prepared{}
		if l.frames, l.readings = l.frames[1:], l.readings[1:]; !yield(r, nil) {
			return false
		}
	}
	return true
}
