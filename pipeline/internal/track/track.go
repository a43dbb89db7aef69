// Package track follows a camera, or one subject in front of it, from frame to frame, in bounded memory.
//
// Each frame is followed from one earlier frame, and then linked to those others that promise it a shorter path back to the
// start. A view graph holds the links, and gives the steps and the totals.
package track

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// Outcome is what is known of one frame.
type Outcome struct {
	// Frame counts from 0.
	Frame int
	// Lost is the reason why the frame could not be measured, or empty.
	Lost string
	// Step is the turn since the last frame that was not lost, and Total that since the frame Start. Broken is set once
	// that is no longer the first.
	Step, Total viewgraph.Turn
	// Whole is the total as one turn, if the camera's is known.
	Whole  *viewgraph.Whole
	Start  int
	Broken bool
	// Relation is with the frame Against. It is nil for the first frame of a stretch.
	Relation *twoview.Relation
	Against  int
	// Travel is where the camera lies from that frame's, if that is known.
	Travel *attitude.Travel
	// Place roughly maps the frame Start to this one.
	Place geom.Transform
	// Key tells that the frame became a key frame at once. Others may do so later.
	Key bool
	// Found is what the subject was measured on. Its places are in the frame itself, and not in the key frame.
	Found    twoview.Found
	Warnings []string
	// Assumed is the range of the focal length that the bounds rest on, if the lens was found from the footage.
	Assumed *attitude.Focal

	idle bool // it is lost only because nothing has moved yet
}

// Tracker holds the state between frames. Set Estimator before the first, or use [Take].
type Tracker struct {
	Estimator twoview.Estimator
	started   bool
	lensState

	count  int // of the frames so far
	gap    int // frames lost since the last
	broken bool
	warned map[string]bool
	stretch
}

// stretch is the state of one chain of frames.
type stretch struct {
	graph *viewgraph.Graph
	// start is the first frame, or nil before that. keys are those that the view may return to.
	start *key
	keys  viewgraph.Keys[*key]
	// last is the last frame that was measured, as the present key sees it.
	last observation
	// recent holds the frames that a camera's next one may be linked to, in their order.
	recent   []candidate
	costs    []float64 // of the best links to the last few frames
	pace     prior     // from the frame before the last to the last
	turns    turns
	winding  viewgraph.Winding
	forecast viewgraph.Forecast
	early    early
	// usual is the recent width of a planar measurement, in degrees.
	usual    float64
	stranger *key // the latest lost frame, from which a new stretch could start
	// symmetric tells whether the key frame checked last looks the same when turned.
	checked   *key
	symmetric bool
	// The checks for symmetry and for a second mover cost more than following does, so each waits its turn.
	symmetry, review schedule
	// returns spaces out the tries of old keys while they gain nothing.
	returns schedule
}

// Skip records a frame that could not be read.
func (t *Tracker) Skip(reason string) Outcome {
	t.count++
	t.gap++
	return Outcome{Frame: t.count - 1, Lost: reason}
}

func (t *Tracker) lose(reason string) Outcome {
	t.gap++
	return Outcome{Lost: reason}
}

// Feed measures the next frame, which the tracker may keep. next, unless it is nil or returns nil, gives the frame after.
// A frame that matches only that one then starts a stretch, where it would otherwise be lost.
func (t *Tracker) Feed(ctx context.Context, f *frame.Frame, next func() *frame.Frame) (Outcome, error) {
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	t.count++
	out, err := t.measure(ctx, f, next)
	if err == nil && out.Lost == "" && t.count >= t.tested+lensBlock {
		err = t.test(ctx)
	}
	if err == nil && t.contradicted != nil && t.tests() {
		out = t.setAside(f)
	}
	if out.Frame = t.count - 1; t.found() {
		out.Assumed = new(t.lens.Focal)
	}
	return out, err
}

func (t *Tracker) measure(ctx context.Context, f *frame.Frame, next func() *frame.Frame) (Outcome, error) {
	switch {
	case t.lens != nil && f.Size != t.lens.Size:
		return t.lose(fmt.Sprintf("%s is not %d × %d pixels, as the frames that told the lens are", f.Name, t.lens.Size.X, t.lens.Size.Y)), nil
	case t.start == nil && f.Blank():
		return t.lose(f.Name + " is blank"), nil
	case t.start == nil:
		return t.first(f), nil
	}
	seen, err := t.locate(ctx, f)
	switch {
	case errors.Is(err, twoview.ErrNothingMoves): // No gap: the subject is where it was.
		return Outcome{Lost: err.Error(), idle: true}, nil
	case errors.Is(err, fail.ErrNoAnswer):
		return t.restart(ctx, f, next, err)
	case err != nil:
		return Outcome{}, err
	}
	if err := seen.relation.Refusal(t.Estimator); err != nil {
		return t.lose(err.Error()), nil
	}
	if t.gap < patience && t.smeared(seen) {
		return t.lose(f.Name + " is blurred"), nil
	}
	return t.advance(ctx, seen, next)
}

