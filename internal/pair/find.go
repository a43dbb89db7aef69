package pair

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/align"
	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/work"
	"github.com/mosaic/mosaic/matcher"
)

// Found is the main motion between two frames.
type Found struct {
	align.Alignment
	// Keypoints are the matcher's pairs, right or wrong.
	Keypoints []geom.Match
	// Slack is how far a right one may be off for having been detected at reduced size, in pixels.
	Slack    float64
	Warnings []string
}

// Looks are the ways of looking at a pair, in the order in which they are tried.
var Looks = []Look{
	{Pixels: 30_000, Limit: 400}, // enough for most
	{Pixels: 120_000, Limit: 900},
	{Pixels: 500_000, Limit: 2500, Equalise: true}, // fine or faint texture, a small overlap
	{Pixels: 25_000, Limit: 500, Equalise: true},   // noise, blur
	{Pixels: 2_500_000, Limit: 6000},
	{Pixels: 400_000, Limit: 2500, Equalise: true, Spare: true},
}

var (
	thorough = align.Effort{Patches: 220, Radius: 15, AllCores: true}
	glance   = align.Effort{Patches: 30, Radius: 10}
)

// search is the state of one call of Find.
type search struct {
	Stages
	a, b      *frame.Frame
	features  [2]matcher.Features
	keypoints []geom.Match
	slack     float64
	motions   []align.Alignment // all that patches bear out at least in part, the one that covers most first
}

// Find returns the motion that most of the overlap follows, trying the looks in turn. If there is none, or
// several fit equally, the error says so.
func (s Stages) Find(ctx context.Context, a, b *frame.Frame, looks []Look) (Found, error) {
	q := search{Stages: s, a: a, b: b}
	if err := q.run(ctx, looks); err != nil {
		return Found{}, err
	}
	if main, ok := q.main(); ok {
		if err := q.try(ctx, []align.Guess{nudged(main.Motion, geom.Centroid(main.Matches).A, b.Centre().Norm())}, true); err != nil {
			return Found{}, err
		}
	}
	main, ok := q.main()
	// Things that are symmetric match their own mirror images, so a partial match is checked for that too.
	if len(looks) == len(Looks) && main.Covered <= 0.5*main.Overlap {
		if err := q.refuseMirror(ctx, main); err != nil {
			return Found{}, err
		}
	}
	if !ok {
		return Found{}, q.explain()
	}
	found := Found{Alignment: main, Keypoints: q.keypoints, Slack: q.slack}
	second := main.Second
	for _, other := range q.motions {
		if ambiguous(main, other) {
			return Found{}, fail.NoAnswer(fmt.Errorf("%s and %s: the pattern fits several angles equally, such as %.1f° and %.1f°; what is not symmetric in it is too small to tell them apart, so include more, or give points with --matches",
				a.Name, b.Name, angleOf(main), angleOf(other)))
		}
		if second == nil && elsewhere(main, other) {
			second = &other.Motion
		}
	}
	if second != nil {
		found.Warnings = append(found.Warnings, SecondMotion(geom.AngleAt(*second, a.Centre()))+"; --mask chooses the region")
	} else if main.Covered < 0.25*main.Overlap {
		found.Warnings = append(found.Warnings, fmt.Sprintf("only %.0f%% of the overlap could be matched, and the angle is that part's", 100*main.Covered/main.Overlap))
	}
	return found, nil
}

// SecondMotion words the warning that something else moves.
func SecondMotion(angle float64) string {
	return fmt.Sprintf("a second motion, turning by about %.1f°, covers less of the frame and is left out", angle)
}

func (q *search) run(ctx context.Context, looks []Look) error {
	for i, look := range looks {
		repeat := slices.ContainsFunc(looks[:i], func(l Look) bool {
			return l.Scale(q.a) == look.Scale(q.a) && l.Scale(q.b) == look.Scale(q.b) && l.Equalise == look.Equalise && l.Spare == look.Spare
		})
		if repeat || look.Spare && q.Spare == nil {
			continue
		}
		if err := q.look(ctx, look); err != nil {
			return err
		}
		if main, ok := q.main(); ok && q.enough(main, i) {
			return nil
		}
	}
	guess, ok, err := Correlate(q.a, q.b, nil, 0)
	if !ok {
		return err
	}
	return q.try(ctx, []align.Guess{guess}, false)
}

