package pair

import (
	"cmp"
	"context"
	"fmt"
	"math"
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
	{Pixels: 120_000, Limit: 900},
	{Pixels: 500_000, Limit: 2500, Equalise: true}, // fine or faint texture, a small overlap
	{Pixels: 25_000, Limit: 500, Equalise: true},   // noise, blur
	{Pixels: 2_500_000, Limit: 6000},
	{Pixels: 400_000, Limit: 2500, Equalise: true, Spare: true},
}

// thorough is the effort for a single pair.
var thorough = align.Effort{Patches: 220, Radius: 15}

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
	main, ok := q.main()
	if !ok {
		return Found{}, q.explain(ctx, len(looks) > 1)
	}
	found := Found{Alignment: main, Keypoints: q.keypoints, Slack: q.slack}
	second := main.Second
	for _, other := range q.motions {
		if ambiguous(main, other) {
			return Found{}, fail.NoAnswer(fmt.Errorf("%s and %s: the pattern fits several angles equally, such as %.1f° and %.1f°; include something that is not symmetric",
				a.Name, b.Name, angleOf(main), angleOf(other)))
		}
		if second == nil && elsewhere(main, other) {
			second = &other.Motion
		}
	}
	if second != nil {
		found.Warnings = append(found.Warnings, SecondMotion(geom.AngleAt(*second, a.Centre()))+"; --mask chooses the region")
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
		// A motion of a small part may hide that of a plain background, which gets one closer look.
		if main, ok := q.main(); ok && (i > 0 || main.Covered > 0.35*q.a.Area()) {
			return nil
		}
	}
	guess, ok, err := Correlate(q.a, q.b, nil, 0)
	if !ok {
		return err
	}
	return q.try(ctx, []align.Guess{guess})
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
	if err := q.try(ctx, guesses); err != nil {
		return err
	}
	// Twice, because the first round may only turn up the main motion.
	for range 2 {
		var known []float64
		main, settled := q.main()
		if settled {
			known = append(known, angleOf(main))
		}
		if err := q.try(ctx, rivals(q.features[0], q.features[1], known, q.a.Centre(), q.b.Centre())); err != nil {
			return err
		}
		if _, now := q.main(); now == settled {
			break
		}
	}
	return nil
}

// try refines the guesses that are not known yet, and keeps those that lead somewhere.
func (q *search) try(ctx context.Context, guesses []align.Guess) error {
	results := make([]align.Alignment, len(guesses))
	err := work.Each(ctx, len(guesses), func(i int) error {
		results[i] = align.Refine(q.a, q.b, guesses[i], thorough)
		return nil
	})
	q.motions = append(q.motions, slices.DeleteFunc(results, func(al align.Alignment) bool { return len(al.Matches) == 0 })...)
	slices.SortStableFunc(q.motions, func(p, r align.Alignment) int { return cmp.Compare(merit(r), merit(p)) })
	return err
}

// merit is the area that follows a motion. A near repeat of the pattern may cover more than the true overlap,
// but it correlates less well.
func merit(al align.Alignment) float64 { return al.Covered * math.Pow(al.Correlation, 2) }

// main returns the sound motion of most merit, unless another explains the same places far better.
func (q *search) main() (align.Alignment, bool) {
	for _, al := range q.motions {
		outdone := slices.ContainsFunc(q.motions, func(other align.Alignment) bool {
			return other.Sound() && other.Share >= 0.9*al.Share && other.Covered > 0.3*al.Covered && better(other, al) && !same(al, other) && !elsewhere(al, other)
		})
		if al.Sound() && !outdone {
			return al, true
		}
	}
	return align.Alignment{}, false
}

func angleOf(al align.Alignment) float64 {
	return geom.AngleAt(al.Motion, geom.Centroid(al.Matches).A)
}

// better reports whether p's patches differ from their partners far less than q's do.
func better(p, q align.Alignment) bool { return 3*(1-p.Correlation)+0.01 < 1-q.Correlation }

// same reports whether two alignments found one motion.
func same(main, other align.Alignment) bool {
	centre := geom.Centroid(other.Matches).A
	return math.Abs(geom.Wrap(geom.AngleAt(main.Motion, centre)-angleOf(other))) < 1 && main.Motion.Apply(centre).Sub(other.Motion.Apply(centre)).Norm() < 6*main.Pixel
}

// ambiguous reports whether another angle explains the same places as well as the main motion does.
func ambiguous(main, other align.Alignment) bool {
	return other.Sound() && other.Share >= 0.8*main.Share && other.Covered >= 0.25*main.Covered && !better(main, other) && !elsewhere(main, other) &&
		math.Abs(geom.Wrap(geom.AngleAt(main.Motion, geom.Centroid(other.Matches).A)-angleOf(other))) > 1
}

// elsewhere reports whether another motion holds in places where the main one was not found to.
func elsewhere(main, other align.Alignment) bool {
	if other.Correlation < 0.8 || same(main, other) {
		return false
	}
	spacing, alone := math.Sqrt(main.Covered/float64(len(main.Matches))), 0
	for _, m := range other.Matches {
		if !slices.ContainsFunc(main.Matches, func(n geom.Match) bool { return n.A.Sub(m.A).Norm() < 0.8*spacing }) {
			alone++
		}
	}
	return alone >= 4 && 3*alone >= 2*len(other.Matches)
}

// explain finds the reason why the frames have no motion. It looks for a mirror image only if asked to.
func (q *search) explain(ctx context.Context, mirror bool) error {
	for _, f := range []*frame.Frame{q.a, q.b} {
		if f.Blank() {
			return fail.NoAnswer(fmt.Errorf("%s is blank: it has no detail to match; check the exposure and the focus", f.Name))
		}
	}
	if mirror {
		flipped, err := q.b.Mirror()
		if err != nil {
			return err
		}
		again := search{Stages: q.Stages, a: q.a, b: flipped}
		if err := again.look(ctx, Looks[0]); err != nil {
			return err
		}
		if _, ok := again.main(); ok {
			return fail.NoAnswer(fmt.Errorf("%s is a mirror image of %s, and no rotation gives that; flip one of them", q.b.Name, q.a.Name))
		}
	}
	return fail.NoAnswer(fmt.Errorf("%s and %s seem unrelated: no rotation, zoom and shift carries one onto the other; "+
		"check that they overlap, choose the moving part with --mask, or give points with --matches", q.a.Name, q.b.Name))
}
