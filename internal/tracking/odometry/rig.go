// Package odometry measures a camera's rotation in pictures: between two frames, and along a sequence.
package odometry

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// Rig is the stages and the knowledge that a camera is measured with.
type Rig struct {
	Stages matcher.Stages
	Optics attitude.Optics
	Stated attitude.Stated
	// Hasty spends less on the search and gives somewhat wider bounds, for a frame among many.
	Hasty bool
}

// View is a camera fitted to the patches that were followed from one frame to another.
type View struct {
	attitude.Fit
	Flow matcher.Flow
}

// Patches are large where one map holds all over each, and small and many where depth varies within them.
var (
	broad = matcher.Effort{Patches: 220, Radius: 14, AllCores: true}
	dense = matcher.Effort{Patches: 480, Radius: 8, AllCores: true}
)

// errNoCamera is the usual reason for giving no camera.
var errNoCamera = fail.NoAnswer(errors.New("no camera motion carries one frame onto the other"))

// Pair fits a camera to two frames, starting from some rough matches of which most are right.
func (r Rig) Pair(a, b *matcher.Frame, seeds []geom.Match) (View, error) {
	rough, ok := attitude.Estimate(attitude.Data{Matches: seeds, Floor: 0.1, Pixel: 1}, r.Optics, nil)
	if !ok {
		return View{}, errNoCamera
	}
	course := courseOf(rough.Model, seeds, b.Centre().Norm()/50)
	v, err := r.look(a, b, course, nil, effortFor(rough))
	// Another round pays if the patches had a wrong shape or size, or were sent far off where there were no seeds.
	if err == nil && (misled(course.Mapping, v) || v.Kind != rough.Kind) {
		course = courseOf(v.Model, v.Matches, course.Slack)
		if again, err := r.look(a, b, course, nil, effortFor(v.Fit)); err == nil && again.Members >= v.Members*9/10 {
			return again, nil
		}
	}
	return v, err
}

func effortFor(f attitude.Fit) matcher.Effort {
	if f.Kind == attitude.Travelling {
		return dense
	}
	return broad
}

// courseOf takes the shape of the patches from the model, or from a plane if that follows the seeds better, as it does
// when the camera closes in on something.
func courseOf(model motion.Model, seeds []geom.Match, slack float64) matcher.Course {
	miss := func(m motion.Mapping) float64 {
		misses := make([]float64, len(seeds))
		for i, s := range seeds {
			misses[i] = m.Apply(s.A).Sub(s.B).Norm()
		}
		return lists.Median(misses)
	}
	if plane, ok := geom.Fit(geom.Affine, seeds, nil); ok && miss(plane) < miss(model)/2 {
		return matcher.Course{Mapping: plane, Seeds: seeds, Slack: slack}
	}
	return matcher.Course{Mapping: model, Seeds: seeds, Slack: slack}
}

func misled(used motion.Mapping, v View) bool {
	return v.Kind == attitude.Turning && !v.Parallax && slices.ContainsFunc(v.Flow.Outline, func(p geom.Point) bool { return !(used.Apply(p).Sub(v.Model.Apply(p)).Norm() < v.Flow.Pixel) })
}

// look follows patches along a course, and fits the camera to them. A wrong course finds patches too, but they
// correlate poorly and follow no camera closely.
func (r Rig) look(a, b *matcher.Frame, course matcher.Course, rough motion.Model, effort matcher.Effort) (View, error) {
	flow, err := r.Stages.Follow(a, b, course, effort)
	if err != nil {
		return View{}, err
	}
	fit, ok := attitude.Estimate(attitude.Data{Matches: flow.Matches, Sigmas: flow.Sigmas, Edges: flow.Edges, Floor: flow.Floor, Pixel: flow.Pixel, Followed: true, Hasty: r.Hasty}, r.Optics, rough)
	if !ok || fit.Members < max(16, flow.Tried/4) || flow.Correlation < 0.8 || flow.Correlation < 0.93 && fit.Noise > 3*flow.Pixel {
		return View{}, errNoCamera
	}
	return View{fit, flow}, nil
}

// Measure bounds the rotation of a view.
func (r Rig) Measure(ctx context.Context, v View) (attitude.Measurement, error) {
	r.Stated.Rows = v.Members
	return attitude.Measure(ctx, v.Fit, r.Optics, r.Stated)
}
