// Package odometry follows a camera along a sequence.
package odometry

import (
	"context"
	"errors"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// Outcome is what is known of the camera at one frame.
type Outcome struct {
	// Lost is the reason why it could not be measured, or empty.
	Lost string
	// Step is the rotation since the last frame that was not lost, and Total that since the first. Either may be nil.
	Step, Total *attitude.Rotation
	// Measurement is against the key frame, if there was one.
	Measurement *attitude.Measurement
	Flat        bool
	// Direct tells that the key frame was the last frame, and Key that this one became a key frame.
	Direct, Key bool
	Warnings    []string
}

// Reached reports whether the next step starts at this frame: it was measured, or a new chain starts from it.
func (o Outcome) Reached() bool { return o.Lost == "" || o.Key }

// Tracker follows a camera in constant memory. Every frame is measured against a key frame, so the total's error grows
// only when that changes. Set Rig before the first frame.
type Tracker struct {
	twoview.Estimator

	key      *matcher.Frame
	keyTotal *attitude.Rotation // nil once the chain no longer leads back to the first frame
	fresh    *twoview.View      // the first view from the key frame
	last     sighting
	pace     pace
	deep     bool           // of the last measurement
	gap      int            // frames lost since the last
	stranger *matcher.Frame // the latest lost frame, from which a new chain could start
	early    *location      // of the next frame, if that was found while the last was measured
}

// sighting is a frame as seen from the key frame. The key frame itself has no view and no rotation.
type sighting struct {
	frame    *matcher.Frame
	view     *twoview.View
	rotation *attitude.Rotation
	total    *attitude.Rotation
}

// pace is how the last step moved the picture: each match runs from a place to where that place went.
type pace []geom.Match

// effort gives a frame a patch for every 2,000 pixels, within limits. They are small while the camera travels.
func (t *Tracker) effort(f *matcher.Frame) matcher.Effort {
	e := matcher.Effort{Patches: int(min(max(f.Area()/2000, 100), 260)), Radius: 8, AllCores: true}
	if !t.deep {
		e.Patches, e.Radius = min(e.Patches, 180), 14
	}
	return e
}

// Skip records a frame that could not be read.
func (t *Tracker) Skip(reason string) Outcome {
	t.gap, t.early = t.gap+1, nil
	return Outcome{Lost: reason}
}

// Join starts the tracker on a sequence that another has followed so far. first tells whether the key frame is the
// first frame, without which there is no total, and last whether it is the last one, without which there is no next step.
func (t *Tracker) Join(key *matcher.Frame, first, last bool) {
	if t.begin(key, nil); first {
		t.begin(key, t.still())
	}
	if !last {
		t.last.frame = nil
	}
}

func (t *Tracker) begin(f *matcher.Frame, total *attitude.Rotation) {
	t.key, t.keyTotal, t.fresh, t.last, t.gap, t.stranger = f, total, nil, sighting{frame: f, total: total}, 0, nil
	t.early = nil
}

func (t *Tracker) still() *attitude.Rotation {
	return &attitude.Rotation{Bounds: pose.Still(), Focal: t.Optics.Known()}
}

// Feed measures the next frame, which the tracker may keep. seeds are rough matches from the key frame, if any are
// at hand. next, unless it is nil or returns nil, gives the frame after; that saves time and changes no result.
func (t *Tracker) Feed(ctx context.Context, f *matcher.Frame, seeds []geom.Match, next func() *matcher.Frame) (Outcome, error) {
	if t.key == nil {
		if f.Blank() {
			return t.Skip(f.Name + " is blank"), nil
		}
		t.begin(f, t.still())
		return Outcome{Step: t.keyTotal, Total: t.keyTotal, Key: true}, nil
	}
	at := t.early
	if t.early = nil; at == nil || at.frame != f || seeds != nil {
		at = t.locate(ctx, f, seeds)
	}
	if at.fromLast {
		t.keyOnLast()
	}
	var (
		m     attitude.Measurement
		early *location
	)
	v, err, likely := at.view, at.err, t.Optics.Likely
	if err == nil {
		err = work.Each(ctx, 2, func(i int) (err error) {
			if i == 0 {
				m, err = t.BoundCamera(ctx, v)
			} else if next != nil {
				early = t.foresee(ctx, f, v, next())
			}
			return err
		})
	}
	switch {
	case errors.Is(err, fail.ErrNoAnswer):
		return t.lose(ctx, f, err, v != nil)
	case err != nil:
		return Outcome{}, err
	}
	out, err := t.advance(f, v, m)
	if t.Optics.Likely == likely {
		t.early = early
	}
	return out, err
}

// foresee locates the next frame as the tracker will, if the view of this one can be measured.
func (t *Tracker) foresee(ctx context.Context, f *matcher.Frame, v *twoview.View, next *matcher.Frame) *location {
	if next == nil {
		return nil
	}
	later := *t
	later.moveTo(sighting{frame: f, view: v, rotation: &attitude.Rotation{}})
	return later.locate(ctx, next, nil)
}

// lose deals with a frame that could not be measured. If it was seen, or matches the lost frame before it, a new
// chain starts, and nothing is claimed across the gap.
func (t *Tracker) lose(ctx context.Context, f *matcher.Frame, cause error, seen bool) (Outcome, error) {
	if f.Blank() {
		return t.Skip(f.Name + " is blank"), nil
	}
	before := t.stranger
	if t.stranger = f; before == nil || t.gap < 3 {
		return t.Skip(f.Name + ": " + cause.Error()), nil
	}
	if !seen {
		if _, err := t.search(ctx, before, f); errors.Is(err, fail.ErrNoAnswer) {
			return t.Skip(f.Name + ": " + cause.Error()), nil
		} else if err != nil {
			return Outcome{}, err
		}
	}
	out := Outcome{Lost: f.Name + ": " + cause.Error(), Key: true}
	if t.keyTotal != nil {
		out.Warnings = []string{"the camera's rotation could not be followed across a gap, so its total is left out from here on"}
	}
	t.begin(f, nil)
	t.pace = nil
	return out, nil
}

// advance turns a measurement against the key frame into a step and a total.
func (t *Tracker) advance(f *matcher.Frame, v *twoview.View, m attitude.Measurement) (Outcome, error) {
	out := Outcome{Step: &m.Rotation, Measurement: &m, Flat: v.Flat(), Direct: t.last.frame == t.key, Warnings: m.Warnings}
	var errs [2]error
	if before := t.last.rotation; before != nil {
		out.Step, errs[0] = composed(m.Since, before, &m.Rotation)
	} else if !out.Direct {
		out.Step = nil
	}
	switch total := t.keyTotal; {
	case total != nil && total.Error == 0:
		out.Total = &m.Rotation
	case total != nil:
		out.Total, errs[1] = composed(total.Then, &m.Rotation, total)
	}
	if m.Focal != nil && m.Focal.Source == "measured" && (t.Optics.Likely == nil || m.Focal.Hi/m.Focal.Lo < t.Optics.Likely.Hi/t.Optics.Likely.Lo) {
		t.Optics.Likely = m.Focal
	}
	t.moveTo(sighting{f, v, &m.Rotation, out.Total})
	out.Key = t.key == f
	return out, errors.Join(errs[:]...)
}

// moveTo makes a sighting the last one, and its frame the key frame if the old one is worn.
func (t *Tracker) moveTo(s sighting) {
	t.pace, t.deep = t.paceOf(s.view), s.view.Deep()
	t.last, t.gap, t.stranger = s, 0, nil
	if t.fresh == nil {
		t.fresh = s.view
	}
	if t.worn(s.view) {
		t.begin(s.frame, s.total)
	}
}

// keyOnLast makes the last frame the key frame after all.
func (t *Tracker) keyOnLast() {
	gap, stranger := t.gap, t.stranger
	t.begin(t.last.frame, t.last.total)
	t.gap, t.stranger = gap, stranger
}

// composed returns compose(with), or nil if that bounds no roll. other is the rotation that compose belongs to.
func composed(compose func(pose.Set) (pose.Bounds, error), with, other *attitude.Rotation) (*attitude.Rotation, error) {
	b, err := compose(with.Set)
	if err != nil || b.Error >= 90 {
		return nil, err
	}
	r := &attitude.Rotation{Bounds: b}
	if with.Focal != nil && other.Focal != nil {
		r.Focal = with.Focal
	}
	return r, nil
}

// worn reports whether the key frame has done its time: too little of it is left in view, or can be found again.
func (t *Tracker) worn(v *twoview.View) bool {
	found := func(v *twoview.View) float64 { return float64(len(v.Flow.Matches)) / float64(v.Flow.Tried) }
	return v.Flow.Overlap < 0.6*t.key.Area() || found(v) < 0.7*found(t.fresh) || v.Deep() && found(v) < 0.7
}
