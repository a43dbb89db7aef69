package track

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// Row is what the caller made of a frame, with what later frames told of it.
type Row[R any] struct {
	Made R
	// Lens is set on the first row that rests on one which was found from the footage.
	Lens     *viewgraph.Lens
	Warnings []string
}

// Follow yields a row for each frame. Footage that can be read again is followed anew whenever its lens is found or contradicted,
// so rows are held back while that could change them.
func (f Film[T, R]) Follow(ctx context.Context) iter.Seq2[Row[R], error] {
	return func(yield func(Row[R], error) bool) {
		p := passes[R]{yield: yield, once: f.Once}
		for t := believing(lensState{seeks: !f.Once}); t != nil; {
			t = p.follow(ctx, t, f.pass(ctx, t))
		}
	}
}

func believing(l lensState) *Tracker { return &Tracker{lensState: l} }

// passes is what outlasts each pass over the footage.
type passes[R any] struct {
	yield func(Row[R], error) bool
	once  bool
	held  []Row[R]
	// given counts the rows that have been yielded, and warnings are for the next.
	given    int
	warnings []string
}

// follow makes one pass. It returns the tracker for another, or nil.
func (p *passes[R]) follow(ctx context.Context, t *Tracker, rows iter.Seq2[R, error]) *Tracker {
	var broken error // A film that breaks off still tells its lens, and will break off again.
	number, lens := -1, t.lens
	p.held = nil
	for made, err := range rows {
		if broken = err; err != nil {
			break
		}
		if number++; number >= p.given {
			p.held, lens = append(p.held, Row[R]{Made: made, Lens: lens}), nil
		}
		if next, goOn := p.settle(ctx, t, false); !goOn {
			return next
		}
	}
	if broken == nil && !p.once {
		broken = t.test(ctx)
	}
	next, goOn := p.settle(ctx, t, true)
	if goOn && broken != nil {
		p.yield(Row[R]{}, broken)
	}
	return next
}

// settle yields the rows that can no longer change. It reports whether the pass goes on, and else returns the tracker for the next, if any.
func (p *passes[R]) settle(ctx context.Context, t *Tracker, ended bool) (next *Tracker, goOn bool) {
	keep := 0
	switch {
	case p.once:
	case t.contradicted != nil:
		return p.doWithout(t), false
	case t.seeks && !t.pairs.Empty():
		return p.seek(ctx, t, ended)
	case t.tests() && !ended: // A block in which a zoom starts may pass, so each waits until the next has passed too.
		if keep = min(t.count-t.passed, mostHeld); t.count < t.told {
			keep = len(p.held)
		}
	}
	return nil, p.release(keep)
}

// doWithout yields the rows from before a lens was contradicted, unless later frames helped to tell it. It returns the tracker
// for the rest, if they are wanted. That seeks a lens if a stated one was wrong from the start.
func (p *passes[R]) doWithout(t *Tracker) *Tracker {
	c := t.contradicted
	if t.Estimator.Provisional && c.since > p.given { // The earlier rows need bounds that hold, with the lens as it was stated.
		return believing(lensState{})
	}
	if c.since >= t.told && !p.release(max(p.given+len(p.held)-c.since, 0)) {
		return nil
	}
	p.warnings = append(p.warnings, "the frames come to contradict "+c.lens+", as after a zoom, so from here on the bounds do without it")
	return believing(lensState{blind: true, seeks: p.given == 0 && c.since == 0 && !t.found()})
}

// seek tries to find the lens, when that is due. If the last try finds none, the footage is followed again with bounds that cover every lens.
func (p *passes[R]) seek(ctx context.Context, t *Tracker, ended bool) (next *Tracker, goOn bool) {
	last := ended || len(p.held) >= mostHeld
	if !last && !slices.Contains(lensTries, len(p.held)) {
		return nil, true
	}
	lens, err := t.pairs.Lens(ctx, t.Estimator.Optics.Focal)
	switch {
	case err != nil && !errors.Is(err, fail.ErrNoAnswer):
		p.yield(Row[R]{}, err)
		return nil, false
	case err == nil && (last || lens.Focal.Hi < narrowFocal*lens.Focal.Lo):
		return believing(lensState{lens: lens, told: t.count}), false
	case !last:
		return nil, true
	case !errors.Is(err, viewgraph.ErrFewPairs) && t.Estimator.Optics.Focal == 0:
		p.warnings = append(p.warnings, "only the roll is measured: pan, tilt and the whole rotation's axis and angle need the lens, and the footage does not tell it, since "+
			err.Error()+"; give --calibration or --focal")
	}
	return believing(lensState{blind: t.blind}), false
}

// release yields the oldest rows, until only so many are held. It reports whether to go on.
func (p *passes[R]) release(keep int) bool {
	for ; len(p.held) > keep; p.held = p.held[1:] {
		row := p.held[0]
		if row.Warnings, p.warnings, p.given = p.warnings, nil, p.given+1; !p.yield(row, nil) {
			return false
		}
	}
	return true
}
