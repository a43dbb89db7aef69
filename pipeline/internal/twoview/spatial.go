package twoview

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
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

// close reports whether patches follow its geometry closely.
func (s spatial) close() bool {
	return s.View != nil && s.Followed && s.Best().Scale <= closeFit*s.Pixel
}

// precision orders the kinds of view: none, keypoints, patches, and patches that fit closely. Loose ones were led by too few seeds to show the
// depths. They may well weigh more than a close fit, since they take a still backdrop in too.
func (s spatial) precision() int {
	return lists.Count([]bool{s.View != nil, s.View != nil && s.Followed, s.close()}, func(is bool) bool { return is })
}

// or returns the more precise of two, or else the weightier. The other needs only a share of the weight.
func (s spatial) or(other spatial, share float64) spatial {
	if cmp.Or(cmp.Compare(other.precision(), s.precision()), cmp.Compare(other.weight, share*s.weight)) > 0 {
		return other
	}
	return s
}

// bestView is the one search for the geometry of a scene, for pairs and tracks alike. It asks the proposers in turn, until one leaves no
// doubt that is worth the time of the next.
func bestView(proposers []func() (spatial, error), enough func(spatial) bool) (best spatial, _ error) {
	for _, propose := range proposers {
		next, err := propose()
		if best = best.or(next, 1); err != nil || enough(next) {
			return best, err
		}
	}
	return best, nil
}

// beyondPlane finds the geometry of pictures that no similarity relates closely. It may add keypoints to what was found.
func (e Estimator) beyondPlane(ctx context.Context, a, b *matcher.Frame, found *Found) (*View, error) {
	if len(found.Matches) == 0 && found.Slack == 0 { // refused for another reason than that nothing matched
		return nil, nil
	}
	best, err := bestView(lists.Map(e.seeds(ctx, a, b, found), func(propose func() ([]geom.Match, error)) func() (spatial, error) {
		return func() (spatial, error) {
			seeds, err := propose()
			if err != nil {
				return spatial{}, err
			}
			return e.fromSeeds(ctx, a, b, seeds)
		}
	}), spatial.close)
	if err != nil || best.View == nil || len(found.Matches) == 0 && best.Flat() {
		return nil, err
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
	s, err := e.pursue(ctx, a, b, motionPrior, e.budget(rough))
	if s.View != nil || err != nil || rough.Flat() {
		return s, err
	}
	if h := along(a, b, motionPrior, motionPrior.Seeds, rough.Pixel); h.verified() {
		s = spatial{rough, h.weight()}
	}
	return s, nil
}

// pursue follows patches along a motion prior. If the geometry that they show would have cut them in another shape, it follows them again
// along that. The second round is the more exact, so it wins a tie.
func (e Estimator) pursue(ctx context.Context, a, b *matcher.Frame, motionPrior matcher.MotionPrior, budget matcher.PatchBudget) (spatial, error) {
	s, err := e.follow(ctx, a, b, motionPrior, budget)
	if s.View == nil {
		return s, err
	}
	better, harmless := e.motionPrior(s.View, 0), s.Best().Scale/float64(budget.Radius)
	if better.Expected = motionPrior.Expected; s.HasParallax() {
		better.Slack, harmless, budget = priorSlack*b.Centre().Norm(), wrongShape, narrow
	}
	if misshapen(motionPrior.Mapping, better.Mapping, s.View) <= harmless {
		return s, nil
	}
	again, err := e.follow(ctx, a, b, better, budget)
	return s.or(again, tiedRatio), err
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

// misshapen returns how far the Jacobian that a typical patch of a view was cut with is from the one that the view then showed.
func misshapen(used, shown motion.Mapping, v *View) float64 {
	return lists.Median(lists.Map(lists.Evenly(v.Inliers(), leastPatches), func(m geom.Match) float64 {
		p, q := motion.JacobianAt(used, m.A), motion.JacobianAt(shown, m.A)
		return math.Hypot(math.Hypot(p[0][0]-q[0][0], p[0][1]-q[0][1]), math.Hypot(p[1][0]-q[1][0], p[1][1]-q[1][1]))
	}))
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
