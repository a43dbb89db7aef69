package twoview

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// Overlaps verifies guesses for two images of a set, and returns the alignments that stand. Among many pairs, of
// which most do not overlap, a doubtful match is more often false than true, so more is asked than of a pair alone.
func (e Estimator) Overlaps(a, b *matcher.Frame, guesses []matcher.Guess, effort matcher.Effort) (sound []matcher.Alignment, _ error) {
	for i, g := range guesses {
		if len(sound) > 0 && g.Motion == guesses[i-1].Motion { // only a wider search for the same
			continue
		}
		al, err := e.Stages.Refine(a, b, g, effort)
		if err != nil {
			return nil, err
		}
		if al.Sound() && !onlyMarks(al) && (al.Share >= linkShare || al.Correlation >= linkCorrelation) {
			sound = append(sound, al)
		}
	}
	return sound, nil
}

// onlyMarks reports whether a small part stays in place while the rest does not match. Two images are too few
// to tell their marks beforehand.
func onlyMarks(al matcher.Alignment) bool {
	return al.Covered < markShare*al.Overlap && !slices.ContainsFunc(al.Matches, func(m geom.Match) bool { return m.B.Sub(m.A).Norm() > tremor })
}

// Along follows patches along a course that no plane map need hold to, as that of a wide lens. It returns those that keep
// to it but for a smooth correction, or none if they scatter as chance finds do.
func (e Estimator) Along(ctx context.Context, a, b *matcher.Frame, course matcher.Course, effort matcher.Effort) (certify.Data, error) {
	flow, err := e.Stages.Follow(a, b, course, effort)
	if err != nil || flow.Correlation < courseCorrelation {
		return certify.Data{}, err
	}
	carried := OfPatches(flow)
	carried.Matches = slices.Clone(flow.Matches)
	for i, m := range carried.Matches {
		carried.Matches[i].A = course.Mapping.Apply(m.A)
	}
	ranking, err := Select(ctx, carried, Families{Maps: []motion.Model{motion.Of(geom.Similarity), motion.Of(geom.Homography)}}, true)
	if len(ranking) == 0 || len(ranking[0].Inliers) < max(LeastTurning, flow.Tried/3) || ranking[0].Scale > courseScale*flow.Pixel {
		return certify.Data{}, err
	}
	kept := ranking[0].Inliers
	return certify.Data{Matches: lists.Pick(flow.Matches, kept), Members: lists.All(len(kept)), Sigmas: lists.Pick(flow.Sigmas, kept), Floor: flow.Floor, Outline: flow.Outline}, nil
}
