// Package track follows a turning camera, or one subject in front of it, from frame to frame, in constant memory.
//
// Every frame is measured against a key frame, whose own total is known. The total's width therefore grows
// only when the key frame changes.
package track

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/edges"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
)

// Outcome is what is known of one frame.
type Outcome struct {
	// Lost is the reason why the frame could not be measured, or empty.
	Lost string
	// Step is the turn since the last frame that was not lost, and Total that since the first.
	Step, Total *geom.Arc
	// Measurement is against the key frame, if there was one.
	Measurement *certify.Measurement
	// Key tells that the frame became a key frame.
	Key bool
	// Found is what the subject was measured on. Its places are in the frame itself, and not in the key frame.
	Found    matcher.Found
	Warnings []string
}

// key is a frame that others are measured against.
type key struct {
	frame *frame.Frame
	// fence says where the subject is in it, and view is the frame with the rest hidden.
	fence fence
	view  *frame.Frame
	// total is its turn since the start of the present chain of frames.
	total geom.Arc
}

// Tracker holds the state between frames. Set Stages and Method before the first.
type Tracker struct {
	Stages matcher.Stages
	Method certify.Method
	// Query describes the subject.
	Query matcher.Query

	keys     []key // the present one last; the first of the chain and a few recent ones help after a gap
	last     sighting
	velocity geom.Transform // from the frame before the last to the last
	turns    turns
	usual    float64      // the recent width of a measurement, in degrees
	share    float64      // of the patches that matched when the key frame was new, or 0
	gap      int          // frames lost since the last
	stranger *frame.Frame // the latest lost frame, from which a new chain could start
	broken   bool         // the chain no longer leads back to the first frame
	warned   map[string]bool
	// seen is the last result, or nil at the start of a chain, and matches the size of the first against this key.
	seen    *matcher.Found
	matches int
	// age counts the frames since the key. If it is outlived at once, as in a deep scene, each of the next brief
	// frames is one.
	age, brief int
	// symmetric tells whether the key frame checked last looks the same when turned.
	checked   *frame.Frame
	symmetric bool
	// The checks for symmetry and for a second mover cost more than following does, so each waits its turn.
	symmetry, review schedule
}

// sighting is a frame as seen from a key.
type sighting struct {
	key    key
	frame  *frame.Frame
	motion geom.Transform
	turn   geom.Arc // counting whole turns
}

func (s sighting) total() geom.Arc {
	if s.key.total == (geom.Arc{}) {
		return s.turn
	}
	return geom.Sum(s.key.total, s.turn)
}

// asKey returns the same frame, seen from itself.
func (s sighting) asKey() sighting {
	return sighting{key: newKey(s.frame, s.key.fence.carried(s.motion, s.frame.Size), s.total()), frame: s.frame, motion: geom.Identity()}
}

const (
	maxKeys, briefKeys = 4, 10
	// leastCover is the share of the frame below which the key frame has done its time.
	leastCover = 0.5
)

var effort = matcher.Effort{Patches: 80, Radius: 15, AllCores: true}

// Skip records a frame that could not be read.
func (t *Tracker) Skip(reason string) Outcome {
	t.gap++
	return Outcome{Lost: reason}
}

// Feed measures the next frame. The tracker may keep it.
func (t *Tracker) Feed(ctx context.Context, f *frame.Frame) (Outcome, error) {
	if t.keys == nil {
		return t.start(f), nil
	}
	seen, err := t.locate(ctx, f)
	switch {
	case errors.Is(err, matcher.ErrNothingMoves): // No gap: the subject is where it was.
		return Outcome{Lost: err.Error()}, nil
	case errors.Is(err, fail.ErrNoAnswer):
		return t.restart(ctx, f, err)
	case err != nil:
		return Outcome{}, err
	}
	m, err := edges.Measure(ctx, seen.Data(), seen.Normals, t.Method)
	switch {
	case errors.Is(err, fail.ErrNoAnswer):
		return t.Skip(err.Error()), nil
	case err != nil:
		return Outcome{}, err
	case t.gap < patience && t.smeared(f, seen, m):
		return t.Skip(f.Name + " is blurred"), nil
	}
	return t.advance(f, seen, m), nil
}

