package pipeline

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// lensTries holds after how many frames, from the first that shows depth, the lens is sought. Before the last try it is taken
// only if the ratio of its focal length's bounds is under narrowFocal, since more footage would narrow them.
var lensTries = []int{64, 256, 1024}

const narrowFocal = 1.2

// lensBlock is how many frames are tested together against a lens that was found.
const lensBlock = 32

// seeksLens reports whether the options leave the lens of a travelling camera to be found.
func (j *job) seeksLens() bool {
	return !j.Camera.known() && j.Camera.Motion != Turning && j.wantsCamera()
}

// lensSearch follows footage whose lens is not known. Readings are held back from the first frame that shows depth, until the
// lens is found or given up.
type lensSearch struct {
	*Tracker
	held []Reading
	// given counts the readings that have been yielded.
	given int
	found *viewgraph.Lens
}

// readings yields those of all the frames. If the lens is found, the footage is followed again with it, from its start,
// and once more without it if later frames contradict it.
func (s *lensSearch) readings(ctx context.Context, frames sequence) iter.Seq2[Reading, error] {
	return func(yield func(Reading, error) bool) {
		if !s.search(ctx, frames, yield) || s.found == nil || !s.withLens(ctx, frames, yield) {
			return
		}
		for r, err := range (&Tracker{job: s.job, mask: s.mask}).readings(ctx, frames) {
			if err == nil && r.Frame == s.given {
				r.Warnings = append(r.Warnings, "the frames from about here on contradict the lens that was found, as after a zoom, so they are followed without it")
			}
			if (err != nil || r.Frame >= s.given) && !yield(r, err) {
				return
			}
		}
	}
}

// withLens follows the footage with the lens that was found, and reports whether it stopped because the frames contradict that.
// They are tested a block at a time. One in which a zoom starts may pass, so each block is held back until the next has passed too.
func (s *lensSearch) withLens(ctx context.Context, frames sequence, yield func(Reading, error) bool) (contradicted bool) {
	t, first := &Tracker{job: s.job, mask: s.mask, calibrator: &viewgraph.Calibrator{}}, s.given
	t.state.Lens, s.held = s.found, nil
	var broken error
	for r, err := range t.readings(ctx, frames) {
		if broken = err; err != nil {
			break
		}
		if r.Frame == first {
			r.Lens = new(lensOf(s.found.Best, s.found.Size))
		}
		if r.Frame >= first {
			s.held = append(s.held, r)
		}
		if (r.Frame+1)%lensBlock == 0 {
			if t.calibrator.Contradicts(s.found) {
				return true
			}
			if t.calibrator = new(viewgraph.Calibrator); !s.release(lensBlock, yield) {
				return false
			}
		}
	}
	if t.calibrator.Contradicts(s.found) {
		return true
	}
	if s.release(0, yield) && broken != nil {
		yield(Reading{}, broken)
	}
	return false
}

// release yields the oldest readings, until only so many are held. It reports whether to go on.
func (s *lensSearch) release(keep int, yield func(Reading, error) bool) bool {
	for ; len(s.held) > keep; s.held = s.held[1:] {
		if s.given++; !yield(s.held[0], nil) {
			return false
		}
	}
	return true
}

// search follows the footage until the lens is found, or else to its end. It reports whether to go on.
func (s *lensSearch) search(ctx context.Context, frames sequence, yield func(Reading, error) bool) bool {
	s.calibrator = &viewgraph.Calibrator{}
	for r, err := range s.Tracker.readings(ctx, frames) {
		switch {
		case err != nil: // A film that breaks off still tells its lens, and will break off again.
			return s.settle(ctx, true, yield) && (s.found != nil || yield(r, err))
		case s.calibrator == nil || s.calibrator.Empty():
			if s.given++; !yield(r, nil) {
				return false
			}
		default:
			s.held = append(s.held, r)
			if i := slices.Index(lensTries, len(s.held)); i >= 0 && !s.settle(ctx, i == len(lensTries)-1, yield) {
				return false
			}
		}
		if s.found != nil {
			return true
		}
	}
	return s.settle(ctx, true, yield)
}

// settle seeks the lens. If the last try finds none, it yields the readings as they are. It reports whether to go on.
func (s *lensSearch) settle(ctx context.Context, last bool, yield func(Reading, error) bool) bool {
	if len(s.held) == 0 {
		return true
	}
	lens, err := s.calibrator.Lens(ctx)
	switch {
	case err != nil && !errors.Is(err, fail.ErrNoAnswer):
		yield(Reading{}, err)
		return false
	case err == nil && (last || lens.Focal.Hi < narrowFocal*lens.Focal.Lo):
		s.found = lens
	case last:
		if s.calibrator = nil; !errors.Is(err, viewgraph.ErrFewPairs) {
			s.held[0].Warnings = append(s.held[0].Warnings, "the footage does not tell its lens, which pan and tilt need: "+err.Error()+"; give --calibration")
		}
		return s.release(0, yield)
	}
	return true
}
