package twoview

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/matcher"
)

// starry reports whether both frames are known to be star fields.
func (q *search) starry() bool {
	return min(len(q.stars[0].Keypoints), len(q.stars[1].Keypoints)) >= matcher.LeastStars
}

// byStars proposes the motion that the patterns of two star fields agree on.
func (q *search) byStars(ctx context.Context) (err error) {
	if q.stars = q.features; !q.stars[0].Points { // unless the chosen detector is of point sources
		q.stars, err = q.detect(ctx, matcher.Look{Stars: true, Limit: matcher.MostStars})
	}
	if err != nil || !q.starry() {
		return err
	}
	al, matches, err := q.Stages.AlignStars(ctx, q.stars[0], q.stars[1])
	h := &hypothesis{Found: Found{Alignment: al, Evidence: matcher.Sources, Keypoints: matches}, exact: true}
	if err == nil && len(al.Matches) == 0 && !q.Query.SkipMirror {
		flipped := matcher.Features{Points: true}
		for _, k := range q.stars[1].Keypoints {
			flipped.Keypoints = append(flipped.Keypoints, matcher.Keypoint{At: geom.Point{X: float64(q.b.Size.X) - k.At.X, Y: k.At.Y}})
		}
		h.Alignment, _, err = q.Stages.AlignStars(ctx, q.stars[0], flipped)
		h.refusal = q.mirrored()
	}
	if len(h.Matches) > 0 {
		h.Hull, q.hypotheses = hull.Around(h.Matches), hypotheses{h}
	}
	q.hypotheses = slices.DeleteFunc(q.hypotheses, q.onlyHotPixels)
	q.offer()
	return err
}

// onlyHotPixels reports whether a hypothesis leaves a star field in place, although its stars do not stay.
func (q *search) onlyHotPixels(h *hypothesis) bool {
	if h.exact || !q.starry() || !still(h.Alignment) {
		return false
	}
	staying := lists.Count(q.stars[0].Keypoints, func(k matcher.Keypoint) bool {
		return slices.ContainsFunc(q.stars[1].Keypoints, func(o matcher.Keypoint) bool { return o.At.Sub(k.At).Norm() < tremor })
	})
	return 2*staying < min(len(q.stars[0].Keypoints), len(q.stars[1].Keypoints)) || h.verdict.Refuted > strayStars*h.verdict.Explained
}
