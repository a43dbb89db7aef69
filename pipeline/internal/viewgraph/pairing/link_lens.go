package pairing

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// linkKeypoints links pairs by their features, and returns how many it joined. Between very wide views no plane map
// holds. So a pair that the screener saw something in, and whose frames are still apart, is tried as a turn too, and then
// as a deep scene.
func (s *survey) linkKeypoints(ctx context.Context, couples []couple, features []matcher.Features) (int, error) {
	if err := s.findCircles(ctx); err != nil {
		return 0, err
	}
	var hopeless sync.Map // spares the second pass its matching
	hopeful := func(c couple) ([]geom.Match, []matcher.Guess, error) {
		matches, guesses, err := s.Stages.Guesses(ctx, features[c[0]], features[c[1]])
		if len(guesses) == 0 && !s.fisheye(c[0]) {
			hopeless.Store(c, true)
			return nil, nil, err
		}
		return matches, guesses, err
	}
	turns := slices.DeleteFunc(slices.Clone(couples), func(c couple) bool { return s.linked[c] || s.Frames[c[0]].Position != nil })
	closing := slices.ContainsFunc(turns, func(c couple) bool { return s.groups.of(c[0]) == s.groups.of(c[1]) })
	flat, err := s.link(ctx, couples, func(c couple, _ func() (a, b *frame.Frame, err error)) ([]matcher.Guess, error) {
		_, guesses, err := hopeful(c)
		return guesses, err
	})
	if err != nil {
		return 0, err
	}
	turns = slices.DeleteFunc(turns, func(c couple) bool {
		return !s.fisheye(c[0]) && (s.linked[c] || !closing && s.groups.of(c[0]) == s.groups.of(c[1]))
	})
	turned, err := s.join(ctx, turns, func(c couple) (Outcome, error) {
		if _, known := hopeless.Load(c); known || s.refuted(c) {
			return Outcome{}, nil
		}
		matches, _, err := hopeful(c)
		if err != nil {
			return Outcome{}, err
		}
		o, err := s.tryTurning(ctx, c, matches)
		if err == nil && o.Link.Matches == nil && !s.Deep && s.groups.peek(c[0]) != s.groups.peek(c[1]) {
			return s.tryInDepth(ctx, c, matches)
		}
		return o, err
	})
	return flat + turned, err
}

func (s *survey) fisheye(i int) bool {
	o := s.Frames[i].Optics
	return o.Lens == nil && o.Fisheye || o.Lens != nil && camera.Kind(o.Lens.Kind) == camera.Fisheye
}

// lens returns what is known of a frame's lens. If that is not its focal length, it is the radius over field.
func (s *survey) lens(i int, field float64) camera.Lens {
	f, kind := s.Frames[i], camera.Pinhole
	if f.Optics.Lens != nil {
		return lensOf(f.Optics.Lens)
	}
	if f.Optics.Fisheye {
		kind = camera.Fisheye
	}
	return camera.Centred(kind, cmp.Or(f.Optics.Focal, math.Hypot(float64(f.Width), float64(f.Height))/2/field), f.Width, f.Height)
}

// turning returns the turn that explains the keypoint matches best, and its inliers, if one does beyond chance.
func (s *survey) turning(ctx context.Context, c couple, matches []geom.Match) (motion.Model, []geom.Match, error) {
	fields, free := []float64{1, 1.7}, []int{0, 1}
	switch o := s.Frames[c[0]].Optics; {
	case o.Lens != nil || o.Focal > 0:
		fields, free = fields[:1], nil
	case o.Fisheye:
		fields = []float64{1.2, 1.6, 2.1, 2.7}
	}
	var lenses twoview.Families
	for _, field := range fields {
		lenses.Maps = append(lenses.Maps, motion.Turning{A: s.lens(c[0], field), B: s.lens(c[1], field)})
	}
	ranking, err := twoview.Select(ctx, twoview.OfKeypoints(matches), lenses, true)
	if len(ranking) == 0 || len(ranking[0].Inliers) < twoview.LeastTurning {
		return nil, nil, err
	}
	turn, inliers := ranking[0].Model.(motion.Turning), lists.Pick(matches, ranking[0].Inliers)
	turn.Free = free[:min(len(free), len(inliers)/twoview.LeastTurning)]
	fit, _ := motion.Descend(turn, inliers, nil, 10)
	return fit, inliers, nil
}

func (s *survey) tryTurning(ctx context.Context, c couple, matches []geom.Match) (Outcome, error) {
	// What stays in place is fixed to the camera, or else left to the plane maps.
	matches = slices.DeleteFunc(slices.Clone(matches), func(m geom.Match) bool { return m.B.Sub(m.A).Norm() < s.slack(c[1])/2 })
	turn, inliers, err := s.turning(ctx, c, matches)
	if turn == nil {
		return Outcome{}, err
	}
	return s.follow(ctx, c, matcher.Course{Mapping: turn, Seeds: inliers, Slack: s.slack(c[1]) / 4})
}

// follow returns the link that patches give along a course, if enough of them keep to it.
func (s *survey) follow(ctx context.Context, c couple, course matcher.Course) (Outcome, error) {
	a, b, err := s.both(ctx, c)
	if errors.Is(err, errTooSmall) {
		return Outcome{}, nil
	} else if err != nil {
		return Outcome{}, err
	}
	d, err := s.estimator().Along(ctx, a, b, course, s.effort())
	if len(d.Matches) == 0 {
		return Outcome{}, err
	}
	return s.offPlane(ctx, c, d)
}

// tryInDepth returns the link of two views whose parallax leaves no one map a fair share of the overlap.
func (s *survey) tryInDepth(ctx context.Context, c couple, keypoints []geom.Match) (Outcome, error) {
	if repeating, err := s.repeating(ctx, c); repeating || err != nil { // Like shapes in a row pass for depths.
		return Outcome{}, err
	}
	a, b, err := s.both(ctx, c)
	if err != nil {
		return Outcome{}, err
	}
	d, err := s.estimator().InDepth(ctx, a, b, keypoints)
	if len(d.Matches) == 0 {
		return Outcome{}, err
	}
	return s.offPlane(ctx, c, d)
}

// offPlane returns the link of matches that no plane map need hold to.
func (s *survey) offPlane(ctx context.Context, c couple, d certify.Data) (Outcome, error) {
	link, err := s.measure(ctx, c, d)
	// The bound screens the matches against a plane, where those at the rim of a wide view have no place.
	link.Matches, link.Sigmas = d.Matches, d.Sigmas
	if nearest, ok := ransac.BestFit(d.Matches, nil); ok && !s.slight(link) {
		return Outcome{link, nearest}, err
	}
	return Outcome{}, err
}
