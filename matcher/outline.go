package matcher

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher/internal/outline"
	"github.com/mosaic/mosaic/matcher/internal/refine"
)

// Edge is a point on an outline:
//
//	At     Point
//	Normal Point   // the unit vector across the edge, towards its brighter side
//	Slope  float64 // how steeply the brightness rises there, in grey levels a pixel
type Edge = outline.Edge

// Outliner traces edges. It must be safe for concurrent use, and must not change the images.
type Outliner interface {
	// Outline returns about one point for each pixel along the edges where mask is not zero. A nil mask allows all.
	Outline(ctx context.Context, img, mask *image.Gray) ([]Edge, error)
}

// Devernay returns the outliner that places the maxima of the gradient to a fraction of a pixel.
func Devernay() Outliner { return devernay{} }

type devernay struct{}

func (devernay) Outline(ctx context.Context, img, mask *image.Gray) ([]Edge, error) {
	plain, mask, err := unpadded(ctx, img, mask)
	if err != nil {
		return nil, err
	}
	edges := outline.Trace(plain, mask)
	for i := range edges {
		edges[i].At = edges[i].At.Add(originOf(img))
	}
	return edges, nil
}

// levelWithin returns the finest level at which the visible part of a frame has at most so many pixels.
func levelWithin(f *Frame, pixels int) int {
	level, size := 0, f.Bounds().Size()
	for level+1 < len(f.Levels) && size.X*size.Y>>(2*level) > pixels {
		level++
	}
	return level
}

// trace returns the edges of a level, in its own pixels.
func (s Stages) trace(ctx context.Context, f *Frame, level int) ([]Edge, error) {
	step := float64(int(1) << level)
	view, err := f.Reduce(1 / step)
	if err != nil {
		return nil, err
	}
	edges, err := s.Outliner.Outline(ctx, view.Image, view.Mask)
	if err != nil {
		return nil, fmt.Errorf("%s: tracing edges: %w", f.Name, err)
	}
	var kept []Edge
	for _, e := range edges {
		if at := view.ToFrame.Apply(e.At); f.Room(at) >= (edgeRoom-1)*step && 2*math.Abs(e.Normal.Norm()-1) < 1 {
			kept = append(kept, Edge{At: at.Mul(1 / step), Normal: e.Normal.Mul(1 / e.Normal.Norm()), Slope: e.Slope})
		}
	}
	return kept, nil
}

// tracing is the edges of both frames at one level, and the shapes that they form.
type tracing struct {
	edges  [2][]Edge
	shapes [2]*outline.Shape
	step   float64
}

// edgesAt returns a tracing that may still lack its shapes.
func (q *search) edgesAt(ctx context.Context, level int) (tracing, error) {
	if t, ok := q.tracings[level]; ok {
		return t, nil
	}
	t := tracing{step: float64(int(1) << level)}
	err := work.Each(ctx, 2, func(i int) (err error) {
		t.edges[i], err = q.trace(ctx, q.frame(i), level)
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
		t.shapes[i] = outline.NewShape(t.edges[i], func(p Point) bool { return f.Room(p.Mul(step)) >= edgeRoom*step })
		return nil
	})
	q.tracings[level] = t
	return t, err
}

// slope is that of a typical edge of the softer frame.
func (t tracing) slope() float64 { return min(t.shapes[0].Slope(0.5), t.shapes[1].Slope(0.5)) }

