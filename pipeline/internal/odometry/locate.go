package odometry

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// location is the view of a frame, or the reason why it has none. It is from the key frame unless fromLast is set.
type location struct {
	frame    *matcher.Frame
	view     *twoview.View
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
		at.view, at.err = t.search(ctx, t.key, f)
		return at
	}
	at.view, at.err = t.follow(ctx, f)
	if (errors.Is(at.err, fail.ErrNoAnswer) || at.err == nil && t.strained(at.view)) && t.last.rotation != nil && !f.Blank() {
		// The frame itself may be at fault. It must not then cost a key frame, whose error would stay in every total.
		moved := *t
		moved.keyOnLast()
		if direct, err := moved.follow(ctx, f); err == nil && (at.err != nil || direct.Best().Scale < 0.6*at.view.Best().Scale) {
			return &location{frame: f, view: direct, fromLast: true}
		}
	}
	if errors.Is(at.err, fail.ErrNoAnswer) && !f.Blank() {
		at.view, at.err = t.search(ctx, t.key, f)
	}
	return at
}

// strained reports whether a travelling camera matches the key frame clearly less well than it did at first.
func (t *Tracker) strained(v *twoview.View) bool {
	return v.Deep() && v.Best().Scale > 0.3*v.Pixel
}

// follow tries the prediction, first trusting it and then less so. A weak result is not taken, since on a repeating
// texture a wrong prediction finds the wrong repeat.
func (t *Tracker) follow(ctx context.Context, f *matcher.Frame) (*twoview.View, error) {
	course := t.predict()
	for _, share := range []float64{0.024, 0.19} {
		course.Slack = share * f.Centre().Norm()
		v, err := t.Follow(ctx, t.key, f, course, t.effort(f))
		if v != nil && (2*len(v.Best().Inliers) >= v.Flow.Tried || v.Deep() && v.Flow.Correlation > 0.9) || err != nil {
			return v, err
		}
	}
	return nil, errNoCamera
}

var errNoCamera = fail.NoAnswer(errors.New("no camera motion carries one frame onto the other"))

func (t *Tracker) predict() matcher.Course {
	seeds := slices.Clone(t.pace)
	if before := t.last.view; before != nil {
		seeds = before.Inliers()
		if step, ok := geom.Fit(geom.Homography, t.pace, nil); ok {
			for i, m := range seeds {
				seeds[i].B = step.Apply(m.B)
			}
		}
	}
	if len(seeds) < 8 {
		return matcher.Course{Mapping: geom.Identity()}
	}
	return matcher.Course{Mapping: motion.Locally(seeds), Seeds: seeds}
}

// paceOf returns how the picture moved from the last frame to that of a new view.
func (t *Tracker) paceOf(v *twoview.View) pace {
	if t.gap > 0 {
		return nil
	}
	if t.last.frame == t.key {
		return v.Inliers()
	}
	earlier := map[geom.Point]geom.Point{}
	for _, m := range t.last.view.Inliers() {
		earlier[m.A] = m.B
	}
	var p pace
	for _, m := range v.Inliers() {
		if b, ok := earlier[m.A]; ok {
			p = append(p, geom.Match{A: b, B: m.B})
		}
	}
	return p
}

// search fits a camera with nothing to say where to look.
func (t *Tracker) search(ctx context.Context, a, b *matcher.Frame) (*twoview.View, error) {
	e := t.Estimator
	e.Query = matcher.Query{Looks: matcher.Looks()[1:2], SkipMirror: true}
	r, err := e.Frames(ctx, a, b)
	if err != nil {
		return nil, err
	} else if r.View == nil || !r.View.Followed {
		return nil, errNoCamera
	}
	return r.View, nil
}
