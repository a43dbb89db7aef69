package twoview

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// spatial is a view of the scene in space, with the weight that the pixels give it. The zero value is none.
type spatial struct {
	*View
	weight float64
}

// or returns the weightier of two. Patches are more precise than keypoints, so they come first whatever their weight.
func (s spatial) or(other spatial) spatial {
	if s.View == nil || other.View != nil && (other.Followed && !s.Followed || other.Followed == s.Followed && other.weight > s.weight) {
		return other
	}
	return s
}

// beyondPlane finds the geometry of pictures that no similarity relates closely. Seeds are proposed, the cheapest first, until
// patches follow one geometry closely. It may add keypoints to what was found.
func (e Estimator) beyondPlane(ctx context.Context, a, b *matcher.Frame, found *Found) (*View, error) {
	if len(found.Matches) == 0 && found.Slack == 0 { // refused for another reason than that nothing matched
		return nil, nil
	}
	var best spatial
	for _, propose := range e.seeds(ctx, a, b, found) {
		seeds, err := propose()
		if err != nil {
			return nil, err
		}
		next, err := e.fromSeeds(ctx, a, b, seeds)
		if err != nil {
			return nil, err
		}
		// Patches that follow their geometry only loosely were led by too few keypoints to show the depths. They may well weigh more
		// than a close fit, since they take a still backdrop in too.
		if next.View != nil && next.Followed && next.Best().Scale <= closeFit*next.Pixel {
			best = next
			break
		}
		best = best.or(next)
	}
	if best.View == nil || len(found.Matches) == 0 && best.Flat() {
		return nil, nil
	} else if !best.Followed {
		found.Keypoints = best.Matches
	}
	return best.View, nil
}

// seeds returns the proposers of rough matches. The planar motion leads the way if it holds for most of the overlap.
func (e Estimator) seeds(ctx context.Context, a, b *matcher.Frame, found *Found) []func() ([]geom.Match, error) {
	all := []func() ([]geom.Match, error){func() ([]geom.Match, error) { return found.Keypoints, nil }}
	for _, scale := range wideScales {
		all = append(all, func() (_ []geom.Match, err error) {
			found.Keypoints, err = e.keypoints(ctx, a, b, scale)
			return found.Keypoints, err
		})
	}
	planar := func() ([]geom.Match, error) { return found.Matches, nil }
	if found.Share >= seedShare {
		return slices.Insert(all, 0, planar)
	}
	return append(all, planar)
}

func (e Estimator) keypoints(ctx context.Context, a, b *matcher.Frame, scale matcher.DetectionScale) ([]geom.Match, error) {
	var both [2]matcher.Features
	if err := work.Each(ctx, len(both), func(i int) (err error) {
		both[i], err = e.Stages.Detect(ctx, [2]*matcher.Frame{a, b}[i], scale)
		return err
	}); err != nil {
		return nil, err
	}
	return e.Stages.Matcher.Match(ctx, both[0], both[1])
}

// fromSeeds selects a geometry for some rough matches. It returns that of the patches which they lead to, or else their own, if
// the pixels bear it out.
func (e Estimator) fromSeeds(ctx context.Context, a, b *matcher.Frame, seeds []geom.Match) (spatial, error) {
	rough, err := e.view(ctx, OfKeypoints(seeds))
	if rough == nil {
		return spatial{}, err
	}
	motionPrior := e.motionPrior(rough, priorSlack*b.Centre().Norm())
	s, err := e.follow(ctx, a, b, motionPrior, e.budget(rough))
	if s.View == nil {
		if err != nil || rough.Flat() {
			return s, err
		} else if h := along(a, b, motionPrior, motionPrior.Seeds, rough.Pixel); h.verified() {
			s = spatial{rough, h.weight()}
		}
		return s, nil
	}
	// Another round pays if the patches had a wrong shape or size, or were sent far off where there were no seeds.
	if s.HasParallax() != rough.HasParallax() || e.misled(motionPrior.Mapping, s.View) {
		if again, _ := e.follow(ctx, a, b, e.motionPrior(s.View, motionPrior.Slack), e.budget(s.View)); again.View != nil && len(again.Best().Inliers) >= len(s.Best().Inliers)*9/10 {
			s = again
		}
	}
	return s, nil
}

// budget returns the patches that suit a view.
func (e Estimator) budget(v *View) matcher.PatchBudget {
	if v.HasParallax() {
		return narrow
	}
	return broad
}

// motionPrior returns where a view expects each place of the first frame, and in what shape.
func (e Estimator) motionPrior(v *View, slack float64) matcher.MotionPrior {
	c := matcher.MotionPrior{Mapping: e.distorted(v.Best().Model), Seeds: v.Inliers(), Slack: slack}
	if v.HasParallax() {
		c.Mapping = motion.Locally(c.Seeds)
	}
	return c
}

// misled reports whether the mapping that patches were followed along is over a pixel from the map that they then showed.
func (e Estimator) misled(used motion.Mapping, v *View) bool {
	shown := e.distorted(v.Best().Model)
	return !v.HasParallax() && slices.ContainsFunc(v.Flow.Outline, func(p geom.Point) bool { return !(used.Apply(p).Sub(shown.Apply(p)).Norm() < v.Pixel) })
}

// follow follows patches along a motion prior, and selects their geometry. It returns none unless the pixels bear that out.
func (e Estimator) follow(ctx context.Context, a, b *matcher.Frame, motionPrior matcher.MotionPrior, budget matcher.PatchBudget) (spatial, error) {
	flow, err := e.Stages.Follow(a, b, motionPrior, budget)
	if err != nil || len(flow.Matches) < leastPatches {
		return spatial{}, err
	}
	v, err := e.view(ctx, OfPatches(flow))
	if v == nil || len(v.Best().Inliers) < leastPatches {
		return spatial{}, err
	}
	v.Flow = flow
	if h := measuring(a, b, motionPrior, flow, v.Inliers()); h.verified() {
		return spatial{v, h.weight()}, nil
	}
	return spatial{}, nil
}