func (q *search) levelWithin(pixels int) int {
	return min(max(levelWithin(q.a, pixels), levelWithin(q.b, pixels)), len(q.a.Levels)-1, len(q.b.Levels)-1)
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
	if q.Outliner == nil {
		return false, nil
	}
	t, err := q.edgesAt(ctx, q.levelWithin(plainPixels))
	share := func(i int, edges []Edge) float64 { return float64(len(edges)) * t.step * t.step / q.frame(i).Area() }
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

// match returns the result in the frames' pixels.
func (t tracing) match(symmetry int, hints ...geom.Transform) outline.Result {
	pair := outline.Pair{A: t.shapes[0], B: t.shapes[1], Symmetry: symmetry}
	for _, hint := range hints {
		var centre Point
		if len(pair.A.Edges) > 0 {
			centre = pair.A.Edges[len(pair.A.Edges)/2].At.Mul(t.step)
		}
		pair.Hints = append(pair.Hints, t.affine(hint, centre))
	}
	return t.inFrames(pair.Match())
}

// affine returns the affine map of the pixels traced that a motion is nearest to around a place.
func (t tracing) affine(motion geom.Transform, at Point) geom.Transform {
	j, to := geom.Jacobian(motion, at), motion.Apply(at).Mul(1/t.step)
	return geom.Transform{{j[0][0], j[0][1], to.X}, {j[1][0], j[1][1], to.Y}, {0, 0, 1}}.Mul(geom.Shift(at.Mul(-1 / t.step)))
}

func (t tracing) inFrames(r outline.Result) outline.Result {
	grow := geom.Turn(0, t.step, Point{}, Point{})
	r.Motion, r.Hub = grow.Mul(r.Motion).Mul(grow.Inverse()), grow.Apply(r.Hub)
	r.Missed, r.Still = hull.Map(r.Missed, grow), hull.Map(r.Still, grow)
	for i, m := range r.Matches {
		r.Matches[i] = Match{A: grow.Apply(m.A), B: grow.Apply(m.B)}
	}
	return r
}

// found turns a settled result into the search's.
func (t tracing) found(r outline.Result) Found {
	around := hull.Around(r.Matches)
	al := Alignment{
		Matches: r.Matches, Motion: r.Motion, Outline: around, Overlap: hull.Area(around), Covered: hull.Area(around),
		Share: r.Share, Correlation: 1, Pixel: t.step, Floor: edgeFloor * t.step * max(geom.ScaleAt(r.Motion, r.Hub), 1),
	}
	found := Found{Alignment: refine.Verified(al), Evidence: Outline, Normals: r.Normals, Hull: around, hub: &r.Hub}
	switch {
	case len(r.Missed) > 0:
		found.notice(Mover{Region: hull.Box(r.Missed)})
	case len(r.Still) > 0:
		found.leaveStill(hull.Of(r.Still))
	}
	return found
}

// leaveStill tells of edges that stay in place, and returns the result.
func (f *Found) leaveStill(around []Point) Found {
	f.Other = &Mover{Region: hull.Box(around), Hull: around, Still: true}
	f.Warnings = []string{fmt.Sprintf("edges that stay in place, in the region %s, are left out; --region or --mask chooses what is matched", regionText(f.Other.Region))}
	return *f
}

// byOutline matches the edges of plain frames. It reports false if they leave the question open.
func (q *search) byOutline(ctx context.Context) (Found, bool, error) {
	t, err := q.traced(ctx)
	if err != nil {
		return Found{}, false, err
	}
	var hints []geom.Transform
	for _, al := range q.motions[:min(len(q.motions), 3)] {
		hints = append(hints, al.Motion)
	}
	r := t.match(q.Symmetry, hints...)
	if main, ok := q.main(); ok && still(main) && (r.Stays || r.Still != nil) && main.Covered > sceneShare*main.Overlap {
		return Found{}, false, nil // The still scene is a motion in its own right.
	}
	if !q.SkipMirror && !r.Stays && (r.Verdict == outline.Unmatched || len(r.Missed) > 0) {
		flipped := tracing{shapes: [2]*outline.Shape{t.shapes[0], t.shapes[1].Mirror()}, step: t.step}.match(q.Symmetry)
		if flipped.Verdict != outline.Unmatched && len(flipped.Missed) == 0 && flipped.Share > r.Share {
			return Found{}, false, q.mirrored()
		}
	}
	switch r.Verdict {
	case outline.Unmatched:
		return Found{}, false, nil
	case outline.Settled:
		found, err := q.sharpen(t.found(r))
		if found.Evidence == Texture { // It must then compete as any texture does.
			q.outlined = &found
			return Found{}, false, q.try(ctx, []Guess{{Motion: found.Motion, Slack: 2 * found.Pixel}}, false)
		}
		return found, err == nil, err
	}
	return q.betweenEdges(ctx, t, r)
}

// sharpen prefers patches to the outline where the subject has texture all over, since they are more precise.
func (q *search) sharpen(found Found) (Found, error) {
	if q.expectsOutline() {
		return found, nil
	}
	inside := q.a.Without(hullMask(q.a, hull.Grow(found.Hull, 2*found.Pixel)))
	al, err := q.Refine(inside, q.b, Guess{Motion: found.Motion, Slack: 2 * found.Pixel}, thorough)
	if al.Sound() && al.Covered > texturedShare*al.Overlap && same(found.Motion, al) && !slides(q.a, al) && len(al.Matches) >= manyPatches {
		found.Alignment, found.Evidence, found.Normals = al, Texture, nil
	}
	return found, err
}

// betweenEdges looks for a faint texture that breaks the symmetry of an outline, and refuses if there is none.
func (q *search) betweenEdges(ctx context.Context, t tracing, r outline.Result) (Found, bool, error) {
	refusal := q.symmetric(r.Order, geom.AngleAt(r.Motion, r.Hub), r.Rival)
	if r.Verdict == outline.Round {
		refusal = q.round(r)
	}
	if q.expectsOutline() {
		return Found{}, false, refusal
	}
	// A texture that stays in place may be the background's, and then says nothing of the part.
	part := hull.Around(r.Matches)
	behind := func(al Alignment) bool { return still(al) && 2*countWithin(part, al.Matches) < len(al.Matches) }
	found, err := q.between(ctx, [2][]Point{t.shapes[0].Places(), t.shapes[1].Places()}, t.step, behind, refusal)
	return found, err == nil, err
}

// between searches the frames with the edges at some places hidden, which count in pixels of the given size.
func (q *search) between(ctx context.Context, places [2][]Point, step float64, void func(Alignment) bool, refusal error) (Found, error) {
	var bare [2]*Frame
	for i := range bare {
		f := q.frame(i)
		bare[i] = f.Without(frame.SpotMask(f.Size, hull.Map(places[i], geom.Turn(0, step, Point{}, Point{})), int((edgeRoom-1)*step)))
	}
	inner := q.within(bare[0], bare[1])
	if err := inner.look(ctx, Look{Pixels: 120_000, Limit: 900, Equalise: true, Quick: true}); err != nil {
		return Found{}, err
	}
	inner.motions = slices.DeleteFunc(inner.motions, void)
	main, ok := inner.main()
	if !ok {
		return Found{}, refusal
	}
	found, err := inner.unrivalled(ctx, main)
	found.Keypoints, found.Slack = inner.keypoints, inner.slack
	return found, err
}

func countWithin(h []Point, matches []Match) int {
	return lists.Count(matches, func(m Match) bool { return hull.Contains(h, m.A) })
}