// enough reports whether to stop after a look. The first is too coarse to see a second motion, so it must leave
// no room for one. A motion of a small part may hide that of a plain background, which gets one closer look.
func (q *search) enough(main align.Alignment, look int) bool {
	large := main.Covered > 0.35*q.a.Area()
	return look > 1 || large && (look == 1 || main.Unexplained < 0.07)
}

func (q *search) look(ctx context.Context, look Look) error {
	frames := [2]*frame.Frame{q.a, q.b}
	if err := work.Each(ctx, 2, func(i int) (err error) {
		q.features[i], err = q.Detect(ctx, frames[i], look)
		return err
	}); err != nil {
		return err
	}
	matches, guesses, err := q.Guesses(ctx, q.features[0], q.features[1])
	if err != nil {
		return err
	}
	if _, settled := q.main(); !settled {
		q.keypoints, q.slack = matches, 2/min(look.Scale(q.b), 1)
	}
	if err := q.try(ctx, guesses, false); err != nil {
		return err
	}
	// Twice, because the first round may only turn up the main motion.
	for range 2 {
		var known []float64
		main, settled := q.main()
		if settled {
			known = append(known, angleOf(main))
		}
		if err := q.try(ctx, rivals(q.features[0], q.features[1], known, q.a.Centre(), q.b.Centre()), true); err != nil {
			return err
		}
		if _, now := q.main(); now == settled {
			break
		}
	}
	return nil
}

// try refines the guesses that are not known yet, and keeps those that lead somewhere. Doubtful ones
// must pass a glance first.
func (q *search) try(ctx context.Context, guesses []align.Guess, doubtful bool) error {
	known := func(motion geom.Transform) bool {
		return slices.ContainsFunc(q.motions, func(al align.Alignment) bool { return al.Evident() && same(motion, al) })
	}
	guesses = slices.DeleteFunc(guesses, func(g align.Guess) bool { return known(g.Motion) })
	results := make([]align.Alignment, len(guesses))
	err := work.Each(ctx, len(guesses), func(i int) error {
		if doubtful {
			if al := align.Refine(q.a, q.b, guesses[i], glance); len(al.Matches) == 0 || known(al.Motion) {
				return nil
			}
		}
		results[i] = align.Refine(q.a, q.b, guesses[i], thorough)
		return nil
	})
	q.motions = append(q.motions, slices.DeleteFunc(results, func(al align.Alignment) bool { return len(al.Matches) == 0 })...)
	slices.SortStableFunc(q.motions, func(p, r align.Alignment) int { return cmp.Compare(merit(r), merit(p)) })
	return err
}

// refuseMirror fails if flipping the second frame gives a match that covers clearly more than the one found.
func (q *search) refuseMirror(ctx context.Context, found align.Alignment) error {
	flipped, err := q.b.Mirror()
	if err != nil {
		return err
	}
	again := search{Stages: q.Stages, a: q.a, b: flipped}
	if err := again.look(ctx, Looks[1]); err != nil {
		return err
	}
	if mirrored, ok := again.main(); ok && mirrored.Covered > 1.5*found.Covered {
		return fail.NoAnswer(fmt.Errorf("%s is a mirror image of %s, and no rotation gives that; flip one of them", q.b.Name, q.a.Name))
	}
	return nil
}

// explain gives the reason why the frames have no motion.
func (q *search) explain() error {
	for _, f := range []*frame.Frame{q.a, q.b} {
		if f.Blank() {
			return fail.NoAnswer(fmt.Errorf("%s is blank: it has no detail to match; check the exposure and the focus", f.Name))
		}
	}
	return fail.NoAnswer(fmt.Errorf("%s and %s seem unrelated, or show too little that is distinct: no rotation, zoom and shift carries one onto the other; "+
		"check that they overlap, choose the moving part with --mask, or give points with --matches", q.a.Name, q.b.Name))
}
