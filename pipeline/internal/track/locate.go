package track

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
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
)

// located is a frame's alignment with a key.
type located struct {
	matcher.Found
	key key
}

// locate follows patches to where the motion so far expects them, and searches only if that fails. The first step of
// a chain is always a search, which settles what the subject is and what to measure it on.
func (t *Tracker) locate(ctx context.Context, f *frame.Frame) (located, error) {
	if err := ctx.Err(); err != nil {
		return located{}, err
	}
	seen, err := t.follow(ctx, f)
	if err == nil && len(seen.Matches) == 0 {
		seen, err = t.search(ctx, f)
	}
	if err != nil {
		return located{}, err
	}
	if around, raised := seen.key.fence.around(seen.Found); raised {
		seen.key = newKey(seen.key.frame, around, seen.key.total)
		t.keys, t.share, t.matches, t.checked, t.symmetry = []key{seen.key}, 0, 0, nil, schedule{}
	}
	return seen, nil
}

// follow tries the key frame, and then the frame before, which a deep scene has changed less from.
func (t *Tracker) follow(ctx context.Context, f *frame.Frame) (located, error) {
	if t.gap > 0 || t.seen == nil || t.seen.Evidence != matcher.Texture {
		return located{}, nil
	}
	if err := t.checkSymmetry(ctx); err != nil || t.symmetric {
		return located{}, err
	}
	k := t.last.key
	al, err := t.refine(k, f, t.velocity.Mul(t.last.motion), [2]float64{0.01, 0.03}[min(t.brief, 1)])
	if err == nil && !al.Sound() && t.seen.Share > 0.8 && t.last.frame != k.frame {
		al, err = t.refine(k, f, t.velocity.Mul(t.last.motion), 0.05)
	}
	if err == nil && !al.Sound() {
		k = t.last.asKey().key
		al, err = t.refine(k, f, t.velocity, 0.05)
	}
	if err != nil || !al.Sound() {
		return located{}, err
	}
	if t.review.due() || al.Second != nil && t.seen.Second == nil && t.review.waited > 2 || stirs(al) {
		found, err := t.Stages.Review(ctx, k.view, f, al)
		t.review.done()
		return located{found, k}, err
	}
	return located{matcher.Found{Alignment: al, Evidence: matcher.Texture}, k}, nil
}

// stirs reports whether a part of a still scene may have begun to move.
func stirs(al matcher.Alignment) bool {
	return lists.Quantile(geom.Residuals(geom.Identity(), al.Matches), 0.25) < al.Pixel/2 && lists.Quantile(geom.Residuals(al.Motion, al.Matches), 0.95) > al.Pixel/2
}

// refine returns an empty alignment in place of one that is much weaker than the last. On a repeating texture, a
// wrong prediction finds the wrong repeat.
func (t *Tracker) refine(k key, f *frame.Frame, motion geom.Transform, doubt float64) (matcher.Alignment, error) {
	al, err := t.Stages.Refine(k.view, f, matcher.Guess{Motion: motion, Slack: doubt * f.Centre().Norm()}, effort)
	if al.Share < 0.7*cmp.Or(t.share, t.seen.Share) || al.Covered < min(0.25, t.seen.Covered/t.seen.Overlap/2)*al.Overlap {
		return matcher.Alignment{}, err
	}
	return al, err
}

func (t *Tracker) checkSymmetry(ctx context.Context) (err error) {
	if k := t.last.key; t.symmetry.due() && k.frame != t.checked && t.order() == 1 {
		t.symmetric, err = t.Stages.Symmetric(ctx, k.view)
		t.checked = k.frame
		t.symmetry.done()
	}
	return err
}

// search tries the present key, the frame before, and the earlier keys.
func (t *Tracker) search(ctx context.Context, f *frame.Frame) (located, error) {
	if f.Blank() {
		return located{}, fail.NoAnswer(errors.New(f.Name + " is blank"))
	}
	keys := []key{t.last.key}
	if t.last.frame != t.last.key.frame {
		keys = append(keys, t.last.asKey().key)
	}
	for _, k := range slices.Backward(t.keys) {
		if k.frame != t.last.key.frame && t.gap > 0 {
			keys = append(keys, k)
		}
	}
	var first error
	for i, k := range keys {
		found, err := t.searchFrom(ctx, k, f, i == 0 && t.gap == 0)
		if !errors.Is(err, fail.ErrNoAnswer) || errors.Is(err, matcher.ErrNothingMoves) {
			return located{found, k}, err
		}
		first = cmp.Or(first, err)
	}
	return located{}, first
}

func (t *Tracker) searchFrom(ctx context.Context, k key, f *frame.Frame, thorough bool) (matcher.Found, error) {
	query := t.Query
	if query.Looks, query.SkipMirror = matcher.Looks()[1:2], true; thorough {
		query.Looks = matcher.Looks()[:4]
	}
	if t.seen == nil {
		return t.Stages.Search(ctx, k.view, f, query)
	}
	query.Moving, query.Like = false, t.seen
	expected := t.velocity
	if k.frame == t.last.key.frame {
		expected = expected.Mul(t.last.motion)
	}
	if t.seen.Evidence == matcher.Outline { // Edges are matched both ways, so the other's are hidden in both frames.
		f = k.fence.carried(expected, f.Size).hide(f)
	}
	found, err := t.Stages.Search(ctx, k.view, f, query)
	if err == nil && !k.fence.stands() && t.stray(found, expected) {
		err = fail.NoAnswer(fmt.Errorf("%s matches only in a part that turns otherwise than the subject did", f.Name))
	}
	return found, err
}

// stray reports whether a result may be of another subject: it is unexpected, and either another motion is less so,
// or most of what matched before does no longer.
func (t *Tracker) stray(found matcher.Found, expected geom.Transform) bool {
	at := geom.Centroid(found.Matches).A
	surprise := func(angle float64) float64 {
		return math.Abs(math.Remainder(angle-geom.AngleAt(expected, at), 360/float64(t.order())))
	}
	own := surprise(geom.AngleAt(found.Motion, at))
	if other := found.Other; other != nil && other.Hull != nil && own > 1 && surprise(other.Angle) < own/4 {
		return true
	}
	return own > distinctTurn && found.Other != nil && found.Covered/found.Overlap < 0.4*t.seen.Covered/t.seen.Overlap
}

// schedule spaces a check out: the wait doubles each time, up to a limit. The zero value is due at once.
type schedule struct{ waited, wait int }

// longestWait is a prime, so that a steady turn is seldom caught at the same angle twice.
const longestWait = 23

func (s *schedule) due() bool {
	s.waited++
	return s.waited > s.wait
}

func (s *schedule) done() { *s = schedule{wait: min(2*s.wait+1, longestWait)} }
