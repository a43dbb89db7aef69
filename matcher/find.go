package matcher

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Looks returns the ways of looking at a pair, in the order in which they are best tried.
func Looks() []Look { return slices.Clone(allLooks) }

var allLooks = []Look{
	{Pixels: 30_000, Limit: 400, Quick: true}, // enough for most
	{Pixels: 120_000, Limit: 900, Quick: true},
	{Pixels: 500_000, Limit: 2500, Equalise: true, Quick: true}, // fine or faint texture, a small overlap
	{Pixels: 25_000, Limit: 500, Equalise: true},                // noise, blur
	{Pixels: 1_500_000, Limit: 4000, Quick: true},
	{Pixels: 400_000, Limit: 2500, Equalise: true, Spare: true},
}

// search is the state of one call of Search.
type search struct {
	Stages
	Query
	a, b *Frame
	// background is a motion to pass over, in the search for what moves against it.
	background *Alignment
	starry     bool // both frames are star fields

	slid bool // a sound motion rested on nothing but edges that slide

	features  [2]Features
	keypoints []Match
	slack     float64
	agreed    int         // the most keypoints that have agreed on a motion
	motions   []Alignment // all that patches bear out at least in part, the one that covers most first
	outlined  *Found      // what the edges of plain frames have settled on
	tracings  map[int]tracing
}

// within returns a new search with the same aim, in other frames.
func (q *search) within(a, b *Frame) *search {
	return &search{Stages: q.Stages, Query: q.Query, a: a, b: b, background: q.background, tracings: map[int]tracing{}}
}

func (q *search) frame(i int) *Frame { return [2]*Frame{q.a, q.b}[i] }

// Search returns the motion that the query asks for. If there is none, or several fit equally, the error says so.
// If no planar motion fits, the result still holds the Keypoints, which a camera's motion may explain.
func (s Stages) Search(ctx context.Context, a, b *Frame, query Query) (Found, error) {
	if err := s.ready(ctx, a, b); err != nil {
		return Found{}, err
	}
	if len(query.Looks) == 0 {
		query.Looks = allLooks
	}
	q := (&search{Stages: s, Query: query}).within(a, b)
	run := q.run
	if query.Moving {
		run = q.moving
	}
	found, err := run(ctx)
	if err == nil {
		found.fold(query.Symmetry)
	}
	return found, err
}

// run takes a first look for texture. Unless that finds it all over the frames, stars and outlines get their turn
// before the closer looks.
func (q *search) run(ctx context.Context) (Found, error) {
	if q.Like != nil && q.Like.Evidence != Texture {
		if found, ok, err := q.untextured(ctx, q.Like.Evidence); ok || err != nil {
			return found, err
		}
	}
	if err := q.look(ctx, q.Looks[0]); err != nil {
		return Found{}, err
	}
	if main, ok := q.main(); !ok || main.Unexplained > muchLeft || main.Covered < largeShare*q.a.Area() || q.features[0].Points || still(main) && q.Stars != nil {
		for _, kind := range []Evidence{Sources, Outline} {
			if found, ok, err := q.untextured(ctx, kind); ok || err != nil {
				return found, err
			}
		}
	}
	if err := q.lookCloser(ctx); err != nil {
		return Found{}, err
	}
	return q.conclude(ctx)
}

// untextured tries one kind of evidence other than texture, and reports whether it settles the matter.
func (q *search) untextured(ctx context.Context, kind Evidence) (found Found, ok bool, err error) {
	switch {
	case kind == Sources:
		if found, ok, err = q.byStars(ctx); q.starry {
			q.motions = slices.DeleteFunc(q.motions, still)
		}
	case kind == Outline && q.Outliner != nil && !q.starry:
		if ok, err = q.plain(ctx); err == nil && (ok || q.expectsOutline()) {
			found, ok, err = q.byOutline(ctx)
		}
	}
	if !ok || err != nil {
		return Found{}, false, err
	}
	return found.alone(), true, nil
}