// smeared reports whether a frame measures worse than usual for being blurred. Patches can lock on to either end
// of a streak, so its bounds are not to be trusted.
func (t *Tracker) smeared(f *frame.Frame, seen located, m certify.Measurement) bool {
	if m.Width() <= 2*t.usual && seen.Share >= 0.7 {
		return false
	}
	// A little blur takes fine detail and leaves the coarse. Much blur takes both, and does so at once.
	fine, key := f.Detail(1), seen.key.frame
	return fine/f.Detail(3) < 0.7*key.Detail(1)/key.Detail(3) || seen.Correlation < 0.95 && fine < 0.6*t.last.frame.Detail(1)
}

func (t *Tracker) start(f *frame.Frame) Outcome {
	if f.Blank() {
		return t.Skip(f.Name + " is blank")
	}
	out := Outcome{Step: &geom.Arc{}, Total: &geom.Arc{}, Key: true}
	if t.gap > 0 {
		out.Warnings = []string{fmt.Sprintf("the first %d frames are lost, so totals count from this one", t.gap)}
	}
	t.begin(f)
	return out
}

// begin starts a chain.
func (t *Tracker) begin(f *frame.Frame) {
	t.last = sighting{frame: f}.asKey()
	t.keys, t.velocity, t.turns, t.gap, t.stranger = []key{t.last.key}, geom.Identity(), turns{}, 0, nil
	t.usual, t.share, t.seen, t.matches = 0, 0, nil, 0
	t.symmetry, t.review, t.age, t.brief = schedule{}, schedule{}, 0, 0
}

// restart deals with a frame that matches no key. If it matches the lost frame before it, the camera sees
// something new, and a new chain starts. Nothing is claimed about the turn across the gap.
func (t *Tracker) restart(ctx context.Context, f *frame.Frame, cause error) (Outcome, error) {
	if f.Blank() {
		return t.Skip(cause.Error()), nil
	}
	before := t.stranger
	if t.stranger = f; before == nil {
		return t.Skip(cause.Error()), nil
	}
	found, err := t.Stages.Search(ctx, before, f, matcher.Query{Looks: matcher.Looks()[1:2], SkipMirror: true, Symmetry: t.Query.Symmetry})
	// Blurred frames match one another too, but should not cost the total: wait a little for sharp ones.
	if errors.Is(err, fail.ErrNoAnswer) || t.gap < patience && found.Pixel > 1 {
		return t.Skip(cause.Error()), nil
	}
	if err != nil {
		return Outcome{}, err
	}
	why := "no way was found back to the frames before the gap, so this frame has no step"
	if t.last.key.fence.stands() {
		why = "the subject is lost, so this frame has no step, and later steps may be those of something else"
	}
	t.begin(f)
	return Outcome{Key: true, Warnings: []string{t.breakChain(why)}}, nil
}

// patience is how many frames a spell of blur may last.
const patience = 30

func (t *Tracker) breakChain(why string) string {
	t.broken = true
	return why + "; the total is left out from here on"
}

