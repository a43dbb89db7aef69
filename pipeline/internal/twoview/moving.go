package twoview

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/outline"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview/internal/change"
)

// A moving subject is the set of edge points that share one motion, other than the background's. Edges lie on the thing
// itself, however thin it is, where a patch would straddle it and what lies behind.

// moving finds what turns against its background.
func (q *search) moving(ctx context.Context) (Found, error) {
	if like := q.Query.Like; like != nil && like.Background != nil {
		return q.carried(ctx, *like)
	}
	main, err := q.run(ctx)
	if err != nil || q.Query.Like != nil {
		return main, err
	}
	if q.Stages.Outliner != nil && main.Evidence == matcher.Texture {
		if found, err := q.layered(ctx, main); found != nil || err != nil {
			return *cmp.Or(found, &Found{}), err
		}
	}
	// With one motion alone, only a clear turn shows that it is no background's.
	_, reach := q.a.Middle()
	fills := hull.Area(main.Hull) > fillShare*main.Overlap && main.Evidence == matcher.Texture
	if angle := math.Abs(angleOf(main.Alignment)); !still(main.Alignment) && (angle >= clearTurn || !fills && geom.Radians(angle)*reach > tremor*main.Pixel) {
		return main, nil
	}
	why := "nothing turns against its background, or by too little to see"
	if main.Other != nil {
		why = fmt.Sprintf("something changes in the region %s, but no turn was found there", regionText(main.Other.Region))
	}
	return Found{}, fail.NoAnswer(fmt.Errorf("%s and %s: %w: %s", q.a.Name, q.b.Name, ErrNothingMoves, why))
}

// layered parts the frames into the layer of the main motion and one other, and returns the one that is not the
// background. It returns nil if there is no other.
func (q *search) layered(ctx context.Context, main Found) (*Found, error) {
	hints := append([]geom.Transform{geom.Identity()}, q.motions(mostHints)...)
	other, verdict, err := q.layer(ctx, main.Motion, hints, Found{})
	if err != nil {
		return nil, err
	}
	background := main
	if verdict == outline.Settled && !still(main.Alignment) && (still(other.Alignment) || hull.Area(other.Hull) > hull.Area(main.Hull)) {
		background, other = other, main
	}
	if verdict == outline.Settled { // The main motion may have been a blend of the two.
		if background, err = q.behind(other.Hull, background); err == nil {
			other, verdict, err = q.layer(ctx, background.Motion, []geom.Transform{other.Motion}, Found{})
		}
	}
	if err != nil {
		return nil, err
	}
	subject, err := q.dial(ctx, background, other, verdict)
	if subject == nil {
		return nil, err
	}
	return new(subject.against(background)), nil
}

// dial returns the subject of a layer with its verdict, or nil. A marker is too small to be told well by itself, so the rim around it is
// asked, and for a round one its pivot.
func (q *search) dial(ctx context.Context, background, layer Found, verdict outline.Verdict) (*Found, error) {
	settled := verdict == outline.Settled
	if settled && (layer.square != nil || hull.Area(layer.Hull) >= markerShare*q.a.Area()) {
		return &layer, nil
	}
	spots, err := changes(q.a, q.b, background.Alignment)
	var disc *Found
	if len(spots) > 0 {
		disc, err = q.marked(ctx, background.Alignment, change.Chief(spots))
	}
	switch {
	case err != nil && !errors.Is(err, fail.ErrNoAnswer):
		return nil, err
	case disc != nil && (!settled || disc.square != nil):
		disc.Warnings = nil // They speak of its background.
		return disc, nil
	case settled:
		return &layer, nil
	}
	refusal := err
	knob, round, err := q.knob(ctx, background.Motion, Found{})
	switch {
	case knob != nil || err != nil:
		return knob, err
	case refusal != nil || verdict != outline.Symmetric:
		return nil, refusal
	case round: // A track waits for it to show its pivot.
		return nil, fmt.Errorf("%w; %w: something round has moved, but about no clear pivot", q.symmetric(0, angleOf(layer.Alignment), layer.rival), ErrNothingMoves)
	}
	return nil, q.symmetric(0, angleOf(layer.Alignment), layer.rival)
}

