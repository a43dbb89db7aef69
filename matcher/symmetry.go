package matcher

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher/internal/change"
	"github.com/mosaic/mosaic/matcher/internal/outline"
)

// unrivalled returns the main motion once every other that explains the same places is dealt with: it is stated to be
// the same, or it fits another depth, or a feature refutes one of the two.
func (q *search) unrivalled(ctx context.Context, main Alignment) (Found, error) {
	found := textured(q.a, main)
	var ties []Alignment
	for _, other := range q.motions {
		if !ambiguous(main, other) {
			continue
		}
		apart := math.Abs(geom.Wrap(geom.AngleAt(main.Motion, geom.Centroid(other.Matches).A) - angleOf(other)))
		if q.stated(apart) {
			found.hub = new(outline.FixedPoint(other.Motion.Inverse().Mul(main.Motion), geom.Centroid(main.Matches).A))
			continue
		}
		repeats, err := q.repeats(q.a, Guess{Motion: other.Motion.Inverse().Mul(main.Motion), Slack: 4 * main.Pixel}, repeatShare*main.Share)
		switch {
		case err != nil:
			return Found{}, err
		case repeats || apart > parallax:
			ties = append(ties, other)
		default: // The bounds must cover both.
			found.Matches, found.Sigmas = slices.Concat(found.Matches, other.Matches), slices.Concat(found.Sigmas, other.Sigmas)
		}
	}
	if ties == nil {
		return found, nil
	}
	settled, r, err := q.settle(ctx, append(ties, main)...)
	if err == nil && r.Verdict == outline.Settled {
		if refuted, err := q.refutes(settled.Alignment, append(ties, main)); refuted || err != nil {
			return settled, err
		}
	}
	return Found{}, cmp.Or(err, q.symmetric(r.Order, angleOf(main), angleOf(ties[0])))
}

// turnOn looks for a better angle than a motion's that something refutes. A dial that is one graduation off matches
// everywhere but at its figures.
func (q *search) turnOn(ctx context.Context, main Alignment) (Found, bool, error) {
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
	better, err := q.refutes(settled.Alignment, []Alignment{main})
	return settled, better, err
}

// refutes reports whether the pixels refute each rival where they do not refute the winner, and hardly the other
// way round.
func (q *search) refutes(winner Alignment, rivals []Alignment) (bool, error) {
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
	period := 360 / float64(max(q.Symmetry, 1))
	return math.Abs(math.Remainder(difference, period)) < min(sameTurn, samePeriod*period)
}

// settle lets the edges decide between some motions, and any others that are turns of them. Edges see a feature
// that is too small for a patch of its own, and judge each rival where the rivals disagree.
func (q *search) settle(ctx context.Context, rivals ...Alignment) (Found, outline.Result, error) {
	if q.Outliner == nil {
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
	r := t.match(q.Symmetry, hints...)
	if r.Verdict != outline.Settled {
		return Found{}, r, nil
	}
	found, err := q.sharpen(t.found(r))
	return found, r, err
}

// repeats reports whether a frame matches itself when turned about as a guess says.
func (s Stages) repeats(f *Frame, g Guess, leastShare float64) (bool, error) {
	al, err := s.Refine(f, f, g, glance)
	return al.Sound() && al.Share > leastShare && al.Correlation > alike && math.Abs(angleOf(al)) > sameTurn, err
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
	turn := geom.Turn(angle-math.Remainder(angle, 360/float64(symmetry)), 1, centre, centre)
	f.Motion, f.Outline = f.Motion.Mul(turn.Inverse()), hull.Map(f.Outline, turn)
	for _, matches := range []*[]Match{&f.Matches, &f.Rejected, &f.Keypoints} {
		*matches = slices.Clone(*matches)
		for i, m := range *matches {
			(*matches)[i].A = turn.Apply(m.A)
		}
	}
}

// Symmetric reports whether a frame looks the same when turned. Following it from frame to frame could then
// slip by a tooth unnoticed.
func (s Stages) Symmetric(ctx context.Context, f *Frame) (bool, error) {
	features, err := s.Detect(ctx, f, allLooks[0])
	if err != nil {
		return false, err
	}
	return s.selfSimilar(f, features, tieShare)
}

// selfSimilar reports whether some turn lays the given share of a frame's texture on its like.
func (s Stages) selfSimilar(f *Frame, features Features, share float64) (bool, error) {
	centre, reach := middle(f)
	for _, g := range append(rivals(lookalikes(features, features), []float64{0}, f, f), nudged(geom.Identity(), centre, reach)) {
		al, err := s.Refine(f, f, g, glance)
		if err != nil || al.Sound() && al.Share > share && al.Correlation > veryAlike && al.Covered > outdoCover*f.Area() && math.Abs(angleOf(al)) > sameTurn {
			return err == nil, err
		}
	}
	return false, nil
}

// middle returns the centre of the part of a frame that may be matched, and half of its diagonal.
func middle(f *frame.Frame) (Point, float64) {
	box := f.Bounds()
	half := geom.Centre(box.Dx(), box.Dy())
	return half.Add(Point{X: float64(box.Min.X), Y: float64(box.Min.Y)}), half.Norm()
}
