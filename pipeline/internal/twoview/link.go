package twoview

import (
	"cmp"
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
		if (al.Share >= linkShare || al.Correlation >= linkCorrelation) && stands(a, b, al, g.Expected) {
			sound = append(sound, al)
		}
	}
	return sound, nil
}

// Along follows patches along a course that no plane map need hold to, as that of a wide lens. It returns those that keep
// to it but for a smooth correction, or none if they scatter as chance finds do.
func (e Estimator) Along(ctx context.Context, a, b *matcher.Frame, course matcher.Course, effort matcher.Effort) (certify.Data, error) {
	flow, err := e.Stages.Follow(a, b, course, effort)
	if err != nil {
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
	if !Holds(a, b, course, lists.Pick(flow.Matches, kept), flow.Pixel) {
		return certify.Data{}, nil
	}
	return certify.Data{Matches: lists.Pick(flow.Matches, kept), Members: lists.All(len(kept)), Sigmas: lists.Pick(flow.Sigmas, kept), Floor: flow.Floor, Outline: flow.Outline}, nil
}

// Unrivalled returns the winner among some alignments that stand. It returns an empty one if another explains the same places
// about as well, as on a ruled page.
func Unrivalled(a, b *matcher.Frame, sound []matcher.Alignment) matcher.Alignment {
	if len(sound) == 0 {
		return matcher.Alignment{}
	}
	// Mostly they are one motion, reached from several guesses.
	widest := slices.MaxFunc(sound, func(p, q matcher.Alignment) int { return cmp.Compare(p.Covered, q.Covered) })
	if !slices.ContainsFunc(sound, func(al matcher.Alignment) bool { return !same(widest.Motion, al) }) {
		return widest
	}
	var all hypotheses
	for _, al := range sound {
		all.add(&hypothesis{Found: Found{Alignment: al}, verdict: verify(a, b, al, manyCells)})
	}
	winner := all.winner()
	if winner == nil || slices.ContainsFunc(all.planar(winner), func(h *hypothesis) bool {
		far := winner.Motion.Apply(h.Matches[0].A).Sub(h.Matches[0].B).Norm() > farPlace*h.Pixel
		return far && !same(winner.Motion, h.Alignment) && winner.against(h) >= tied
	}) {
		return matcher.Alignment{}
	}
	return winner.Alignment
}
