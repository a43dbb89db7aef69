package twoview

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/outline"
	"github.com/mosaic/mosaic/matcher"
)

// tracing is the edges of both frames at one level, and the shapes that they form.
type tracing struct {
	edges  [2][]matcher.Edge
	shapes [2]*outline.Shape
	step   float64
	// toFrame maps each shape to its frame.
	toFrame [2]geom.Transform
	// square is set if the shapes are in the view of a face.
	square *squareView
}

// edgesAt returns a tracing that may still lack its shapes.
func (q *search) edgesAt(ctx context.Context, level int) (tracing, error) {
	if t, ok := q.tracings[level]; ok {
		return t, nil
	}
	t := tracing{step: float64(int(1) << level)}
	t.toFrame[0] = geom.Turn(0, t.step, geom.Point{}, geom.Point{})
	t.toFrame[1] = t.toFrame[0]
	err := work.Each(ctx, 2, func(i int) (err error) {
		t.edges[i], err = q.Stages.Trace(ctx, q.frame(i), level)
		return err
	})
	q.tracings[level] = t
	return t, err
}

func (q *search) traceAt(ctx context.Context, level int) (tracing, error) {
	t, err := q.edgesAt(ctx, level)
	if err != nil || t.shapes[0] != nil {
		return t, err
	}
	err = work.Each(ctx, 2, func(i int) error {
		f, step := q.frame(i), t.step
		t.shapes[i] = outline.NewShape(t.edges[i], func(p geom.Point) bool { return f.Room(p.Mul(step)) >= matcher.EdgeRoom*step })
		return nil
	})
	q.tracings[level] = t
	return t, err
}

// slope is that of a typical edge of the softer frame.
func (t tracing) slope() float64 { return min(t.shapes[0].Slope(0.5), t.shapes[1].Slope(0.5)) }

func (q *search) levelWithin(pixels int) int {
	return min(max(q.a.LevelWithin(pixels), q.b.LevelWithin(pixels)), len(q.a.Levels)-1, len(q.b.Levels)-1)
}

// traced returns the edges at the finest level that shows more than blur. A soft edge is twice as steep at half the size.
func (q *search) traced(ctx context.Context) (tracing, error) {
	level := q.levelWithin(plainPixels)
	t, err := q.traceAt(ctx, level)
	for ; err == nil && level > q.levelWithin(tracedPixels); level-- {
		var finer tracing
		if finer, err = q.traceAt(ctx, level-1); err != nil || finer.slope() < softEdge*t.slope() {
			break
		}
		t = finer
	}
	return t, err
}

// plain reports whether both frames show a few long edges and little else.
func (q *search) plain(ctx context.Context) (bool, error) {
	t, err := q.edgesAt(ctx, q.levelWithin(plainPixels))
	share := func(i int, edges []matcher.Edge) float64 {
		return float64(len(edges)) * t.step * t.step / q.frame(i).Area()
	}
	if err != nil || max(share(0, t.edges[0]), share(1, t.edges[1])) > denseEdges {
		return false, err
	}
	t, err = q.traceAt(ctx, q.levelWithin(plainPixels))
	for i, s := range t.shapes {
		if err != nil || share(i, s.Edges) > plainEdges || s.Smooth() < plainSmooth {
			return false, err
		}
	}
	return true, nil
}

// traced is the motion of some edges, as they tell it and as the search does.
type traced struct {
	outline.Result
	found Found
}

var flipX = geom.Transform{{-1}, {0, 1}, {0, 0, 1}}

