package track

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// locate finds a frame from one earlier frame. It follows patches to where the motion so far expects them, and searches only
// if that fails. The first step of a stretch is always a search, which settles what the subject is and what to measure it on.
func (t *Tracker) locate(ctx context.Context, f *frame.Frame) (observation, error) {
	if f.Size != t.last.frame.Size && t.Estimator.Optics.Known() != nil {
		return observation{}, fail.NoAnswer(fmt.Errorf("%s is not %d × %d pixels, as the first frame is", f.Name, t.last.frame.Size.X, t.last.frame.Size.Y))
	}
	seen, err := t.follow(ctx, f)
	if err == nil && seen.relation == nil {
		seen, err = t.search(ctx, f)
	}
	if err != nil {
		return observation{}, err
	}
	if around, narrowed := seen.key.region.around(seen.found); narrowed && (!seen.parallax || t.Estimator.Optics.Known() == nil) { // Depths are no other movers.
		k := seen.key
		k.region, k.view, k.matches = around, around.hide(k.frame), 0
		t.keys, t.recent, t.checked, t.symmetry = viewgraph.Keys[*key]{Most: mostKeys}, nil, nil, schedule{}
	}
	return seen, nil
}

// follow tries the key frame, and then the frame before, which a scene with parallax has changed less from. A camera that is followed
// in space starts with the frame before, since its key is chosen afterwards. The result has no relation if both fail.
func (t *Tracker) follow(ctx context.Context, f *frame.Frame) (seen observation, err error) {
	last := t.last
	if subject := last.key.subject; t.gap > 0 || subject == nil || last.found.Evidence != matcher.Texture || subject.Background != nil || f.Size != last.frame.Size {
		return seen, nil
	}
	if err := t.checkSymmetry(ctx); err != nil || t.symmetric {
		return seen, err
	}
	guides := []func() candidate{func() candidate { return candidate{key: last.key, prior: last.prior} }}
	if last.relation != nil {
		if guides = append(guides, t.previous); len(t.recent) > 0 {
			slices.Reverse(guides)
		}
	}
	for _, guide := range guides {
		c := guide()
		expected := candidate{key: c.key, prior: c.then(t.pace)}
		if seen, err = t.near(ctx, t.Estimator, expected, f, t.reviewer(ctx, c.key, f)); err != nil {
			return seen, err
		}
		if seen.relation != nil && !t.losesCamera(seen) && (seen.turn.Spatial() || c.region.limited() || !t.stray(seen.found, expected.motion)) {
			seen.toLast = &c.prior
			return seen, nil
		}
		t.review.waited = t.review.wait // What the first has lost, the second may mistake for something else.
	}
	return observation{}, nil
}

// losesCamera reports whether a result lacks the camera that the last one had, and that no planar angle can stand in for.
func (t *Tracker) losesCamera(s observation) bool {
	return s.turn.Camera == nil && cmp.Or(t.last.total.Camera, t.last.turn.Camera) != nil && (t.pace.parallax || t.Estimator.Optics.Known() != nil)
}

// previous returns the last frame as a key.
func (t *Tracker) previous() candidate {
	if n := len(t.recent); n > 0 {
		return t.recent[n-1]
	}
	return candidate{key: t.last.asKey(), prior: unmoved()}
}

// near follows a frame from an earlier one, along the motion prior that is expected. The result has no relation if that fails.
func (t *Tracker) near(ctx context.Context, e twoview.Estimator, c candidate, f *frame.Frame, review func(matcher.Alignment) (twoview.Found, error)) (_ observation, err error) {
	var r *twoview.Relation
	if review != nil && t.early.from == c.view && t.early.to == f {
		r = t.early.relation
	} else {
		p := c.prediction()
		p.Review, p.Sure = review, review == nil && c.seeds != nil
		r, err = e.Near(ctx, c.view, f, p)
	}
	if r == nil || err != nil {
		return observation{key: c.key}, err
	}
	return t.observe(c.key, f, r)
}

// observe returns the present frame as a relation with a key shows it.
func (t *Tracker) observe(k *key, f *frame.Frame, r *twoview.Relation) (s observation, err error) {
	s = observation{key: k, number: t.count - 1, frame: f, relation: r, found: r.Seen(), turn: viewgraph.Turn{Flat: r.Flat()}}
	rough := geom.Arc{Angle: geom.AngleAt(s.found.Motion, geom.Centroid(s.found.Matches).A)}
	if r.Planar != nil {
		s.turn.Planar = new(nearest(r.Planar.Arc, t.last.angle-k.angle, t.order()))
		rough = *s.turn.Planar
	}
	if s.angle, s.motion = k.angle+nearest(rough, t.last.angle-k.angle, t.order()).Angle, s.found.Motion; r.Camera != nil {
		s.turn.Camera = &r.Camera.Rotation
	}
	if t.lens != nil && r.Camera != nil {
		s.turn = t.lens.Turn(s.turn, *r.Camera)
	}
	if r.View != nil {
		s.seeds, s.parallax = r.View.Inliers(), r.View.HasParallax() && (!s.is(attitude.Turning) || t.Estimator.Optics.Known() == nil)
	}
	if s.link, err = viewgraph.NewLink(k.number, s.turn); err == nil {
		s.total, err = t.graph.Through(s.link)
	}
	return s, err
}