// carried finds a subject again, and its background, near where their motions expect them.
func (q *search) carried(ctx context.Context, like Found) (Found, error) {
	background, err := q.behind(like.Hull, *like.Background)
	if err != nil {
		return Found{}, err
	}
	subject, verdict, err := q.again(ctx, like, background.Motion)
	switch {
	case err != nil:
		return Found{}, err
	case verdict != outline.Settled || background.Matches == nil && !like.Background.fixed():
		return Found{}, fail.NoAnswer(fmt.Errorf("%s does not show the subject of %s against its background", q.b.Name, q.a.Name))
	}
	return subject.against(background), nil
}

// again finds a subject by the kind of evidence that it had.
func (q *search) again(ctx context.Context, like Found, background geom.Transform) (Found, outline.Verdict, error) {
	if !like.circles { // The subject goes where the background goes.
		return q.layer(ctx, background, []geom.Transform{background.Mul(like.Background.Motion.Inverse()).Mul(like.Motion)}, like)
	}
	knob, _, err := q.knob(ctx, background, like)
	if knob == nil {
		return Found{}, outline.Unmatched, err
	}
	return *knob, outline.Settled, nil
}

// behind measures a rough background again, outside the subject. If patches cannot, it keeps the motion without matches.
func (q *search) behind(subject []geom.Point, rough Found) (Found, error) {
	_, reach := q.a.Middle()
	outside := q.a.Without(frame.HullMask(q.a.Size, hull.Grow(subject, subjectMargin), false))
	al, err := q.Stages.Refine(outside, q.b, matcher.Hypothesis{Motion: rough.Motion, Slack: shake * reach}, backdrop)
	if err != nil || !stands(outside, q.b, al, true) {
		rough.Matches, rough.Normals = nil, nil
		return rough, err
	}
	return textured(q.a, al), nil
}

// layer returns the edges that share a motion other than a known one, measured on patches if it has texture all over.
func (q *search) layer(ctx context.Context, known geom.Transform, hints []geom.Transform, like Found) (Found, outline.Verdict, error) {
	t, err := q.traceAt(ctx, q.levelWithin(layerPixels))
	if err != nil {
		return Found{}, outline.Unmatched, err
	}
	against := q.against(t, known, hints, like.places)
	layers := against.Propose()
	var oval Found
	if face := q.faceOf(t, against, like); face != nil {
		square := t.through(face, against.Known)
		if faced := q.against(square, known, hints, like.places).Propose(); faced != nil {
			squareOn := absent
			if layers != nil {
				squareOn = squareOnStanding(layers[0].Tally, faced[0].Tally)
			}
			if squareOn == tied && face.slanted {
				oval, _ = q.amongLayers(t, layers)
			}
			if squareOn != better {
				t, layers = square, faced
			}
		}
	}
	found, verdict := q.amongLayers(t, layers)
	found.orOval(oval, known)
	if verdict != outline.Settled {
		return found, verdict, nil
	}
	found.places = lists.Map(found.Matches, func(m geom.Match) geom.Point { return m.A })
	// Patches that straddle a thin subject are dragged by what lies behind it.
	sharp, err := q.sharpen(found)
	if lists.Quantile(geom.Residuals(sharp.Motion, sharp.Matches), ninth) < solid*sharp.Pixel {
		sharp.Share = found.Share
		found = sharp
	}
	return found, verdict, err
}

// against describes the search of a tracing for what does not follow a known motion.
func (q *search) against(t tracing, known geom.Transform, hints []geom.Transform, carried []geom.Point) outline.Against {
	at := q.a.Centre()
	if carried != nil {
		at = carried[len(carried)/2]
	}
	return outline.Against{
		Pair:    outline.Pair{A: t.shapes[0], B: t.shapes[1], Symmetry: q.Query.Symmetry, Hints: lists.Map(hints, func(hint geom.Transform) geom.Transform { return t.affine(hint, at) })},
		Known:   t.affine(known, q.a.Centre()),
		Carried: hull.Map(carried, t.toFrame[0].Inverse()),
		Change:  func(at geom.Point) float64 { return q.change(t.toFrame[0].Apply(at), known, t.step) },
		Dial:    t.dial(),
	}
}

