package survey

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/align"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/pair"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/stitch"
)

// stageSlack is how far a stage position may be off, as a share of the frame's longer side.
const stageSlack = 0.06

func (s *survey) slack(i int) float64 {
	return max(8, stageSlack*float64(max(s.Frames[i].Width, s.Frames[i].Height)))
}

// byPositions correlates the frames whose stage positions overlap.
func (s *survey) byPositions(ctx context.Context) error {
	var prints []footprint
	for i, f := range s.Frames {
		if f.Position != nil {
			prints = append(prints, footprint{i, s.size(i), geom.Shift(*f.Position)})
		}
	}
	_, err := s.link(ctx, overlapping(prints, 0), s.correlate)
	return err
}

// correlate guesses a shift, near the one that the stage positions give if there are any.
func (s *survey) correlate(c couple, load func() (a, b *frame.Frame, err error)) ([]align.Guess, error) {
	a, b, err := load()
	if err != nil {
		return nil, err
	}
	var near *geom.Point
	if p, q := s.Frames[c[0]].Position, s.Frames[c[1]].Position; p != nil && q != nil {
		near = new(p.Sub(*q))
	}
	guess, ok, err := pair.Correlate(a, b, near, s.slack(c[0]))
	if !ok {
		return nil, err
	}
	return []align.Guess{guess}, nil
}

// open reports whether a pair could join two groups, and its stage positions allow it.
func (s *survey) open(c couple) bool {
	if s.groups.of(c[0]) == s.groups.of(c[1]) {
		return false
	}
	p, q := s.Frames[c[0]], s.Frames[c[1]]
	return p.Position == nil || q.Position == nil ||
		math.Abs(p.Position.X-q.Position.X) < float64(max(p.Width, q.Width))+s.slack(c[0]) &&
			math.Abs(p.Position.Y-q.Position.Y) < float64(max(p.Height, q.Height))+s.slack(c[0])
}

// exposed returns the frames whose edge is not all covered by linked frames. Only they can lead to others.
func (s *survey) exposed() []int {
	bare := make([][]geom.Point, len(s.Frames))
	for i := range bare {
		bare[i] = rim(s.size(i))
	}
	for k, l := range s.links {
		there, back := s.motions[k], s.motions[k].Inverse()
		bare[l.From] = slices.DeleteFunc(bare[l.From], func(p geom.Point) bool { return inside(there.Apply(p), s.size(l.To), 0) })
		bare[l.To] = slices.DeleteFunc(bare[l.To], func(p geom.Point) bool { return inside(back.Apply(p), s.size(l.From), 0) })
	}
	var ids []int
	for i, points := range bare {
		if len(points) > len(rim(s.size(i)))/8 && s.Frames[i].Problem == "" {
			ids = append(ids, i)
		}
	}
	return ids
}

// openPairs returns the open pairs among the frames, or false if there are more than limit.
func (s *survey) openPairs(ids []int, limit int) ([]couple, bool) {
	var couples []couple
	for k, i := range ids {
		for _, j := range ids[:k] {
			if c := coupleOf(i, j); s.open(c) {
				if couples = append(couples, c); len(couples) > limit {
					return nil, false
				}
			}
		}
	}
	return couples, true
}

// keypointBudget bounds the memory of one round of detection, at about 350 bytes for a keypoint.
const keypointBudget = 700_000

// byKeypoints matches the exposed frames: all against all if they are few, and otherwise through an index.
func (s *survey) byKeypoints(ctx context.Context, look pair.Look) error {
	ids := s.exposed()
	look.Limit = max(min(look.Limit, keypointBudget/max(len(ids), 1)), 300)
	features := make([]matcher.Features, len(s.Frames))
	if err := s.each(ctx, "detect", len(ids), func(k int) error {
		f, err := s.frame(ctx, ids[k])
		switch {
		case err != nil:
		case f == nil:
			s.Frames[ids[k]].Problem = "it is too small to match"
		case f.Blank():
			s.Frames[ids[k]].Problem = "it is blank"
		default:
			features[ids[k]], err = s.Stages.Detect(ctx, f, look)
		}
		return err
	}); err != nil {
		return err
	}
	couples, few := s.openPairs(ids, shortlist*len(ids))
	if !few {
		var err error
		if couples, err = newIndex(features).candidates(ctx, s.open); err != nil {
			return err
		}
	}
	_, err := s.link(ctx, couples, func(c couple, _ func() (a, b *frame.Frame, err error)) ([]align.Guess, error) {
		_, guesses, err := s.Stages.Guesses(ctx, features[c[0]], features[c[1]])
		return guesses, err
	})
	return err
}

// maxCorrelated is the most pairs that are correlated with nothing to say where to look.
const maxCorrelated = 300

// byCorrelation looks for a pure shift between the frames that keypoints did not join.
func (s *survey) byCorrelation(ctx context.Context) error {
	couples, _ := s.openPairs(s.exposed(), maxCorrelated)
	couples = slices.DeleteFunc(couples, func(c couple) bool { return s.Frames[c[0]].Position != nil && s.Frames[c[1]].Position != nil })
	_, err := s.link(ctx, couples, s.correlate)
	return err
}

// leastOverlap is how deep an overlap must be for a patch to fit, in pixels.
const leastOverlap = 10

// byPrediction places the frames, matches those that the layout shows to overlap, and places them again.
func (s *survey) byPrediction(ctx context.Context) (stitch.Layout, error) {
	for round := 0; ; round++ {
		s.Progress("place", round, round+1)
		layout, err := s.Place(stitch.Graph{Frames: s.Frames, Links: slices.Clone(s.links)})
		s.Progress("place", round+1, round+1)
		if err != nil || round == 3 {
			return layout, err
		}
		var prints []footprint
		places := map[int]geom.Transform{}
		for _, img := range layout.Images {
			if img.Input >= 0 && img.Input < len(s.Frames) {
				prints, places[img.Input] = append(prints, footprint{img.Input, s.size(img.Input), img.Transform}), img.Transform
			}
		}
		couples := slices.DeleteFunc(overlapping(prints, leastOverlap), func(c couple) bool { return s.predicted[c] })
		for _, c := range couples {
			s.predicted[c] = true
		}
		added, err := s.link(ctx, couples, func(c couple, _ func() (a, b *frame.Frame, err error)) ([]align.Guess, error) {
			motion, slack := places[c[1]].Inverse().Mul(places[c[0]]), s.slack(c[1])
			return []align.Guess{{Motion: motion, Slack: slack / 8}, {Motion: motion, Slack: slack / 2}}, nil
		})
		if err != nil || added == 0 {
			return layout, err
		}
	}
}
