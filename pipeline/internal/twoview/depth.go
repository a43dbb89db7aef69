package twoview

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// atEveryDepth returns the evidence that keeps to one epipolar geometry, or to a homography if it shows no depth, and whose
// neighbours lie at about its depth. It also reports whether it shows depth.
func atEveryDepth(ctx context.Context, e Evidence) (Evidence, bool, error) {
	v := &View{Evidence: e, straight: e, was: lists.All(len(e.Matches))}
	var err error
	v.Ranking, err = Select(ctx, e, Families{Maps: []motion.Model{motion.Of(geom.Homography)}, Lines: motion.NewFundamental(e.Matches)}, true)
	if err != nil || len(v.Ranking) == 0 || len(v.Best().Inliers) < leastRigid {
		return Evidence{}, false, err
	}
	// No lens is known, and its distortion bends the lines.
	v.Ranking[0].Inliers = v.Best().Within(e.Matches, max(rightScales*v.Best().Scale, bentLines*math.Sqrt(extent(e.Matches))))
	return e.pick(v.supported()), v.HasParallax(), nil
}

// extent returns the area of the box around some matches in the second frame.
func extent(matches []geom.Match) float64 {
	lo, hi := matches[0].B, matches[0].B
	for _, m := range matches {
		lo, hi = geom.Point{X: min(lo.X, m.B.X), Y: min(lo.Y, m.B.Y)}, geom.Point{X: max(hi.X, m.B.X), Y: max(hi.Y, m.B.Y)}
	}
	return (hi.X - lo.X) * (hi.Y - lo.Y)
}

// Seeds returns those of some keypoint matches that show a rigid scene, at whatever depth.
func Seeds(ctx context.Context, keypoints []geom.Match) ([]geom.Match, error) {
	if len(keypoints) < leastRigid {
		return nil, nil
	}
	kept, _, err := atEveryDepth(ctx, OfKeypoints(keypoints))
	return kept.Matches, err
}

// Relief follows patches along a motion prior, and returns those that show a rigid scene, at whatever depth.
func (e Estimator) Relief(ctx context.Context, a, b *matcher.Frame, motionPrior matcher.MotionPrior, budget matcher.PatchBudget) (Evidence, matcher.Flow, error) {
	flow, err := e.Stages.Follow(a, b, motionPrior, budget)
	if err != nil || len(flow.Matches) < leastRigid {
		return Evidence{}, flow, err
	}
	kept, _, err := atEveryDepth(ctx, OfPatches(flow))
	return kept, flow, err
}

// InDepth verifies keypoint matches that no one map explains. It returns the patches that bear them out, or none.
func (e Estimator) InDepth(ctx context.Context, a, b *matcher.Frame, keypoints []geom.Match) (certify.Data, error) {
	if len(keypoints) < leastRigid {
		return certify.Data{}, nil
	}
	seeds, parallax, err := atEveryDepth(ctx, OfKeypoints(keypoints))
	if !parallax || len(seeds.Matches) < leastRigid || mirrored(seeds.Matches) {
		return certify.Data{}, err
	}
	motionPrior := matcher.MotionPrior{Mapping: motion.Locally(seeds.Matches), Seeds: seeds.Matches, Slack: seedSlack * b.Centre().Norm()}
	kept, flow, err := e.Relief(ctx, a, b, motionPrior, narrow)
	if len(kept.Matches) < 2*leastRigid || !measuring(a, b, motionPrior, flow, kept.Matches).verified() {
		return certify.Data{}, err
	}
	return certify.Data{Matches: kept.Matches, Members: lists.All(len(kept.Matches)), Sigmas: kept.Sigmas, Floor: flow.Floor, Outline: flow.Outline}, err
}
