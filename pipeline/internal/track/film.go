package track

import (
	"context"
	"iter"
	"slices"

	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// Shot is a frame of a film, with what its caller knows of it.
type Shot[T any] struct {
	Label T
	// Frame is nil if it is unusable, and Lost then says why. Next is as for [Tracker.Feed].
	Frame *frame.Frame
	Lost  string
	Next  func() *frame.Frame
}

// Film is footage whose frames have labels T, and of which the caller makes rows R.
type Film[T, R any] struct {
	// Shots starts at the first frame. An error is the last that it yields.
	Shots iter.Seq2[Shot[T], error]
	// Once is set if that can be done only once, and Live if someone may wait for each row as it comes.
	Once, Live bool
	// Estimator gets the first frame that is usable.
	Estimator func(Shot[T]) (twoview.Estimator, error)
	// Writer returns what makes the rows of one pass, in their order.
	Writer func() func(T, Outcome) R
}

// Take measures a shot. A tracker that has not started asks for its estimator first.
func Take[T any](ctx context.Context, t *Tracker, s Shot[T], estimator func(Shot[T]) (twoview.Estimator, error)) (Outcome, error) {
	if s.Frame == nil {
		return t.Skip(s.Lost), ctx.Err()
	}
	if !t.started {
		e, err := estimator(s)
		if err != nil {
			return Outcome{}, err
		}
		t.use(e)
	}
	return t.Feed(ctx, s.Frame, s.Next)
}

// pass follows the film from its start with one tracker. Frames in which nothing has moved yet are held back, and measured
// again once the subject is known.
func (f Film[T, R]) pass(ctx context.Context, t *Tracker) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		p := pass[T, R]{Film: f, tracker: t, write: f.Writer(), yield: yield}
		for s, err := range f.Shots {
			if !p.take(ctx, s, err) {
				return
			}
		}
		p.release(0)
	}
}

type pass[T, R any] struct {
	Film[T, R]
	tracker *Tracker
	write   func(T, Outcome) R
	yield   func(R, error) bool
	idle    []idler[T]
}

// idler is a frame in which nothing has moved yet.
type idler[T any] struct {
	Shot[T]
	out Outcome
}

// take yields the rows that a shot settles, or the error that came in its place. It reports whether to go on.
func (p *pass[T, R]) take(ctx context.Context, s Shot[T], err error) bool {
	var out Outcome
	if err == nil {
		out, err = Take(ctx, p.tracker, s, p.Estimator)
	}
	switch {
	case err == nil && out.idle && !p.Live:
		s.Next = nil
		p.idle = append(p.idle, idler[T]{s, out})
		return p.release(idleBytes / s.Frame.Bytes())
	case err == nil && out.Lost == "" && len(p.idle) > 0 && p.tracker.rewind(p.idle[0].out.Frame):
		again := slices.Concat(p.idle, []idler[T]{{Shot: s}})
		p.idle = nil
		for _, i := range again {
			if out, err := Take(ctx, p.tracker, i.Shot, p.Estimator); !p.give(i.Label, out, err) {
				return false
			}
		}
		return true
	}
	return p.release(0) && p.give(s.Label, out, err)
}

func (p *pass[T, R]) give(label T, out Outcome, err error) bool {
	if err != nil {
		var none R
		p.yield(none, err)
		return false
	}
	return p.yield(p.write(label, out), nil)
}

// release yields the oldest idle frames as they are, until only so many are held.
func (p *pass[T, R]) release(keep int) bool {
	for len(p.idle) > keep {
		oldest := p.idle[0]
		if p.idle = slices.Delete(p.idle, 0, 1); !p.give(oldest.Label, oldest.out, nil) {
			return false
		}
	}
	return true
}
