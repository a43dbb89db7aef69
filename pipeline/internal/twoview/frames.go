package twoview

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// Frames relates two pictures. A refusal is no error: ask the result for it.
func (e Estimator) Frames(ctx context.Context, a, b *matcher.Frame) (*Relation, error) {
	found, err := e.Search(ctx, a, b)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if e.Matched != nil {
		e.Matched()
	}
	r := &Relation{Found: found, Warnings: slices.Clone(found.Warnings), NoPlanar: err}
	if err == nil {
		if err = e.strangers(a, b, found); errors.Is(err, fail.ErrNoAnswer) {
			return &Relation{NoPlanar: err}, nil
		}
	}
	if err == nil {
		err = r.bound(ctx, e, a, b)
	}
	if err != nil && !errors.Is(err, fail.ErrNoAnswer) {
		return nil, err
	}
	named := e.Model == geom.Homography || e.Model == geom.Epipolar
	rigid := e.Hasty && e.Optics.Known() == nil && (e.Model == geom.Rigid || e.Model == geom.Similarity)
	if r.flat && !named || rigid || found.Evidence == matcher.Outline || !e.WantsCamera() || !e.Optics.Usable() && !e.Judging {
		return r, nil
	}
	if found.Evidence == matcher.Sources || found.Evidence == matcher.Correlation {
		r.View, err = e.view(ctx, Evidence{Matches: found.Matches, Floor: found.Floor, Pixel: 1})
	} else {
		r.View, err = e.beyondPlane(ctx, a, b, &r.Found)
	}
	if err != nil {
		return nil, err
	}
	if err := r.setCamera(ctx, e); err != nil {
		return nil, err
	}
	return r, r.coverRoll(e)
}

// bound bounds the planar angle of what was found.
func (r *Relation) bound(ctx context.Context, e Estimator, a, b *matcher.Frame) error {
	m, err := e.boundPlanar(ctx, r.Found)
	if err != nil {
		err = fmt.Errorf("%s and %s: %w", a.Name, b.Name, err)
	}
	return r.setPlanar(e, m, err)
}

// beyondPlane finds the geometry of pictures that no similarity relates closely. The planar motion leads the way if it
// holds for most of the overlap, and otherwise the keypoints do. It may add keypoints to what was found.
func (e Estimator) beyondPlane(ctx context.Context, a, b *matcher.Frame, found *Found) (*View, error) {
	if len(found.Matches) > 0 && found.Share >= seedShare {
		if v, _, err := e.fromSeeds(ctx, a, b, found.Matches); v != nil || err != nil {
			return v, err
		}
	}
	if len(found.Matches) == 0 && found.Slack == 0 { // refused for another reason than that nothing matched
		return nil, nil
	}
	if len(found.Matches) == 0 && e.Optics.Known() == nil && !e.Judging { // Like shapes in a row pass for depths.
		if repeats, err := repeating(a, b); repeats || err != nil {
			return nil, err
		}
	}
	return e.fromKeypoints(ctx, a, b, found)
}

// fromKeypoints finds the geometry that keypoints lead to, looking closer for them if need be.
func (e Estimator) fromKeypoints(ctx context.Context, a, b *matcher.Frame, found *Found) (*View, error) {
	var rough *View
	for look := 0; ; look++ {
		v, keypoints, err := e.fromSeeds(ctx, a, b, found.Keypoints)
		if v != nil && len(found.Matches) == 0 && v.Flat() {
			return nil, nil
		}
		// Patches that follow a known lens only loosely were led by too few keypoints to show the depths.
		if err != nil || v != nil && (v.Best().Scale <= courseScale*v.Pixel || e.Optics.Known() == nil || look == len(wideLooks)) {
			return v, err
		}
		if keypoints != nil && len(keypoints.Best().Inliers) >= leastKeypoints && !keypoints.Flat() {
			rough = keypoints
		}
		// Without a known lens, views that lie far apart bound nothing.
		if look == len(wideLooks) || e.Optics.Known() == nil && !e.Judging || look > 0 && rough != nil {
			break
		}
		if found.Keypoints, err = e.keypoints(ctx, a, b, wideLooks[look]); err != nil {
			return nil, err
		}
	}
	if rough != nil && (rough.Deep() || e.Optics.Known() != nil) {
		found.Keypoints = rough.Matches
		return rough, nil
	}
	v, _, err := e.fromSeeds(ctx, a, b, found.Matches)
	return v, err
}