// amongLayers returns the winner among some layers, with the verdict that its rivals leave.
func (q *search) amongLayers(t tracing, layers []outline.Layer) (Found, outline.Verdict) {
	var all hypotheses
	fits := map[*hypothesis]func() outline.Result{}
	for _, l := range layers {
		h := tallied(t.found(t.inFrames(l.Result)), l.Tally, inPlane)
		fits[h] = l.Fit
		all.add(h)
	}
	fitted := func(h *hypothesis) (Found, bool) {
		r := t.inFrames(fits[h]())
		r.Share = h.Share
		return t.found(r), r.Verdict == outline.Settled
	}
	winner := all.winner()
	if winner == nil {
		return Found{}, outline.Unmatched
	}
	found, ok := fitted(winner)
	if found.hub = nil; !ok {
		return Found{}, outline.Unmatched
	}
	for _, h := range all.rivals(winner) {
		turn := h.ownAngle() - winner.ownAngle()
		if math.Abs(math.Remainder(turn, 360/float64(max(q.Query.Symmetry, 1)))) > layerTurn {
			found.rival = angleOf(h.Alignment)
			return found, outline.Symmetric
		} else if math.Abs(geom.Wrap(turn)) > layerTurn {
			continue // It is stated to be the same.
		}
		if rival, ok := fitted(h); ok {
			found.rivals = append(found.rivals, rival)
		}
	}
	if second := all.second(winner); second != nil {
		found.notice(second.mover())
	}
	return found, outline.Settled
}

// change returns the mean difference between the frames under a motion, over 3 × 3 pixels of a size around a place.
func (q *search) change(at geom.Point, motion geom.Transform, pixel float64) float64 {
	grey := func(f *matcher.Frame, p geom.Point) float64 {
		return float64(f.Levels[0].GrayAt(int(math.Round(p.X)), int(math.Round(p.Y))).Y)
	}
	sum := 0.0
	for k := range 9 {
		p := at.Add(geom.Point{X: float64(k%3 - 1), Y: float64(k/3 - 1)}.Mul(pixel))
		sum += grey(q.a, p) - grey(q.b, motion.Apply(p))
	}
	return math.Abs(sum) / 9
}

// against returns the subject with its background.
func (f Found) against(background Found) Found {
	if f.places == nil {
		for _, m := range f.Matches {
			f.places = append(f.places, m.A)
		}
	}
	if f.Background = &background; f.circles {
		f.Warnings = []string{f.pivotWarning()}
	}
	f.Other = &Mover{Region: hull.Box(background.Hull), Hull: background.Hull, Angle: geom.AngleAt(background.Motion, f.Matches[0].A), Still: background.fixed()}
	return f
}

// fixed reports whether a background stays in place, give or take a tremor.
func (f Found) fixed() bool {
	return !slices.ContainsFunc(f.Hull, func(p geom.Point) bool { return f.Motion.Apply(p).Sub(p).Norm() > tremor*f.Pixel })
}

// Onward returns the result as it would be between its second frame and itself. Set its motions to those expected, and
// it serves as the Like of a query from that frame.
func (f Found) Onward() Found {
	if f.square != nil && f.Background != nil {
		f.square = new(*f.square)
		f.square.Transform = f.square.Mul(tangent(f.Background.Motion, f.Hull[0]).Inverse())
	}
	f.Hull, f.places, f.hub = hull.Map(f.Hull, f.Motion), hull.Map(f.places, f.Motion), nil
	if f.Motion = geom.Identity(); f.Background != nil {
		f.Background = new(f.Background.Onward())
	}
	return f
}