// advance turns a measurement against a key into a step and a total.
func (t *Tracker) advance(f *frame.Frame, seen located, m certify.Measurement) Outcome {
	before := t.last
	now := sighting{key: seen.key, frame: f, motion: seen.Motion, turn: nearest(m.Arc, before.total().Angle-seen.key.total.Angle, t.order())}
	step := now.since(before)
	out := Outcome{Step: &step, Measurement: &m, Found: seen.inFrame(f), Warnings: t.fresh(append(seen.Warnings, m.Warnings...))}
	switch t.turns.add(step.Angle*float64(t.order()), t.gap+1) {
	case unsure:
		out.Step, out.Warnings = nil, append(out.Warnings, t.breakChain("the camera may have made whole turns during the gap, so this frame has no step"))
	case wasUnsure:
		out.Warnings = append(out.Warnings, t.breakChain("the camera is now so fast that the step and the total of the frame before may lack whole turns"))
	case counted:
	}
	if total := now.total(); !t.broken {
		out.Total = &total
	}
	t.velocity = geom.Identity()
	switch centre := geom.Centroid(seen.Matches).B; {
	case t.gap > 0:
	case now.key.frame == before.key.frame:
		t.velocity = similarityAt(now.motion.Mul(before.motion.Inverse()), centre)
	case now.key.frame == before.frame:
		t.velocity, t.share, t.matches = similarityAt(now.motion, centre), 0, 0
	}
	t.brief, t.age = max(t.brief-1, 0), t.age+1
	if now.key.frame == before.frame && before.key.frame != before.frame {
		if t.age <= 3 && t.gap == 0 && seen.Evidence == matcher.Texture {
			t.brief = briefKeys
		}
		t.age = 1
	}
	t.last, t.gap, t.stranger, t.seen = now, 0, nil, &seen.Found
	if out.Key = t.wantsKey(seen.Found, m) || t.brief > 0; out.Key {
		t.last, t.share, t.matches, t.age = now.asKey(), 0, 0, 0
		if t.keys = append(t.keys, t.last.key); len(t.keys) > maxKeys {
			t.keys = slices.Delete(t.keys, 1, 2)
		}
	}
	return out
}

// order is that of the subject's symmetry.
func (t *Tracker) order() int { return max(t.Query.Symmetry, 1) }

// nearest moves an arc by the multiple of 360/order degrees that brings it nearest to deg, rounding outward.
func nearest(a geom.Arc, deg float64, order int) geom.Arc {
	if order == 1 {
		return geom.Near(a, deg)
	}
	by := 360 * math.Round((deg-a.Angle)*float64(order)/360) / float64(order)
	return geom.Sum(a, geom.Arc{Angle: by, Lo: geom.Down(by), Hi: geom.Up(by)})
}

// since returns the turn from an earlier sighting. What the two have in common cancels, with its width.
func (s sighting) since(before sighting) geom.Arc {
	switch s.key.frame {
	case before.frame:
		return s.turn
	case before.key.frame:
		return geom.Sum(s.turn, geom.Reverse(before.turn))
	}
	return geom.Sum(s.total(), geom.Reverse(before.total()))
}

func similarityAt(t geom.Transform, p geom.Point) geom.Transform {
	return geom.Turn(geom.AngleAt(t, p), geom.ScaleAt(t, p), p, t.Apply(p))
}

// wantsKey reports whether the frame should take over as key. One that measures badly does so only when the
// overlap is running out, since its width would stay in every later total.
func (t *Tracker) wantsKey(al matcher.Found, m certify.Measurement) bool {
	if t.usual == 0 {
		t.usual = m.Width()
	}
	poor := m.Width() > 2*t.usual
	t.usual += (min(m.Width(), 2*t.usual) - t.usual) / 8
	if t.matches = cmp.Or(t.matches, len(al.Matches)); al.Evidence != matcher.Texture {
		return 10*len(al.Matches) < 6*t.matches
	}
	size, scale := t.last.key.frame.Size, geom.ScaleAt(m.Motion, geom.Point{})
	cover := al.Overlap / t.last.key.view.Area() * min(scale*scale*float64(size.X*size.Y)/float64(t.last.frame.Size.X*t.last.frame.Size.Y), 1)
	if t.share == 0 {
		t.share = al.Share
	}
	worn := cover < leastCover || scale > 1.4 || al.Share < 0.7*t.share
	return worn && !poor || cover < leastCover/2
}

// fresh returns the warnings of a kind that has not been given yet.
func (t *Tracker) fresh(warnings []string) []string {
	if t.warned == nil {
		t.warned = map[string]bool{}
	}
	return slices.DeleteFunc(warnings, func(w string) bool {
		kind := w[:min(len(w), 12)]
		known := t.warned[kind]
		t.warned[kind] = true
		return known
	})
}
