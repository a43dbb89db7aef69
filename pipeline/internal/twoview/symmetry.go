package twoview

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/outline"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview/internal/change"
)

// unrivalled returns the main motion once every other that explains the same places is dealt with: it is stated to be
// the same, or it fits another depth, or a feature refutes one of the two.
func (q *search) unrivalled(ctx context.Context, winner *hypothesis) (Found, error) {
	found, main := winner.Found, winner.Alignment
	var ties []matcher.Alignment
	var others hypotheses
	found.rivals, others = q.rivals(winner).split(func(h *hypothesis) bool { return turnBetween(main.Motion, h.Alignment) <= sameTurn })
	for _, rival := range others {
		other, apart := rival.Alignment, turnBetween(main.Motion, rival.Alignment)
		if q.stated(apart) {
			found.hub = new(outline.FixedPoint(other.Motion.Inverse().Mul(main.Motion), geom.Centroid(main.Matches).A))
			continue
		}
		repeats, err := q.turnsOntoItself(q.a, matcher.Guess{Motion: other.Motion.Inverse().Mul(main.Motion), Slack: 4 * main.Pixel}, repeatShare*main.Share)
		switch {
		case err != nil:
			return Found{}, err
		case repeats || apart > parallax:
			ties = append(ties, other)
		default: // Both are true, each at its depth.
			found.Matches, found.Sigmas = slices.Concat(found.Matches, other.Matches), slices.Concat(found.Sigmas, other.Sigmas)
			if len(found.Sigmas) != len(found.Matches) { // Tiles have none.
				found.Sigmas = nil
			}
		}
	}
	if ties == nil {
		return found, nil
	}
	settled, r, err := q.settle(ctx, append(ties, main)...)
	if err == nil && r.Verdict == outline.Settled {
		if plain, err := q.plain(ctx); plain || err != nil { // The edges are all that such frames show.
			return settled, err
		}
		if refuted, err := q.refutes(settled.Alignment, append(ties, main)); refuted || err != nil {
			return settled, err
		}
	}
	return Found{}, cmp.Or(err, q.symmetric(r.Order, angleOf(main), angleOf(ties[0])))
}

// turnOn looks for a better angle than a motion's that something refutes. A dial that is one graduation off matches
// everywhere but at its figures.
func (q *search) turnOn(ctx context.Context, main matcher.Alignment) (Found, bool, error) {
	if main.Share < repeatShare || main.Correlation < veryAlike {
		return Found{}, false, nil
	}
	if symmetric, err := q.selfSimilar(q.a, q.features[0], dialRepeat); !symmetric {
		return Found{}, false, err
	}
	settled, r, err := q.settle(ctx, main)
	if err != nil || r.Verdict != outline.Settled || q.stated(angleOf(settled.Alignment)-angleOf(main)) {
		return Found{}, false, err
	}
	better, err := q.refutes(settled.Alignment, []matcher.Alignment{main})
	return settled, better, err
}

// refutes reports whether the pixels refute each rival where they do not refute the winner, and hardly the other
// way round.
func (q *search) refutes(winner matcher.Alignment, rivals []matcher.Alignment) (bool, error) {
	own, err := changes(q.a, q.b, winner)
	within := hull.Grow(hull.Around(winner.Matches), float64(thorough.Radius)/2)
	for _, al := range rivals {
		if err == nil && !q.stated(angleOf(al)-angleOf(winner)) {
			var theirs []change.Spot
			if theirs, err = changes(q.a, q.b, al); change.Beyond(theirs, own, within) < leastRefuting+2*change.Beyond(own, theirs, within) {
				return false, err
			}
		}
	}
	return err == nil, err
}

// stated reports whether two angles that differ by so much are one, given the symmetry stated.
func (q *search) stated(difference float64) bool {
	period := 360 / float64(max(q.Query.Symmetry, 1))
	return math.Abs(math.Remainder(difference, period)) < min(sameTurn, samePeriod*period)
}

// settle lets the edges decide between some motions, and any others that are turns of them. Edges see a feature
// that is too small for a patch of its own, and judge each rival where the rivals disagree.
func (q *search) settle(ctx context.Context, rivals ...matcher.Alignment) (Found, outline.Result, error) {
	if q.Stages.Outliner == nil {
		return Found{}, outline.Result{}, nil
	}
	t, err := q.traced(ctx)
	if err != nil {
		return Found{}, outline.Result{}, err
	}
	var hints []geom.Transform
	for _, al := range rivals {
		hints = append(hints, al.Motion)
	}
	r := t.match(q.Query.upright(), hints...)
	if r.Verdict != outline.Settled {
		return Found{}, r.Result, nil
	}
	found, err := q.sharpen(r.found)
	return found, r.Result, err
}

// turnsOntoItself reports whether a frame matches itself when turned about as a guess says.
func (e Estimator) turnsOntoItself(f *matcher.Frame, g matcher.Guess, leastShare float64) (bool, error) {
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
	angle, centre := angleOf(f.Alignment), geom.Centroid(f.Matches).A
	if f.hub != nil {
		centre = *f.hub
	}
	f.turnFirst(geom.Turn(angle-math.Remainder(angle, 360/float64(symmetry)), 1, centre, centre))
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
	features, err := e.Stages.Detect(ctx, f, Looks()[0])
	if err != nil {
		return false, err
	}
	return e.selfSimilar(f, features, symmetricShare)
}

// selfSimilar reports whether some turn lays the given share of a frame's texture on its like.
func (e Estimator) selfSimilar(f *matcher.Frame, features matcher.Features, share float64) (bool, error) {
	centre, reach := f.Middle()
	for _, g := range append(matcher.LookalikesOf(features, features).Guesses([]float64{0}, f, f), nudged(geom.Identity(), centre, reach)) {
		al, err := e.Stages.Refine(f, f, g, glance)
		if err != nil || al.Share > share && al.Correlation > veryAlike && al.Covered > symmetricCover*f.Area() && math.Abs(angleOf(al)) > sameTurn && stands(f, f, al, false) {
			return err == nil, err
		}
	}
	return false, nil
}

// nudged returns the motion turned a little further. Patches find their way back from there, unless the pattern
// is made of circles and fits at any angle.
func nudged(motion geom.Transform, centre geom.Point, reach float64) matcher.Guess {
	return matcher.Guess{Motion: motion.Mul(geom.Turn(2.5, 1, centre, centre)), Slack: reach / 50}
}