// rewind takes the tracker back to an earlier frame of its first stretch, now that it knows its subject. It reports false
// if it cannot.
func (t *Tracker) rewind(frame int) bool {
	if t.broken || t.start.subject == nil || t.start.subject.Background == nil {
		return false
	}
	t.begin(t.start)
	t.count, t.warned = frame, nil
	return true
}

func (t *Tracker) first(f *frame.Frame) Outcome {
	var warnings []string
	if t.gap > 0 {
		warnings = []string{fmt.Sprintf("the first %d frames are lost, so totals count from this one", t.gap)}
	}
	out := t.begin(t.origin(f))
	out.Step, out.Warnings = out.Total, warnings
	return out
}

// origin returns the present frame as the start of a stretch.
func (t *Tracker) origin(f *frame.Frame) *key {
	return &key{number: t.count - 1, frame: f, view: f, place: geom.Identity()}
}

func (t *Tracker) begin(k *key) Outcome {
	still := viewgraph.None(t.Estimator.WantsCamera(), nil)
	if focal := t.Estimator.Optics.Known(); focal != nil && still.Flat {
		if t.lens != nil {
			focal = &t.lens.Focal
		}
		still = viewgraph.None(false, focal)
	}
	t.stretch = stretch{graph: viewgraph.New(k.number, still), start: k, keys: viewgraph.Keys[*key]{Most: mostKeys}, last: k.self(still), pace: unmoved()}
	t.gap, t.Estimator.Spatial = 0, false
	t.offer(k)
	if still.Spatial() {
		t.recent = []candidate{{key: k, prior: t.pace}}
	}
	return Outcome{Total: still, Place: k.place, Start: k.number, Against: k.number, Broken: t.broken, Key: true}
}

// restart deals with a frame that matches no key. If it matches the frame after it, or the lost one before, the camera
// sees something new, and a new stretch starts. Nothing is claimed about the turn across the gap.
func (t *Tracker) restart(ctx context.Context, f *frame.Frame, next func() *frame.Frame, cause error) (Outcome, error) {
	if f.Blank() {
		return t.lose(cause.Error()), nil
	}
	before, here := t.stranger, t.origin(f)
	t.stranger = here
	a, b := f, (*frame.Frame)(nil)
	if before != nil {
		a, b = before.frame, f
	}
	matched, err := t.match(ctx, a, b)
	if !matched && err == nil && next != nil {
		matched, err = t.match(ctx, f, next())
	}
	if !matched || err != nil {
		return t.lose(cause.Error()), err
	}
	why := "no way was found back to the frames before the gap, so this frame has no step"
	if k := t.last.key; k.region.limited() || k.subject != nil && k.subject.Background != nil {
		why = "the subject is lost, so this frame has no step, and later steps may be those of something else"
	}
	warning := t.breakChain(why)
	out := t.begin(here)
	out.Warnings = []string{warning}
	return out, nil
}

// match reports whether two frames are related. Blurred frames match one another too, but should not cost the total, so
// the track waits a little for sharp ones.
func (t *Tracker) match(ctx context.Context, a, b *frame.Frame) (bool, error) {
	if b == nil || b.Blank() || b.Size != a.Size {
		return false, nil
	}
	e := t.Estimator
	e.Query = twoview.Query{Scales: twoview.Scales()[1:2], SkipMirror: true, Symmetry: e.Query.Symmetry}
	r, err := e.Frames(ctx, a, b)
	return err == nil && r.Refusal(e) == nil && (t.gap >= patience || r.Seen().Pixel <= 1 || r.Camera != nil), err
}

func (t *Tracker) breakChain(why string) string {
	t.broken = true
	return why + "; the total is left out from here on, and a new stretch starts"
}

