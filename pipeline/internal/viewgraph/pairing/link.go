package pairing

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/stitch"
)

// effort gives the links of a small set more patches, since few links share the work of placing each image. The
// smallest sets have too few pairs to keep the cores busy.
func (s *survey) effort() matcher.Effort {
	if len(s.Frames) < 16 {
		return matcher.Effort{Patches: 160, Radius: 11, AllCores: len(s.Frames) <= 2*work.Cores()}
	}
	return matcher.Effort{Patches: 70, Radius: 11}
}

// guesser proposes motions for a pair. It calls load only if it needs the pixels.
type guesser func(c couple, load func() (a, b *frame.Frame, err error)) ([]matcher.Guess, error)

// each runs a stage over n items on all cores, and reports its progress.
func (s *survey) each(ctx context.Context, stage string, n int, do func(i int) error) error {
	var done atomic.Int64
	return work.Each(ctx, n, func(i int) error {
		err := do(i)
		s.Progress(stage, int(done.Add(1)), n)
		return err
	})
}

// link tries the pairs that are not linked yet, and returns how many it joined.
func (s *survey) link(ctx context.Context, couples []couple, guess guesser) (int, error) {
	couples = slices.DeleteFunc(couples, func(c couple) bool { return s.linked[c] })
	return s.join(ctx, couples, func(c couple) (Outcome, error) { return s.tryGuesses(ctx, c, guess) })
}

// join tries the pairs, and returns how many links it made. A pair's new link replaces any that it had.
func (s *survey) join(ctx context.Context, couples []couple, try func(couple) (Outcome, error)) (made int, err error) {
	couples = slices.DeleteFunc(couples, s.fixed)
	nearbyFirst(couples, len(s.Frames))
	outcomes, err := s.tryAll(ctx, couples, try)
	if err != nil {
		return 0, err
	}
	for k, o := range outcomes {
		switch c := couples[k]; {
		case o.Link.Matches == nil:
			continue
		case s.linked[c]:
			at := slices.IndexFunc(s.links, func(l stitch.Link) bool { return coupleOf(l.From, l.To) == c })
			s.links[at], s.motions[at] = o.Link, o.Motion
		default:
			s.links, s.motions, s.linked[c] = append(s.links, o.Link), append(s.motions, o.Motion), true
			s.groups.join(c[0], c[1])
		}
		made++
	}
	return made, nil
}

func (s *survey) tryGuesses(ctx context.Context, c couple, guess guesser) (Outcome, error) {
	al, err := s.align(ctx, c, guess)
	if err != nil || len(al.Matches) == 0 {
		return Outcome{}, err
	}
	link, err := s.measure(ctx, c, al.Data())
	return Outcome{link, al.Motion}, err
}

// both returns the frames of a pair.
func (s *survey) both(ctx context.Context, c couple) (a, b *frame.Frame, err error) {
	if a, err = s.frame(ctx, c[0]); err == nil {
		b, err = s.frame(ctx, c[1])
	}
	if err == nil && (a == nil || b == nil) {
		err = errTooSmall
	}
	return a, b, err
}

// errTooSmall stops the work on a pair of which one image cannot be matched.
var errTooSmall = errors.New("too small to match")

// align returns the one sound alignment that the guesses lead to, if there is one.
func (s *survey) align(ctx context.Context, c couple, guess guesser) (matcher.Alignment, error) {
	load := func() (a, b *frame.Frame, err error) { return s.both(ctx, c) }
	guesses, err := guess(c, load)
	var a, b *frame.Frame
	if err == nil && len(guesses) > 0 {
		a, b, err = load()
	}
	if errors.Is(err, errTooSmall) || err == nil && len(guesses) == 0 {
		return matcher.Alignment{}, nil
	} else if err != nil {
		return matcher.Alignment{}, err
	}
	sound, err := s.estimator().Overlaps(a, b, guesses, s.effort())
	if err != nil || s.guided {
		return twoview.Unrivalled(a, b, sound), err
	}
	if repeating, err := s.repeating(ctx, c); !repeating {
		return twoview.Unrivalled(a, b, sound), err
	}
	return s.amongRepeats(ctx, c, sound)
}

func (s *survey) estimator() twoview.Estimator {
	return twoview.Estimator{Stages: s.Stages, Method: s.Method, Hasty: true}
}

// measure bounds a link's angle. Matches that bound none, or that refute what the user assumed, still fix the shift.
func (s *survey) measure(ctx context.Context, c couple, d certify.Data) (stitch.Link, error) {
	m, err := certify.Measure(ctx, d, s.Method)
	link := stitch.Link{From: c[0], To: c[1], Arc: m.Arc, Tolerance: m.Tolerance, Matches: m.Used, Sigmas: sigmasOf(m.Used, d), Levels: m.Levels}
	if !errors.Is(err, fail.ErrNoAnswer) {
		return link, err
	}
	angle := 0.0
	if t, ok := geom.Fit(geom.Similarity, d.Matches, nil); ok {
		angle = geom.AngleAt(t, geom.Point{})
	}
	link.Arc, link.Matches, link.Sigmas = geom.FullCircle(angle), d.Matches, d.Sigmas
	if s.Method.Tolerance > 0 || s.Method.MaxWrong != nil || !s.Method.Guaranteed {
		link.Problem = err.Error()
	}
	return link, nil
}

// sigmasOf returns the errors of some of the data's matches, or nil if they are not known.
func sigmasOf(used []geom.Match, d certify.Data) []float64 {
	if len(d.Sigmas) != len(d.Matches) {
		return nil
	}
	sigmas := make([]float64, len(used))
	for k, m := range used {
		sigmas[k] = d.Sigmas[max(slices.Index(d.Matches, m), 0)]
	}
	return sigmas
}
