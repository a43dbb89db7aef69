package survey

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/align"
	"github.com/mosaic/mosaic/internal/certify"
	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/pair"
	"github.com/mosaic/mosaic/internal/work"
	"github.com/mosaic/mosaic/stitch"
)

// effort gives the links of a small set more patches, since few links share the work of placing each image.
func (s *survey) effort() align.Effort {
	if len(s.Frames) < 16 {
		return align.Effort{Patches: 160, Radius: 11}
	}
	return align.Effort{Patches: 70, Radius: 11}
}

// guesser proposes motions for a pair. It calls load only if it needs the pixels.
type guesser func(c couple, load func() (a, b *frame.Frame, err error)) ([]align.Guess, error)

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
	nearbyFirst(couples, len(s.Frames))
	links, motions := make([]stitch.Link, len(couples)), make([]geom.Transform, len(couples))
	if err := s.each(ctx, "match", len(couples), func(k int) error {
		al, err := s.align(ctx, couples[k], guess)
		if err == nil && al.Sound() {
			motions[k] = al.Motion
			links[k], err = s.measure(ctx, couples[k], al)
		}
		return err
	}); err != nil {
		return 0, err
	}
	before := len(s.links)
	for k, l := range links {
		if l.Matches != nil {
			s.links, s.motions, s.linked[couples[k]] = append(s.links, l), append(s.motions, motions[k]), true
			s.groups.join(l.From, l.To)
		}
	}
	return len(s.links) - before, nil
}

// errTooSmall stops the work on a pair of which one image cannot be matched.
var errTooSmall = errors.New("too small to match")

// align returns the one sound alignment that the guesses lead to, if there is one.
func (s *survey) align(ctx context.Context, c couple, guess guesser) (align.Alignment, error) {
	load := func() (a, b *frame.Frame, err error) {
		if a, err = s.frame(ctx, c[0]); err == nil {
			b, err = s.frame(ctx, c[1])
		}
		if err == nil && (a == nil || b == nil) {
			err = errTooSmall
		}
		return a, b, err
	}
	var sound []align.Alignment
	guesses, err := guess(c, load)
	for i, g := range guesses {
		if len(sound) > 0 && g.Motion == guesses[i-1].Motion { // only a wider search for the same
			continue
		}
		var a, b *frame.Frame
		if a, b, err = load(); err != nil {
			break
		}
		if al := align.Refine(a, b, g, s.effort()); al.Sound() && !onlyMarks(al) && !lookalike(al) {
			sound = append(sound, al)
		}
	}
	if errors.Is(err, errTooSmall) {
		err = nil
	}
	return pair.Unrivalled(sound), err
}

// lookalike reports whether the images agree in layout more than in content, as two parts of a printed table do.
// Among many pairs, of which most do not overlap, such a match is more often false than true.
func lookalike(al align.Alignment) bool { return al.Share < 0.75 && al.Correlation < 0.9 }

// onlyMarks reports whether a small part stays in place while the rest does not match. Two images are too few
// to tell their marks beforehand.
func onlyMarks(al align.Alignment) bool {
	return al.Covered < 0.4*al.Overlap && !slices.ContainsFunc(al.Matches, func(m geom.Match) bool { return m.B.Sub(m.A).Norm() > 1.5 })
}

// measure bounds a link's angle. Matches that are too close together for that still fix the shift.
func (s *survey) measure(ctx context.Context, c couple, al align.Alignment) (stitch.Link, error) {
	m, err := certify.Measure(ctx, pair.Data(al), s.Method)
	if errors.Is(err, fail.ErrNoAnswer) {
		angle := geom.AngleAt(al.Motion, al.Matches[0].A)
		m.Arc, m.Used, err = geom.Arc{Angle: angle, Lo: angle - 180, Hi: angle + 180}, al.Matches, nil
	}
	return stitch.Link{From: c[0], To: c[1], Arc: m.Arc, Tolerance: m.Tolerance, Matches: m.Used}, err
}