// lookCloser tries the other looks in turn, and at last correlation.
func (q *search) lookCloser(ctx context.Context) error {
	pixels, first := correlatedPixels, q.features
	for i, look := range q.Looks {
		if i > 0 && q.fresh(i) {
			if err := q.look(ctx, look); err != nil {
				return err
			}
		}
		main, ok := q.main()
		if enough := ok && q.enough(main, i); i == min(len(q.Looks)-1, 1) || enough && i == 0 {
			if err := q.refuseMirror(ctx); err != nil || enough || q.starry && len(first[0].Keypoints) < rich {
				return err
			}
		} else if enough {
			return nil
		}
		if i > 0 && q.hopeless(first) {
			pixels /= hopelessCut
			break
		}
	}
	guess, ok, err := correlate(q.a, q.b, pixels)
	if !ok {
		return err
	}
	return q.try(ctx, []Guess{guess}, pixels < correlatedPixels)
}

// fresh reports whether a look can show anything that those before it have not.
func (q *search) fresh(i int) bool {
	look := q.Looks[i]
	return !q.features[0].Points && (!look.Spare || q.Spare != nil) && !slices.ContainsFunc(q.Looks[:i], func(l Look) bool {
		return q.scale(q.a, l) == q.scale(q.a, look) && q.scale(q.b, l) == q.scale(q.b, look) && l.Equalise == look.Equalise && l.Spare == look.Spare
	})
}

// hopeless reports whether closer looks would be in vain. Either many keypoints have agreed on a motion, which would
// only be found again; or the frames are rich in them, and yet none have.
func (q *search) hopeless(first [2]Features) bool {
	unrelated := q.agreed == 0 && !slices.ContainsFunc(q.motions, func(al Alignment) bool { return al.Share > hintShare })
	_, settled := q.main()
	return q.Quick != nil && min(len(first[0].Keypoints), len(first[1].Keypoints)) >= rich && (unrelated || q.agreed >= manyAgree && !settled)
}

// conclude settles on one of the motions that patches bear out.
func (q *search) conclude(ctx context.Context) (Found, error) {
	main, ok := q.main()
	if !ok {
		return q.explain()
	}
	if q.outlined != nil && same(q.outlined.Motion, main) {
		main = q.outlined.Alignment // Patches from a rougher guess may cover more, but only by sliding along a rim.
	}
	if found, ok, err := q.unveil(ctx, main); ok || err != nil {
		return found, err
	}
	if heldByGrid(q.a, q.b, main) {
		main.Floor = max(main.Floor, gridFloor)
	}
	found, err := q.unrivalled(ctx, main)
	if err == nil && found.Other == nil {
		found, err = q.review(ctx, found)
	}
	if found.Evidence == Texture {
		found.Keypoints, found.Slack = q.keypoints, q.slack
	}
	return found, err
}

// enough reports whether to stop after a look. The first is too coarse to see a second motion, so it must leave
// no room for one.
func (q *search) enough(main Alignment, look int) bool {
	return look > 0 || main.Covered > largeShare*q.a.Area() && main.Unexplained < noRoom
}

func (q *search) detect(ctx context.Context, look Look) (both [2]Features, err error) {
	err = work.Each(ctx, 2, func(i int) (err error) {
		both[i], err = q.Detect(ctx, q.frame(i), look)
		return err
	})
	return both, err
}

