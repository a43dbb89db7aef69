package pairing

import (
	"context"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/stitch"
)

// keypoints proposes the pairs that the pairer chooses among the exposed frames, by their keypoints at a detection scale.
type keypoints matcher.DetectionScale

// keypointRounds returns the rounds that cost less than correlation, and those that cost more.
func (s *set) keypointRounds() (quick, costly []proposer) {
	quick, costly = []proposer{keypoints(fullScale)}, []proposer{trialled{closeScale, 0}}
	if s.Stages.Quick != nil {
		quick = lists.Map(quickScales, func(scale matcher.DetectionScale) proposer { return keypoints(scale) })
		costly = append(costly, trialled{fullScale, 1})
	}
	if slices.ContainsFunc(s.Frames, func(f stitch.Frame) bool { return f.Width*f.Height > closeScale.Pixels }) { // It differs only in size.
		costly = append(costly, trialled{closestScale, (len(s.Frames) + 1) / 2})
	}
	return quick, costly
}

func (scale keypoints) propose(ctx context.Context, s *set) error {
	if s.joined() {
		return nil
	}
	return scale.among(ctx, s, s.exposed())
}

// trialled is a costly round of keypoints. It is taken only while some number of frames have no link: once the others have, the
// scene suits the cheaper scales.
type trialled struct {
	scale matcher.DetectionScale
	alone int
}

func (t trialled) propose(ctx context.Context, s *set) error {
	if s.joined() || s.alone() < t.alone {
		return nil
	}
	ids := s.exposed()
	if before := len(s.graph.Links()); fewLinks*before < len(ids) {
		size := s.size(ids[len(ids)/2])
		count := min(max(trialPixels/max(min(t.scale.Pixels, size.X*size.Y), 1), trialFrames), max(len(ids)/3, fairTrial))
		if 2*count <= len(ids) {
			if err := keypoints(t.scale).among(ctx, s, ids[(len(ids)-count)/2:][:count]); err != nil || len(s.graph.Links()) == before {
				return err
			}
		}
	}
	return keypoints(t.scale).among(ctx, s, ids)
}

// alone counts the frames that have no link.
func (s *set) alone() int {
	return lists.Count(lists.All(len(s.Frames)), func(i int) bool { return len(s.graph.At(i)) == 0 })
}

func (scale keypoints) among(ctx context.Context, s *set, ids []int) error {
	features, err := s.detect(ctx, ids, matcher.DetectionScale(scale))
	if err != nil {
		return err
	}
	pairs := s.Likely
	if s.Likely = nil; pairs == nil {
		if pairs, err = s.Pair(ctx, features, s.open); err != nil {
			return err
		}
	}
	if err := s.match(ctx, s.opened(pairs), features); err != nil {
		return err
	}
	return film{}.propose(ctx, s)
}

// detect returns the features of all the frames, of which only some have any.
func (s *set) detect(ctx context.Context, ids []int, scale matcher.DetectionScale) ([]matcher.Features, error) {
	scale.Limit = max(min(scale.Limit, keypointBudget/max(len(ids), 1)), 300)
	features := make([]matcher.Features, len(s.Frames))
	return features, s.each(ctx, "detect", len(ids), func(k int) (err error) {
		features[ids[k]], err = s.featuresOf(ctx, ids[k], scale)
		return err
	})
}

// featuresOf returns those of a frame, or notes why it has none.
func (s *set) featuresOf(ctx context.Context, i int, scale matcher.DetectionScale) (matcher.Features, error) {
	f, err := s.frame(ctx, i)
	switch {
	case err != nil:
	case f == nil:
		s.Frames[i].Problem = "it is too small to match"
	case f.Blank():
		s.Frames[i].Problem = "it is blank"
	default:
		return s.Stages.Detect(ctx, f, scale)
	}
	return matcher.Features{}, err
}

// match tries pairs by their features, first under maps of the plane. Between very wide views none holds, nor under much
// parallax. So a pair that the screener saw something in is then tried off the plane, unless other links have just joined it.
func (s *set) match(ctx context.Context, pairs []pair, features []matcher.Features) error {
	pairs = slices.DeleteFunc(pairs, func(p pair) bool {
		return !s.untold(p) || features[p[0]].Keypoints == nil || features[p[1]].Keypoints == nil
	})
	if slices.ContainsFunc(features, func(f matcher.Features) bool { return f.Points }) {
		return s.try(ctx, pairs, func(p pair) (prior, error) {
			return prior{leads: []twoview.Lead{twoview.Sources{features[p[0]], features[p[1]]}}, tiles: s.SixteenBit}, nil
		})
	}
	var hopeless sync.Map // spares the second pass its matching
	joined := func(p pair) bool { return s.graph.Joined(p[0], p[1]) }
	closing := slices.ContainsFunc(pairs, joined)
	if err := s.try(ctx, pairs, func(p pair) (prior, error) {
		_, proposals, err := s.Stages.Hypotheses(ctx, features[p[0]], features[p[1]])
		if len(proposals) == 0 {
			hopeless.Store(p, true)
			return prior{}, err
		}
		return prior{leads: []twoview.Lead{twoview.Plane(proposals)}, tiles: s.SixteenBit}, err
	}); err != nil {
		return err
	}
	pairs = slices.DeleteFunc(pairs, func(p pair) bool {
		return s.Frames[p[0]].Position != nil || s.graph.Rivals(p) != nil || !s.mayBeFisheye(p[0]) && (s.graph.Linked(p) || !closing && joined(p))
	})
	return s.try(ctx, pairs, func(p pair) (prior, error) {
		if _, known := hopeless.Load(p); known && !s.mayBeFisheye(p[0]) {
			return prior{}, nil
		}
		matches, proposals, err := s.Stages.Hypotheses(ctx, features[p[0]], features[p[1]])
		if len(proposals) == 0 && !s.mayBeFisheye(p[0]) {
			return prior{}, err
		}
		leads := []twoview.Lead{s.turn(p, matches)}
		if !s.SixteenBit && !joined(p) {
			leads = append(leads, twoview.Parallax(matches))
		}
		return prior{leads: leads, tiles: s.SixteenBit}, err
	})
}
