package twoview

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
)

// search is the state of one search of two frames for their motion.
type search struct {
	Estimator
	a, b *matcher.Frame
	// background is a motion to pass over, in the search for what moves against it.
	background *matcher.Alignment

	hypotheses
	// leader is the winner among them so far, or nil.
	leader *hypothesis

	stars     [2]matcher.Features // if both frames are star fields
	slid      bool                // a verified motion rested on nothing but edges that slide
	features  [2]matcher.Features // of the last scale
	keypoints []geom.Match
	slack     float64
	agreed    int // the most keypoints that have agreed on a motion
	fewest    int // keypoints in either frame, at the first scale
	tracings  map[int]tracing
}

// Search returns the motion that the query asks for. If there is none, or several fit equally, the error says so.
// If no planar motion fits, the result still holds the Keypoints, which a camera's motion may explain.
func (e Estimator) Search(ctx context.Context, a, b *matcher.Frame) (Found, error) {
	if len(e.Query.Scales) == 0 {
		e.Query.Scales = Scales()
	}
	q := e.newSearch(a, b)
	run := q.run
	if e.Query.Moving {
		run = q.moving
	}
	found, err := run(ctx)
	if err == nil {
		found.fold(e.Query.Symmetry)
	}
	return found, err
}

func (e Estimator) newSearch(a, b *matcher.Frame) *search {
	return &search{Estimator: e, a: a, b: b, tracings: map[int]tracing{}}
}

// within returns a new search with the same aim, in other frames.
func (q *search) within(a, b *matcher.Frame) *search {
	inner := q.newSearch(a, b)
	inner.background = q.background
	return inner
}

func (q *search) frame(i int) *matcher.Frame { return [2]*matcher.Frame{q.a, q.b}[i] }

// run gives the proposers their turns, the cheapest first, and settles on the winner.
func (q *search) run(ctx context.Context) (Found, error) {
	if err := q.ask(ctx, q.proposers()); err != nil {
		return Found{}, err
	}
	return q.conclude(ctx)
}

func (q *search) ask(ctx context.Context, proposers []proposer) error {
	for _, p := range proposers {
		if !p.worthwhile() {
			continue
		}
		if err := cmp.Or(ctx.Err(), p.propose(ctx)); err != nil {
			return err
		}
	}
	return nil
}

// offer enters hypotheses that have their verdicts, but for those that say nothing of the subject.
func (q *search) offer(offered ...*hypothesis) {
	q.add(slices.DeleteFunc(offered, q.void)...)
	q.leader = q.winner()
}

// offerTallied enters a hypothesis of stars or edges. The cells of a mapping weigh it against those of other kinds.
func (q *search) offerTallied(h *hypothesis, mapping geom.Transform) {
	if len(q.hypotheses) > 0 || h.refusal != nil { // Otherwise none is sought.
		h.verdict = dense.Verify(q.a, q.b, mapping, alone.cells[0])
	}
	q.offer(h)
}

// void reports whether a hypothesis says nothing of the subject.
func (q *search) void(h *hypothesis) bool {
	switch {
	case h.tallied() || h.kind != inPlane:
		return false
	case h.slides:
		q.slid = q.slid || h.agrees && !h.likeShapes && !h.static && !h.unmeasured
		return true
	case q.background != nil:
		return !apart(*q.background, h.Alignment)
	}
	return q.onlyHotPixels(h)
}

// apart reports whether most matches of an alignment are clearly off the background's motion.
func apart(background, al matcher.Alignment) bool {
	return lists.Median(geom.Residuals(background.Motion, al.Matches)) > background.Pixel/2
}

// conclude lets the leader be challenged. It returns the winner, with its rivals and a word on what it leaves unexplained.
func (q *search) conclude(ctx context.Context) (Found, error) {
	if err := q.ask(ctx, q.challengers()); err != nil {
		return Found{}, err
	}
	main := q.leader
	switch {
	case main == nil:
		return q.explain()
	case main.refusal != nil:
		return Found{}, main.refusal
	case main.concluded:
		return main.Found, nil
	case main.kind == inDepth:
		return noPlane(main.Found, q.second(main), fmt.Sprintf("%s and %s: what moves in the region %s shows depth, and no turn in the plane carries it along", q.a.Name, q.b.Name, regionText(hull.Box(main.Hull))))
	}
	found := main.Found
	if found.Evidence == matcher.Texture {
		if found.Keypoints, found.Slack = q.keypoints, q.slack; heldByGrid(q.a, q.b, found.Alignment) {
			found.Floor = max(found.Floor, gridFloor)
		}
	}
	if found.Other != nil {
		return found, nil
	}
	return q.beside(found, q.secondTo(main), main.spots), nil
}

// noPlane refuses a planar angle, with the keypoints that a camera's motion may still explain. A second motion is named in the
// refusal, and in the camera's answer if there is one.
func noPlane(found Found, second *Found, why string) (Found, error) {
	if second != nil {
		found.Other = new(second.mover())
		found.Warnings = []string{fmt.Sprintf("a second motion, turning by about %.1f° in the region %s, shows less detail and is left out", tenths(found.Other.Angle), regionText(found.Other.Region))}
		why += "; " + found.Warnings[0]
	}
	return found, fail.NoAnswer(errors.New(why + "; choose the part to match with --region or --mask, or give points with --matches"))
}

// explain gives the reason why the frames have no motion.
func (q *search) explain() (Found, error) {
	for _, f := range []*matcher.Frame{q.a, q.b} {
		if f.Blank() {
			return Found{}, fail.NoAnswer(fmt.Errorf("%s is blank: it has no detail to match; check the exposure and the focus", f.Name))
		}
	}
	if q.slid {
		return Found{}, fail.NoAnswer(fmt.Errorf("%s and %s: only edges match that can slide along themselves, as circles do, and those fit any angle; include a mark", q.a.Name, q.b.Name))
	}
	if q.starry() {
		return Found{}, fail.NoAnswer(fmt.Errorf("%s and %s seem unrelated: no pattern of their stars matches; they must share at least five, and not lie on a regular grid", q.a.Name, q.b.Name))
	}
	found := Found{Keypoints: q.keypoints, Slack: q.slack}
	if q.onLikeShapes() != nil {
		return found, fail.NoAnswer(fmt.Errorf("%s and %s seem unrelated: like shapes match at several places, and at each the rest differs; check that they overlap, or give points with --matches", q.a.Name, q.b.Name))
	}
	if at := slices.IndexFunc(q.hypotheses, func(h *hypothesis) bool { return h.static }); at >= 0 {
		return noPlane(found, &q.hypotheses[at].Found, fmt.Sprintf("%s and %s: only a backdrop or the camera's own marks match, and no turn in the plane carries the rest along", q.a.Name, q.b.Name))
	}
	return noPlane(found, nil, fmt.Sprintf("%s and %s seem unrelated, or show too little that is distinct: no rotation, zoom and shift carries one onto the other; check that they overlap", q.a.Name, q.b.Name))
}