// reviewer returns what tests an alignment on every pixel, when that is due or something seems to move by itself.
func (t *Tracker) reviewer(ctx context.Context, k *key, f *frame.Frame) func(matcher.Alignment) (twoview.Found, error) {
	return func(al matcher.Alignment) (twoview.Found, error) {
		if t.review.due() || al.Second != nil && t.last.found.Second == nil && t.review.waited > 2 || stirs(al) {
			t.review.done()
			return t.Estimator.Review(ctx, k.view, f, al)
		}
		return twoview.Found{Alignment: al, Evidence: matcher.Texture}, nil
	}
}

// stirs reports whether a part of a still scene may have begun to move.
func stirs(al matcher.Alignment) bool {
	return lists.Quantile(geom.Residuals(geom.Identity(), al.Matches), 0.25) < al.Pixel/2 && lists.Quantile(geom.Residuals(al.Motion, al.Matches), 0.95) > al.Pixel/2
}

func (t *Tracker) checkSymmetry(ctx context.Context) (err error) {
	if k := t.last.key; t.symmetry.due() && k != t.checked && t.order() == 1 && !t.last.parallax {
		t.symmetric, err = t.Estimator.Symmetric(ctx, k.view)
		t.checked = k
		t.symmetry.done()
	}
	return err
}

// search tries the present key and the frame before, and after a gap some earlier keys too.
func (t *Tracker) search(ctx context.Context, f *frame.Frame) (observation, error) {
	if f.Blank() {
		return observation{}, fail.NoAnswer(errors.New(f.Name + " is blank"))
	}
	keys := []*key{t.last.key}
	if t.last.relation != nil {
		if keys = append(keys, t.previous().key); t.last.parallax { // Views of a scene with parallax that lie far apart are best chained.
			slices.Reverse(keys)
		}
	}
	held := t.keys.Held()
	for i, k := range slices.Backward(held) {
		tried := slices.ContainsFunc(keys, func(o *key) bool { return o.number == k.number })
		if !tried && t.gap > 0 && !t.last.key.region.limited() && (i == 0 || i >= len(held)-searchedKeys) {
			keys = append(keys, k)
		}
	}
	var first error
	for i, k := range keys {
		r, err := t.searchFrom(ctx, k, f, i == 0 && t.gap == 0)
		if err == nil {
			s, err := t.observe(k, f, r)
			if s.searched = true; k.frame == t.last.frame {
				s.toLast = new(unmoved())
			}
			return s, err
		}
		if !errors.Is(err, fail.ErrNoAnswer) || errors.Is(err, twoview.ErrNothingMoves) {
			return observation{}, err
		}
		first = cmp.Or(first, err)
	}
	return observation{}, first
}

func (t *Tracker) searchFrom(ctx context.Context, k *key, f *frame.Frame, thorough bool) (*twoview.Relation, error) {
	e, shown := t.careful(), f
	if e.Query.Scales, e.Query.SkipMirror = twoview.Scales()[1:2], true; thorough {
		e.Query.Scales = twoview.Scales()[:4]
	}
	if f.Size != k.frame.Size {
		e.Optics.Size = image.Point{}
	}
	expected := t.pace.motion
	if k.subject != nil {
		like := *k.subject
		if k == t.last.key {
			if expected = expected.Mul(t.last.motion); like.Background == nil {
				like = t.last.found
			} else if behind := t.last.found.Background; behind != nil {
				like.Background = new(*like.Background)
				like.Background.Motion = behind.Motion
			}
		}
		if like.Motion, e.Query.Like = expected, &like; like.Evidence == matcher.Outline { // Edges are matched both ways, so the other's are hidden in both frames.
			shown = k.region.carried(expected, f.Size).hide(f)
		}
	}
	r, err := e.Frames(ctx, k.view, shown)
	switch {
	case err != nil:
		return nil, err
	case r.Found.Matches == nil && r.Camera == nil:
		return nil, r.Refusal(e)
	case k.subject != nil && !k.region.limited() && r.Camera == nil && r.Found.Background == nil && t.stray(r.Found, expected):
		return nil, fail.NoAnswer(fmt.Errorf("%s matches only in a part that turns otherwise than the subject did", f.Name))
	}
	return r, nil
}

// stray reports whether a result may be of another subject: it is unexpected, and either another motion is less so,
// or most of what matched before does no longer.
func (t *Tracker) stray(found twoview.Found, expected geom.Transform) bool {
	at := geom.Centroid(found.Matches).A
	surprise := func(angle float64) float64 {
		return math.Abs(math.Remainder(angle-geom.AngleAt(expected, at), 360/float64(t.order())))
	}
	own := surprise(geom.AngleAt(found.Motion, at))
	if other := found.Other; other != nil && other.Hull != nil && own > 1 && surprise(other.Angle) < own/4 {
		return true
	}
	return own > distinctTurn && found.Other != nil && found.Covered/found.Overlap < strayCover*t.last.found.Covered/t.last.found.Overlap
}

// schedule spaces a check out: the wait doubles each time, up to a limit. The zero value is due at once.
type schedule struct{ waited, wait int }

func (s *schedule) due() bool {
	s.waited++
	return s.waited > s.wait
}

func (s *schedule) done() { *s = schedule{wait: min(2*s.wait+1, longestWait)} }