// match returns the winner among the motions that the edges propose, in the frames' pixels, with the verdict that its rivals leave.
// A reflection competes too, unless the query skips it.
func (t tracing) match(query Query, hints ...geom.Transform) traced {
	pair := outline.Pair{A: t.shapes[0], B: t.shapes[1], Symmetry: query.Symmetry}
	for _, hint := range hints {
		var centre geom.Point
		if len(pair.A.Edges) > 0 {
			centre = t.toFrame[0].Apply(pair.A.Edges[len(pair.A.Edges)/2].At)
		}
		pair.Hints = append(pair.Hints, t.affine(hint, centre))
	}
	var all hypotheses
	results := map[*hypothesis]outline.Result{}
	offer := func(proposed []outline.Result, kind relationKind) *hypothesis {
		for _, r := range proposed {
			r = t.inFrames(r)
			h := tallied(t.found(r), r.Tally, kind)
			results[h] = r
			all.add(h)
		}
		return all.winner()
	}
	finalists, turns := pair.Propose()
	winner := offer(finalists, inPlane)
	if r := results[winner]; !query.SkipMirror && (winner == nil || len(r.Missed) > 0 && !r.Stays) {
		flipped, _ := outline.Pair{A: pair.A, B: pair.B.Carried(flipX), Symmetry: pair.Symmetry}.Propose()
		winner = offer(slices.DeleteFunc(flipped, func(r outline.Result) bool { return len(r.Missed) > 0 }), inMirror)
	}
	if winner == nil {
		return traced{}
	}
	r := results[winner]
	var rivals hypotheses
	switch winner.rivals, rivals = all.rivals(winner).split(winner.beside); {
	case winner.kind == inMirror:
		r.Verdict, r.Motion = outline.Mirrored, flipX.Mul(r.Motion)
	case r.Verdict == outline.Settled && rivals != nil:
		if r.Verdict, r.Order, r.Rival = outline.Symmetric, orderOf(winner, turns), geom.AngleAt(rivals[0].Motion, r.Hub); r.Smooth && r.Order > roughOrder {
			r.Verdict = outline.Round
		}
	}
	return traced{r, winner.Found}
}

// upright returns the query for frames that are known not to be mirror images.
func (q Query) upright() Query {
	q.SkipMirror = true
	return q
}

// orderOf returns the order of a symmetry, from the nearest turn that the winner does not beat.
func orderOf(winner *hypothesis, turns []outline.Result) int {
	least := 360.0
	for _, r := range turns {
		if apart := turnBetween(r.Motion, winner.Alignment); apart > sameTurn/2.0 && winner.against(tallied(Found{}, r.Tally, inPlane)) >= tied {
			least = min(least, apart)
		}
	}
	return int(math.Round(360 / least))
}

// affine returns the affine map of the shapes that a motion of the frames is nearest to around a place.
func (t tracing) affine(motion geom.Transform, at geom.Point) geom.Transform {
	return t.toFrame[1].Inverse().Mul(tangent(motion, at)).Mul(t.toFrame[0])
}

// tangent returns the affine map that a motion is nearest to around a place.
func tangent(motion geom.Transform, at geom.Point) geom.Transform {
	j, to := geom.Jacobian(motion, at), motion.Apply(at)
	return geom.Transform{{j[0][0], j[0][1], to.X}, {j[1][0], j[1][1], to.Y}, {0, 0, 1}}.Mul(geom.Shift(at.Mul(-1)))
}

func (t tracing) inFrames(r outline.Result) outline.Result {
	return r.Carried(t.toFrame[0], t.toFrame[1])
}

// found turns a settled result into the search's.
func (t tracing) found(r outline.Result) Found {
	around := hull.Around(r.Matches)
	al := matcher.Alignment{
		Matches: r.Matches, Motion: r.Motion, Outline: around, Overlap: hull.Area(around), Covered: hull.Area(around),
		Share: r.Share, Correlation: 1, Pixel: t.step, Floor: edgeFloor * t.step * max(geom.ScaleAt(r.Motion, r.Hub), 1),
	}
	found := Found{Alignment: al, Evidence: matcher.Outline, Normals: r.Normals, Hull: around, hub: &r.Hub, square: t.square}
	switch {
	case len(r.Missed) > 0:
		found.notice(Mover{Region: hull.Box(r.Missed)})
	case len(r.Still) > 0:
		found.leaveStill(hull.Of(r.Still))
	}
	return found
}

// leaveStill tells of edges that stay in place, and returns the result.
func (f *Found) leaveStill(around []geom.Point) Found {
	f.Other = &Mover{Region: hull.Box(around), Hull: around, Still: true}
	f.Warnings = []string{fmt.Sprintf("edges that stay in place, in the region %s, are left out; --region or --mask chooses what is matched", regionText(f.Other.Region))}
	return *f
}

