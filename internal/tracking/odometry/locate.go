package odometry

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// location is the view of a frame, or the reason why it has none. It is from the key frame unless fromLast is set.
type location struct {
	frame    *matcher.Frame
	view     View
	fromLast bool
	err      error
}

// locate fits the camera from the key frame. It follows patches to where the motion so far expects them, and detects
// keypoints only if that fails. If the key frame is out of reach, the last frame takes its place.
func (t *Tracker) locate(ctx context.Context, f *matcher.Frame, seeds []geom.Match) *location {
	at := &location{frame: f, err: ctx.Err()}
	if at.err != nil {
		return at
	}
	if seeds != nil {
		at.view, at.err = t.Pair(t.key, f, seeds)
		return at
	}
	at.view, at.err = t.follow(f)
	if (errors.Is(at.err, fail.ErrNoAnswer) || at.err == nil && t.strained(at.view)) && t.last.rotation != nil && !f.Blank() {
		// The frame itself may be at fault. It must not then cost a key frame, whose error would stay in every total.
		moved := *t
		moved.keyOnLast()
		if direct, err := moved.follow(f); err == nil && (at.err != nil || direct.Tolerance < 0.6*at.view.Tolerance) {
			return &location{frame: f, view: direct, fromLast: true}
		}
	}
	if errors.Is(at.err, fail.ErrNoAnswer) && !f.Blank() {
		at.view, at.err = t.search(ctx, t.key, f)
	}
	return at
}

// strained reports whether a travelling camera matches the key frame clearly less well than it did at first.
func (t *Tracker) strained(v View) bool {
	return v.Kind == attitude.Travelling && v.Tolerance > max(0.3*v.Flow.Pixel, min(2*t.fresh.Tolerance, 0.6*v.Flow.Pixel))
}

// follow tries the prediction, first trusting it and then less so. A weak result is not taken, since on a repeating
// texture a wrong prediction finds the wrong repeat.
func (t *Tracker) follow(f *matcher.Frame) (View, error) {
	course, rough := t.predict()
	for _, share := range []float64{0.024, 0.19} {
		course.Slack = share * f.Centre().Norm()
		v, err := t.look(t.key, f, course, rough, t.effort(f))
		if err == nil && misled(course.Mapping, v) && v.Tolerance > 1.5*max(t.last.view.Tolerance, v.Flow.Floor) {
			v, err = t.look(t.key, f, matcher.Course{Mapping: v.Model}, v.Model, t.effort(f))
		}
		if err == nil && (2*v.Members >= v.Flow.Tried || v.Kind == attitude.Travelling && v.Flow.Correlation > 0.9) || err != nil && !errors.Is(err, fail.ErrNoAnswer) {
			return v, err
		}
	}
	return View{}, errNoCamera
}

// predict returns where the key frame's places will be if the picture keeps its pace, and a turning camera near that.
func (t *Tracker) predict() (matcher.Course, motion.Model) {
	seeds := slices.Clone(t.pace)
	if before := t.last.view; before.Model != nil {
		seeds = slices.Clone(before.Matches)
		if step, ok := geom.Fit(geom.Homography, t.pace, nil); ok {
			for i, m := range seeds {
				seeds[i].B = step.Apply(m.B)
			}
		}
	}
	rough, ok := t.Optics.Turning(motion.Focal, motion.Radial).Fit(seeds, nil)
	if !ok || len(seeds) == 0 {
		return matcher.Course{Mapping: geom.Identity()}, nil
	}
	return courseOf(rough, seeds, 0), rough
}

// paceOf returns how the picture moved from the last frame to that of a new view.
func (t *Tracker) paceOf(v View) pace {
	if t.gap > 0 {
		return nil
	}
	if t.last.frame == t.key {
		return v.Matches
	}
	earlier := map[geom.Point]geom.Point{}
	for _, m := range t.last.view.Matches {
		earlier[m.A] = m.B
	}
	var p pace
	for _, m := range v.Matches {
		if b, ok := earlier[m.A]; ok {
			p = append(p, geom.Match{A: b, B: m.B})
		}
	}
	return p
}

// search fits a camera with nothing to say where to look.
func (r Rig) search(ctx context.Context, a, b *matcher.Frame) (View, error) {
	found, err := r.Stages.Search(ctx, a, b, matcher.Query{Looks: matcher.Looks()[1:2], SkipMirror: true})
	if err != nil && !errors.Is(err, fail.ErrNoAnswer) {
		return View{}, err
	}
	v, failed := r.Pair(a, b, r.Seeds(found))
	if failed == nil && err != nil && v.Flat() {
		return View{}, err
	}
	return v, failed
}

// Seeds returns rough matches for Pair from a planar search, whether that found a motion or not.
func (r Rig) Seeds(found matcher.Found) []geom.Match {
	if len(found.Matches) > 0 && found.Share >= 0.6 {
		return found.Matches
	}
	if agreeing := r.Optics.Consensus(found.Keypoints); len(agreeing) > len(found.Matches) {
		return agreeing
	}
	return found.Matches
}
