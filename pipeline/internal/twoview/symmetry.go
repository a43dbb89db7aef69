package twoview

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/outline"
	"github.com/mosaic/mosaic/matcher"
)

// byFeatures lets the edges propose a motion among those that tie with the leader, and any others that are turns of them. Edges see
// a feature that is too small for a patch of its own. A tie that is left is the leader's refusal.
func (q *search) byFeatures(ctx context.Context) error {
	main := q.leader
	ties, err := q.ties(main)
	if err != nil {
		return err
	}
	if ties == nil {
		if suspect, err := q.mayBeOneOff(main); !suspect || err != nil {
			return err
		}
	}
	var r traced
	if q.Stages.Outliner != nil {
		t, err := q.traced(ctx)
		if err != nil {
			return err
		}
		r = t.match(q.Query.upright(), lists.Map(append(ties, main), func(h *hypothesis) geom.Transform { return h.Motion })...)
	}
	if ties != nil {
		main.refusal = q.symmetric(r.Order, angleOf(main.Alignment), angleOf(ties[0].Alignment))
	}
	if r.Verdict != outline.Settled || ties == nil && q.stated(angleOf(r.found.Alignment)-angleOf(main.Alignment)) {
		return nil
	}
	found, err := q.sharpen(r.found)
	if err != nil {
		return err
	}
	// The edges are all that plain frames show. Those of a texture come and go, so the cells must side with them.
	plain, err := q.plain(ctx)
	if plain && ties != nil || q.leads(found, append(ties, main)) {
		q.offerTallied(tallied(found, r.Tally, inPlane), found.Motion)
	}
	return err
}

// ties returns the rivals that no bounds of a hypothesis can cover. It takes in the others: those at about its angle, those that are
// stated to be the same, and those at another depth.
func (q *search) ties(main *hypothesis) (ties hypotheses, _ error) {
	centre := geom.Centroid(main.Matches).A
	var others hypotheses
	main.rivals, others = q.rivals(main).split(func(h *hypothesis) bool { return turnBetween(main.Motion, h.Alignment) <= sameTurn })
	for _, rival := range others {
		apart, turn := turnBetween(main.Motion, rival.Alignment), rival.Motion.Inverse().Mul(main.Motion)
		if q.stated(apart) {
			main.hub = new(outline.FixedPoint(turn, centre))
			continue
		}
		repeats, err := q.turnsOntoItself(q.a, matcher.Hypothesis{Motion: turn, Slack: 4 * main.Pixel}, repeatShare*main.Share)
		switch {
		case err != nil:
			return nil, err
		case repeats || apart > parallax:
			ties = append(ties, rival)
		default: // Both are true, each at its depth.
			rival.surface = true
			main.rivals = append(main.rivals, rival.Found)
		}
	}
	return ties, nil
}

// mayBeOneOff finds the spots that a hypothesis of patches leaves changed, and reports whether it may be one graduation off. A dial
// then matches everywhere but at its figures.
func (q *search) mayBeOneOff(main *hypothesis) (_ bool, err error) {
	if main.Evidence != matcher.Texture {
		return false, nil
	}
	if main.spots, err = changes(q.a, q.b, main.Alignment); err != nil || main.Share < repeatShare || main.Correlation < veryAlike {
		return false, err
	}
	if second := q.secondTo(main); second == nil && len(main.spots) == 0 || second != nil && still(main.Alignment) {
		return false, nil
	}
	return q.selfSimilar(q.a, q.features[0], dialRepeat)
}

// leads reports whether the cells of a subject side with its motion, where that differs from each of some others.
func (q *search) leads(found Found, others hypotheses) bool {
	inside := q.a.Without(hullMask(q.a, hull.Grow(hull.Around(found.Matches), float64(thorough.Radius))))
	own := dense.Verify(inside, q.b, found.Motion, featureCells)
	return !slices.ContainsFunc(others, func(h *hypothesis) bool {
		if q.stated(angleOf(h.Alignment) - angleOf(found.Alignment)) {
			return false
		}
		theirs := dense.Verify(inside, q.b, h.Motion, featureCells)
		return own.Against(theirs).Ahead < leastAhead+2*theirs.Against(own).Ahead
	})
}

// stated reports whether two angles that differ by so much are one, given the symmetry stated.
func (q *search) stated(difference float64) bool {
	period := 360 / float64(max(q.Query.Symmetry, 1))
	return math.Abs(math.Remainder(difference, period)) < min(sameTurn, samePeriod*period)
}

