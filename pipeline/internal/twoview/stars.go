package twoview

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/stars"
	"github.com/mosaic/mosaic/matcher"
)

// starry reports whether both frames are known to be star fields.
func (q *search) starry() bool {
	return min(len(q.stars[0].Keypoints), len(q.stars[1].Keypoints)) >= matcher.LeastStars
}

// byStars proposes the motion that the patterns of two star fields agree on.
func (q *search) byStars(ctx context.Context) (err error) {
	if q.stars = q.features; !q.stars[0].Points { // unless the chosen detector is of point sources
		q.stars, err = q.detect(ctx, matcher.DetectionScale{Stars: true, Limit: matcher.MostStars})
	}
	if err != nil || !q.starry() {
		return err
	}
	h, err := q.amongStars(ctx, q.stars)
	if err == nil && h == nil && !q.Query.SkipMirror {
		flipped := matcher.Features{Points: true}
		for _, k := range q.stars[1].Keypoints {
			flipped.Keypoints = append(flipped.Keypoints, matcher.Keypoint{At: q.flip().Apply(k.At)})
		}
		if h, err = q.amongStars(ctx, [2]matcher.Features{q.stars[0], flipped}); h != nil {
			h.refusal, h.kind, h.Motion = q.mirrored(), inMirror, q.flip().Mul(h.Motion)
		}
	}
	q.hypotheses = slices.DeleteFunc(q.hypotheses, q.onlyHotPixels) // They were void, but only the stars tell so.
	if q.offer(); h != nil {
		q.offerTallied(h, h.Motion)
	}
	return err
}

// amongStars returns the winner among the motions that the patterns of two star fields propose. It is nil if there is none, or if it
// has a distant rival, as on a regular grid.
func (e Estimator) amongStars(ctx context.Context, fields [2]matcher.Features) (*hypothesis, error) {
	alignments, matches, err := e.Stages.AlignStars(ctx, fields[0], fields[1])
	pair := matcher.StarsOf(fields[0], fields[1])
	var all hypotheses
	for _, al := range alignments {
		votes := pair.Verify(al.Motion, al.Matches)
		votes.LogOdds -= max(pair.LogWays()-chanceLogOdds, 0) // More motions to choose from demand more evidence.
		all.add(tallied(Found{Alignment: al, Evidence: matcher.Sources, Hull: hull.Around(al.Matches), Keypoints: matches}, votes, inPlane))
	}
	all = all.planar(nil) // A few stars meet others by chance under many a motion.
	for _, h := range all {
		h.static = stars.Still(h.Matches) && (pair.Strays(h.Matches) >= max(leastStrays, len(h.Matches)/spotsPerStray) ||
			slices.ContainsFunc(all, func(other *hypothesis) bool { return other.against(h) == absent }))
	}
	winner := all.winner()
	if winner == nil {
		return nil, err
	}
	var others hypotheses
	if winner.rivals, others = all.rivals(winner).split(winner.beside); others != nil {
		return nil, err
	}
	return winner, err
}

// onlyHotPixels reports whether a hypothesis leaves a star field in place, although its stars do not stay.
func (q *search) onlyHotPixels(h *hypothesis) bool {
	if h.tallied() || !q.starry() || !still(h.Alignment) {
		return false
	}
	staying := lists.Count(q.stars[0].Keypoints, func(k matcher.Keypoint) bool {
		return slices.ContainsFunc(q.stars[1].Keypoints, func(o matcher.Keypoint) bool { return o.At.Sub(k.At).Norm() < tremor })
	})
	return 2*staying < min(len(q.stars[0].Keypoints), len(q.stars[1].Keypoints)) || h.verdict.Refuted > strayStars*h.verdict.Explained
}