// advance links a frame that has been found, and gives it its step and its total.
func (t *Tracker) advance(ctx context.Context, seen observation, next func() *frame.Frame) (out Outcome, err error) {
	verdict := t.turns.add((seen.angle-t.last.angle)*float64(t.order()), t.gap+1)
	t.keepPace(seen)
	if seen, err = t.linkAhead(ctx, seen, next); err != nil {
		return Outcome{}, err
	}
	if out.Step, err = t.graph.Between(t.last.number, seen.number); err != nil {
		return Outcome{}, err
	}
	r := seen.relation
	out.Relation, out.Against, out.Found, out.Warnings = r, seen.key.number, seen.inFrame(), t.fresh(r.Caveats())
	out.Travel = seen.travel
	t.learn(seen)
	if verdict != counted {
		why := "the camera is now so fast that the step and the total of the frame before may lack whole turns"
		if verdict == unsure {
			out.Step, why = viewgraph.Turn{}, "the camera may have made whole turns during the gap, so this frame has no step"
		}
		out.Warnings = append(out.Warnings, t.breakChain(why))
		k, pace, turns := t.origin(seen.frame), t.pace, t.turns
		old := seen.asKey()
		k.region, k.view, k.subject = old.region, old.view, old.subject
		start := t.begin(k)
		out.Place = k.place
		out.Total, out.Start, out.Broken, out.Key, t.pace, t.turns = start.Total, start.Start, true, true, pace, turns
		return out, nil
	}
	if seen.total.Camera == nil && t.last.total.Camera != nil || !seen.total.Flat && seen.total.Camera == nil && t.last.total.Flat && seen.key != t.start {
		warning := "the camera's total is left out where its rotation could not be followed from the start"
		if t.Estimator.Optics.Known() == nil {
			warning += "; --focal or --calibration helps"
		}
		out.Warnings = append(out.Warnings, t.fresh([]string{warning})...)
	}
	out.Key, out.Place, out.Start, out.Broken = t.worn(seen), seen.place(), t.start.number, t.broken
	t.remember(seen, out.Key)
	if out.Total, err = t.graph.Averaged(seen.number); out.Total.Spatial() {
		out.Whole = new(t.winding.Next(out.Total.Camera.Set))
	}
	return out, err
}

// keepPace notes how the picture moved since the last frame, and carries the motion priors of the recent frames on to this one.
func (t *Tracker) keepPace(seen observation) {
	t.pace = unmoved()
	toLast := seen.toLast
	if seen.key == t.last.key {
		toLast = &t.last.prior
	}
	if toLast == nil {
		t.recent = nil
		return
	}
	step := seen.since(*toLast)
	for i, c := range t.recent {
		t.recent[i].prior = c.then(step).within(seen.frame)
	}
	if t.gap > 0 {
		return
	}
	switch t.pace = step; {
	case seen.seeds == nil && seen.found.Background == nil:
		t.pace.motion = similarityAt(step.motion, geom.Centroid(seen.found.Matches).B)
	case seen.key.number == t.last.number && seen.parallax && seen.is(attitude.Travelling):
		t.pace = step.repeated(seen.relation.Camera.Model.(motion.Travelling)).within(seen.frame)
	}
}

// learn keeps what a measurement says of the subject and of the camera.
func (t *Tracker) learn(seen observation) {
	k, r := seen.key, seen.relation
	if k.matches == 0 {
		k.matches, k.share = len(seen.found.Matches), seen.found.Share
	}
	if k.subject == nil {
		k.subject = new(subjectOf(seen.found))
		if k.subject.Motion = geom.Identity(); k.subject.Background != nil {
			k.subject.Background = new(*k.subject.Background)
			k.subject.Background.Motion = geom.Identity()
		}
	}
	if c, o := r.Camera, &t.Estimator.Optics; c != nil {
		if lo, hi := c.Lengths[0], c.Lengths[1]; o.Likely != nil && hi > 0 && (hi < o.Likely.Lo || lo > o.Likely.Hi) { // as after a zoom
			o.Likely = nil
		}
		if t.Estimator.Spatial = seen.total.Camera != nil; c.Focal != nil && c.Focal.Source == "measured" && (o.Likely == nil || c.Focal.Hi/c.Focal.Lo < o.Likely.Hi/o.Likely.Lo) {
			o.Likely = c.Focal
		}
	}
}

// remember makes an observation the last one, and follows the next from its frame if the old key is worn. The graph forgets the
// frames that are let go.
func (t *Tracker) remember(seen observation, worn bool) {
	if t.last, t.gap, t.stranger = seen, 0, nil; worn {
		t.last = seen.asKey().self(seen.total)
	}
	spatial := seen.total.Spatial() || seen.turn.Spatial() || len(t.recent) > 0
	if spatial || !seen.key.region.limited() {
		k := t.last.asKey()
		if t.offer(k); spatial {
			t.recent = t.shortlist(append(t.recent, candidate{key: k, prior: unmoved()}))
		}
	}
	held := lists.Map(append(t.keys.Held(), t.start, t.last.key), func(k *key) int { return k.number })
	t.graph.Keep(slices.Concat([]int{seen.number}, held, numbersOf(t.recent)))
}

// order is that of the subject's symmetry.
func (t *Tracker) order() int { return max(t.Estimator.Query.Symmetry, 1) }

// fresh returns the warnings of a kind that has not been given yet. Those of one kind differ only in their numbers.
func (t *Tracker) fresh(warnings []string) (out []string) {
	if t.warned == nil {
		t.warned = map[string]bool{}
	}
	for _, w := range warnings {
		if kind := numbers.ReplaceAllString(w, ""); !t.warned[kind] {
			out, t.warned[kind] = append(out, w), true
		}
	}
	return out
}

var numbers = regexp.MustCompile(`[-+]?[0-9][-+0-9.e]*`)