func (q *search) look(ctx context.Context, look Look) (err error) {
	if q.features, err = q.detect(ctx, look); err != nil || q.features[0].Points {
		return err
	}
	var (
		matches []Match
		guesses []Guess
		similar []lookalike
	)
	if err := work.Each(ctx, 2, func(i int) (err error) {
		if i == 0 {
			matches, guesses, err = q.Guesses(ctx, q.features[0], q.features[1])
		} else {
			similar = lookalikes(q.features[0], q.features[1])
		}
		return err
	}); err != nil {
		return err
	}
	if _, settled := q.main(); !settled && (len(guesses) > 0 || len(matches) > len(q.keypoints)) {
		q.keypoints, q.slack = matches, 2/min(look.scale(q.b), 1)
	}
	for _, g := range guesses {
		q.agreed = max(q.agreed, lists.Count(geom.Residuals(g.Motion, matches), func(r float64) bool { return r <= g.Slack }))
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
		if err := q.try(ctx, rivals(similar, known, q.a, q.b), true); err != nil {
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
func (q *search) try(ctx context.Context, guesses []Guess, doubtful bool) error {
	known := func(motion geom.Transform) bool {
		return slices.ContainsFunc(q.motions, func(al Alignment) bool { return al.Evident() && same(motion, al) })
	}
	if !doubtful && len(guesses) > 1 { // The strongest first, as the others are often the same.
		return cmp.Or(q.try(ctx, guesses[:1], false), q.try(ctx, guesses[1:], false))
	}
	guesses = slices.DeleteFunc(guesses, func(g Guess) bool { return known(g.Motion) })
	results := make([]Alignment, len(guesses))
	err := work.Each(ctx, len(guesses), func(i int) (err error) {
		if doubtful {
			if al, err := q.Refine(q.a, q.b, guesses[i], glance); err != nil || len(al.Matches) == 0 || known(al.Motion) {
				return err
			}
		}
		results[i], err = q.Refine(q.a, q.b, guesses[i], thorough)
		return err
	})
	for _, al := range results {
		q.motions = append(q.motions, slices.DeleteFunc(unblend(al), q.void)...)
	}
	slices.SortStableFunc(q.motions, func(p, r Alignment) int { return cmp.Compare(merit(r), merit(p)) })
	return err
}

// void reports whether an alignment says nothing of the subject. Among stars, what stays in place is hot pixels.
func (q *search) void(al Alignment) bool {
	if len(al.Matches) == 0 || slides(q.a, al) {
		q.slid = q.slid || al.Sound()
		return true
	}
	return q.starry && still(al) || q.background != nil && !apart(*q.background, al)
}

// apart reports whether most matches of an alignment are clearly off the background's motion.
func apart(background, al Alignment) bool {
	return lists.Median(geom.Residuals(background.Motion, al.Matches)) > background.Pixel/2
}

// refuseMirror fails if flipping the second frame gives a match that covers clearly more than the one found.
func (q *search) refuseMirror(ctx context.Context) error {
	// Things that are symmetric match their own mirror images, so a partial match is checked too.
	found, _ := q.main()
	if q.SkipMirror || q.starry || 2*found.Covered > found.Overlap {
		return nil
	}
	flipped, err := q.b.Mirror()
	if err != nil {
		return err
	}
	again := q.within(q.a, flipped)
	var both [2]Features
	if both, err = again.detect(ctx, q.Looks[0]); err != nil {
		return err
	}
	_, guesses, err := q.Guesses(ctx, both[0], both[1])
	if err = cmp.Or(err, again.try(ctx, guesses, false)); err != nil {
		return err
	}
	if mirrored, ok := again.main(); ok && mirrored.Covered > mirrorGain*found.Covered {
		return q.mirrored()
	}
	return nil
}

// explain gives the reason why the frames have no motion.
func (q *search) explain() (Found, error) {
	for _, f := range []*Frame{q.a, q.b} {
		if f.Blank() {
			return Found{}, fail.NoAnswer(fmt.Errorf("%s is blank: it has no detail to match; check the exposure and the focus", f.Name))
		}
	}
	if q.slid {
		return Found{}, fail.NoAnswer(fmt.Errorf("%s and %s: only edges match that can slide along themselves, as circles do, and those fit any angle; include a mark", q.a.Name, q.b.Name))
	}
	if q.starry {
		return Found{}, fail.NoAnswer(fmt.Errorf("%s and %s seem unrelated: no pattern of their stars matches; they must share at least five, and not lie on a regular grid", q.a.Name, q.b.Name))
	}
	return Found{Keypoints: q.keypoints, Slack: q.slack}, fail.NoAnswer(fmt.Errorf("%s and %s seem unrelated, or show too little that is distinct: no rotation, zoom and shift carries one onto the other; "+
		"check that they overlap, choose the moving part with --region or --mask, or give points with --matches", q.a.Name, q.b.Name))
}
