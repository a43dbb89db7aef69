package pairing

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/stitch"
)

// predictions returns the proposers that a layout gives, the cheapest first.
func predictions(layout stitch.Layout) []proposer {
	if layout.Surface == nil {
		return []proposer{onPlane(layout.Images)}
	}
	return []proposer{onSphere(shotsOf(layout)), ringEnds(layout)}
}

// unpredicted returns the pairs that no layout has led to before, and notes them.
func (s *set) unpredicted(pairs []pair) []pair {
	pairs = slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool { return s.predicted[p] })
	for _, p := range pairs {
		s.predicted[p] = true
	}
	return pairs
}

// onPlane proposes the pairs that overlap in a flat layout. Where some links were too faint for patches, it is read as a stage's
// positions are.
type onPlane []stitch.Image

func (images onPlane) propose(ctx context.Context, s *set) error {
	places := map[int]geom.Transform{}
	for _, img := range images {
		places[img.Input] = img.Transform
	}
	motion := func(p pair) geom.Transform { return places[p[1]].Inverse().Mul(places[p[0]]) }
	pairs := s.unlinked(s.unpredicted(s.overlapping(places, leastOverlap)))
	if s.unbounded == 0 {
		return s.expect(ctx, pairs, motion)
	}
	return s.nearShifts(ctx, pairs, func(p pair) geom.Point {
		middle := geom.Centre(s.Frames[p[0]].Width, s.Frames[p[0]].Height)
		return motion(p).Apply(middle).Sub(middle)
	})
}

// expect tries pairs at the motion that is expected of each, first trusting that and then less so.
func (s *set) expect(ctx context.Context, pairs []pair, motion func(pair) geom.Transform) error {
	return s.try(ctx, pairs, func(p pair) (prior, error) {
		t, slack := motion(p), s.slack(p[1])
		proposals := twoview.Plane{{Motion: t, Slack: slack / 8, Expected: true}, {Motion: t, Slack: slack / 2, Expected: true}}
		return prior{leads: []twoview.Lead{proposals}, expected: &t}, nil
	})
}
