package pairing

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/stitch"
)

// leastOverlap is how deep an overlap must be for a patch to fit, in pixels.
const leastOverlap = 10

// byPrediction places the frames, matches those that the layout shows to overlap, and places them again.
func (s *survey) byPrediction(ctx context.Context) (stitch.Layout, error) {
	s.guided = true
	for round := 0; ; round++ {
		s.Progress("place", round, round+1)
		layout, err := s.Place(stitch.Graph{Frames: s.Frames, Links: slices.Clone(s.links)})
		s.Progress("place", round+1, round+1)
		if err != nil || round == 3 {
			return layout, err
		}
		predict := s.predictOnPlane
		if layout.Surface != nil {
			predict = s.predictOnSphere
		}
		if added, err := predict(ctx, layout); err != nil || added == 0 {
			return layout, err
		}
	}
}

// untried returns the pairs that no layout has led to before, and notes them.
func (s *survey) untried(couples []couple) []couple {
	couples = slices.DeleteFunc(couples, func(c couple) bool { return s.predicted[c] })
	for _, c := range couples {
		s.predicted[c] = true
	}
	return couples
}

func (s *survey) predictOnPlane(ctx context.Context, layout stitch.Layout) (int, error) {
	var prints []footprint
	places := map[int]geom.Transform{}
	for _, img := range layout.Images {
		prints, places[img.Input] = append(prints, footprint{img.Input, s.size(img.Input), img.Transform}), img.Transform
	}
	return s.link(ctx, s.untried(overlapping(prints, leastOverlap)), func(c couple, _ func() (a, b *frame.Frame, err error)) ([]matcher.Guess, error) {
		motion, slack := places[c[1]].Inverse().Mul(places[c[0]]), s.slack(c[1])
		return []matcher.Guess{{Motion: motion, Slack: slack / 8, Expected: true}, {Motion: motion, Slack: slack / 2, Expected: true}}, nil
	})
}