// byOutline proposes the motion of the edges of plain frames, or the reason why they have none.
func (q *search) byOutline(ctx context.Context) error {
	if q.Stages.Outliner == nil || q.starry() {
		return nil
	}
	if plain, err := q.plain(ctx); err != nil || !plain && !q.Query.expectsOutline() {
		return err
	}
	t, err := q.traced(ctx)
	if err != nil {
		return err
	}
	r := t.match(q.Query, q.motions(3)...)
	if main := q.leader; main != nil && still(main.Alignment) && (r.Stays || r.Still != nil) && main.Covered > sceneShare*main.Overlap {
		return nil // The still scene is a motion in its own right.
	}
	h := tallied(r.found, r.Tally, inPlane)
	switch r.Verdict {
	case outline.Unmatched:
		return nil
	case outline.Mirrored:
		h.refusal, h.kind = q.mirrored(), inMirror
	case outline.Settled:
		if h.Found, err = q.sharpen(r.found); h.Evidence == matcher.Texture { // It must then compete as any texture does.
			h = alone.verify(q.a, q.b, textured(q.a, h.Alignment))
			h.edged = true
			q.offer(h)
			return err
		}
	default:
		if err = q.betweenEdges(ctx, t, r.Result, h); h.refusal == nil {
			r.Motion = h.Motion
		}
	}
	q.offerTallied(h, r.Motion)
	return err
}

// sharpen prefers patches to the outline where the subject has texture all over, since they are more precise.
func (q *search) sharpen(found Found) (Found, error) {
	if q.Query.expectsOutline() {
		return found, nil
	}
	inside := q.a.Without(hullMask(q.a, hull.Grow(found.Hull, 2*found.Pixel)))
	al, err := q.Stages.Refine(inside, q.b, matcher.Hypothesis{Motion: found.Motion, Slack: 2 * found.Pixel}, thorough)
	if len(al.Matches) >= manyPatches && al.Covered > texturedShare*al.Overlap && same(found.Motion, al) && !slides(q.a, al) && stands(inside, q.b, al, true) {
		found.Alignment, found.Evidence, found.Normals, found.square = al, matcher.Texture, nil, nil
	}
	return found, err
}

// betweenEdges gives the hypothesis of a symmetric outline the motion of a faint texture within it, or else its refusal.
func (q *search) betweenEdges(ctx context.Context, t tracing, r outline.Result, h *hypothesis) error {
	if h.refusal = q.symmetric(r.Order, geom.AngleAt(r.Motion, r.Hub), r.Rival); r.Verdict == outline.Round {
		h.refusal = q.round(r)
	}
	if q.Query.expectsOutline() {
		return nil
	}
	// A texture that stays in place may be the background's, and then says nothing of the part.
	part := hull.Around(r.Matches)
	behind := func(al matcher.Alignment) bool { return still(al) && 2*countWithin(part, al.Matches) < len(al.Matches) }
	texture, err := q.between(ctx, [2][]geom.Point{t.shapes[0].Places(), t.shapes[1].Places()}, t.step, behind)
	if texture != nil {
		h.Found, h.refusal, h.concluded = texture.Found, texture.refusal, true
	}
	return err
}

// between returns the winner, or nil, once the edges at some places are hidden. Those count in pixels of the given size.
func (q *search) between(ctx context.Context, places [2][]geom.Point, step float64, void func(matcher.Alignment) bool) (*hypothesis, error) {
	var bare [2]*matcher.Frame
	for i := range bare {
		f := q.frame(i)
		bare[i] = f.Without(frame.SpotMask(f.Size, hull.Map(places[i], geom.Turn(0, step, geom.Point{}, geom.Point{})), int((matcher.EdgeRoom-1)*step)))
	}
	inner := q.within(bare[0], bare[1])
	if err := inner.byKeypoints(ctx, matcher.DetectionScale{Pixels: 120_000, Limit: 900, Equalise: true, Quick: true}); err != nil {
		return nil, err
	}
	inner.hypotheses = slices.DeleteFunc(inner.hypotheses, func(h *hypothesis) bool { return void(h.Alignment) })
	inner.offer()
	if err := inner.ask(ctx, []proposer{{inner.contestable, inner.byFeatures}}); err != nil || inner.open() {
		return nil, err
	}
	h := inner.leader
	h.Keypoints, h.Slack, h.concluded = inner.keypoints, inner.slack, true
	return h, nil
}

func countWithin(h []geom.Point, matches []geom.Match) int {
	return lists.Count(matches, func(m geom.Match) bool { return hull.Contains(h, m.A) })
}