// turnsOntoItself reports whether a frame matches itself when turned about as a hypothesis says.
func (e Estimator) turnsOntoItself(f *matcher.Frame, g matcher.Hypothesis, leastShare float64) (bool, error) {
	al, err := e.Stages.Refine(f, f, g, glance)
	return al.Share > leastShare && al.Correlation > alike && math.Abs(angleOf(al)) > sameTurn && stands(f, f, al, false), err
}

// symmetric is the refusal of a pattern that fits two angles. Its order is 0 if it is not known.
func (q *search) symmetric(order int, one, other float64) error {
	what, n := "what is not symmetric in it is too small to tell them apart", "N"
	if order > 1 {
		what, n = fmt.Sprintf("it has a symmetry of order %d, and looks the same every %.4g°", order, 360/float64(order)), fmt.Sprint(order)
	}
	return fail.NoAnswer(fmt.Errorf("%s and %s: the pattern fits several angles equally, such as %.1f° and %.1f°; %s; "+
		"state that with --symmetry %s, include a mark, or give points with --matches", q.a.Name, q.b.Name, one, other, what, n))
}

func (q *search) round(r outline.Result) error {
	if len(r.Missed) > 0 {
		return fail.NoAnswer(fmt.Errorf("%s and %s: only a round outline matches, and that fits any angle; the rest differs, in the region %s",
			q.a.Name, q.b.Name, regionText(hull.Box(r.Missed))))
	}
	return fail.NoAnswer(fmt.Errorf("%s and %s: the outline is round, so its symmetry is continuous and it fits any angle; put a mark on the part", q.a.Name, q.b.Name))
}

// fold turns the subject in the first frame onto itself, so that the angle is the one nearest to zero. If the centre
// of that turn is off, only the shift is.
func (f *Found) fold(symmetry int) {
	if symmetry < 2 {
		return
	}
	view, angle, centre := f.faceView(), f.ownAngle(), geom.Centroid(f.Matches).A
	if f.hub != nil {
		centre = *f.hub
	}
	centre = view.Apply(centre)
	f.turnFirst(view.Inverse().Mul(geom.Turn(angle-math.Remainder(angle, 360/float64(symmetry)), 1, centre, centre)).Mul(view))
}

// turnFirst turns the first frame, for the rivals too.
func (f *Found) turnFirst(turn geom.Transform) {
	for i := range f.rivals {
		f.rivals[i].turnFirst(turn)
	}
	f.Motion, f.Outline = f.Motion.Mul(turn.Inverse()), hull.Map(f.Outline, turn)
	for _, matches := range []*[]geom.Match{&f.Matches, &f.Rejected, &f.Keypoints} {
		*matches = slices.Clone(*matches)
		for i, m := range *matches {
			(*matches)[i].A = turn.Apply(m.A)
		}
	}
}

// Symmetric reports whether a frame looks the same when turned. Following it from frame to frame could then
// slip by a tooth unnoticed.
func (e Estimator) Symmetric(ctx context.Context, f *matcher.Frame) (bool, error) {
	features, err := e.Stages.Detect(ctx, f, Scales()[0])
	if err != nil {
		return false, err
	}
	return e.selfSimilar(f, features, symmetricShare)
}

// selfSimilar reports whether some turn lays the given share of a frame's texture on its like.
func (e Estimator) selfSimilar(f *matcher.Frame, features matcher.Features, share float64) (bool, error) {
	centre, reach := f.Middle()
	for _, g := range append(matcher.LookalikesOf(features, features).Hypotheses([]float64{0}, f, f), nudged(geom.Identity(), centre, reach)) {
		al, err := e.Stages.Refine(f, f, g, glance)
		if err != nil || al.Share > share && al.Correlation > veryAlike && al.Covered > symmetricCover*f.Area() && math.Abs(angleOf(al)) > sameTurn && stands(f, f, al, false) {
			return err == nil, err
		}
	}
	return false, nil
}

// nudged returns the motion turned a little further. Patches find their way back from there, unless the pattern
// is made of circles and fits at any angle.
func nudged(motion geom.Transform, centre geom.Point, reach float64) matcher.Hypothesis {
	return matcher.Hypothesis{Motion: motion.Mul(geom.Turn(2.5, 1, centre, centre)), Slack: reach / 50}
}