func (e Estimator) keypoints(ctx context.Context, a, b *matcher.Frame, look matcher.Look) ([]geom.Match, error) {
	var both [2]matcher.Features
	if err := work.Each(ctx, len(both), func(i int) (err error) {
		both[i], err = e.Stages.Detect(ctx, [2]*matcher.Frame{a, b}[i], look)
		return err
	}); err != nil {
		return nil, err
	}
	return e.Stages.Matcher.Match(ctx, both[0], both[1])
}

// fromSeeds selects a geometry for some rough matches, and has patches verify it. Either result may be nil.
func (e Estimator) fromSeeds(ctx context.Context, a, b *matcher.Frame, seeds []geom.Match) (verified, rough *View, err error) {
	if rough, err = e.view(ctx, OfKeypoints(seeds)); rough == nil {
		return nil, nil, err
	}
	course := e.course(rough, courseSlack*b.Centre().Norm())
	v, err := e.follow(ctx, a, b, course, e.effort(rough))
	if v == nil {
		return nil, rough, err
	}
	// Another round pays if the patches had a wrong shape or size, or were sent far off where there were no seeds.
	if v.Deep() != rough.Deep() || e.misled(course.Mapping, v) {
		if again, _ := e.follow(ctx, a, b, e.course(v, course.Slack), e.effort(v)); again != nil && len(again.Best().Inliers) >= len(v.Best().Inliers)*9/10 {
			v = again
		}
	}
	return v, rough, nil
}

// effort returns the patches that suit a view.
func (e Estimator) effort(v *View) matcher.Effort {
	if v.Deep() {
		return narrow
	}
	return broad
}

// course returns where a view expects each place of the first frame, and in what shape.
func (e Estimator) course(v *View, slack float64) matcher.Course {
	c := matcher.Course{Mapping: e.bent(v.Best().Model), Seeds: v.Inliers(), Slack: slack}
	if v.Deep() {
		c.Mapping = motion.Locally(c.Seeds)
	}
	return c
}

// misled reports whether the mapping that patches were followed along is over a pixel from the map that they then showed.
func (e Estimator) misled(used motion.Mapping, v *View) bool {
	shown := e.bent(v.Best().Model)
	return !v.Deep() && slices.ContainsFunc(v.Flow.Outline, func(p geom.Point) bool { return !(used.Apply(p).Sub(shown.Apply(p)).Norm() < v.Pixel) })
}

// follow follows patches along a course, and selects their geometry. It returns nil unless they bear the course out.
func (e Estimator) follow(ctx context.Context, a, b *matcher.Frame, course matcher.Course, effort matcher.Effort) (*View, error) {
	flow, err := e.Stages.Follow(a, b, course, effort)
	least := max(leastPatches, int(leastPatchShare*float64(flow.Tried)))
	if err != nil || len(flow.Matches) < least {
		return nil, err
	}
	v, err := e.view(ctx, OfPatches(flow))
	if v == nil || len(v.Best().Inliers) < least || !Holds(a, b, course, v.Inliers(), flow.Pixel) {
		return nil, err
	}
	v.Flow = flow
	return v, nil
}

// Correspondences returns all that the pictures gave, right and wrong: first the detector's, refined where that is
// possible, and then the patches.
func (e Estimator) Correspondences(a, b *matcher.Frame, r *Relation) (_ []geom.Match, err error) {
	keypoints, patches := r.Found.Keypoints, slices.Concat(r.Found.Matches, r.Found.Rejected)
	if r.Found.Evidence == matcher.Texture && (r.View == nil || !r.View.Deep()) {
		keypoints, err = e.Stages.Polish(a, b, keypoints, matcher.Guess{Motion: r.Found.Motion, Slack: r.Found.Slack})
	}
	if r.View != nil && r.View.Followed {
		followed := lists.Set(r.View.Matches)
		patches = slices.Concat(r.View.Matches, slices.DeleteFunc(patches, func(p geom.Match) bool { return followed[p] }))
	}
	return slices.Concat(keypoints, patches), err
}
