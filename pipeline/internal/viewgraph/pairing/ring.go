package pairing

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/stitch"
)

// ringEnds proposes the ends of an open ring. Under parallax its focal length can be far off, which scales the whole way round.
// So the layout may have them far from where they overlap, and their keypoints are matched.
type ringEnds stitch.Layout

func (layout ringEnds) propose(ctx context.Context, s *set) error {
	shots, lengths := shotsOf(stitch.Layout(layout)), map[pair]float64{}
	for _, l := range layout.Links {
		if !l.Used { // The way leads around it.
			lengths[viewgraph.PairOf(layout.Images[l.From].Input, layout.Images[l.To].Input)] = float64(len(shots))
		}
	}
	votes := map[pair]float64{}
	for from, v := range shots {
		way := map[int]float64{}
		for i, l := range s.graph.Walk(from, func(l viewgraph.Link) float64 { return max(lengths[l.Pair()], 1) }) {
			w, before := shots[i], shots[l.Other(i)]
			if w == nil || before == nil {
				continue
			}
			way[i] = way[l.Other(i)] + w.angle(before)
			detour := way[i] - v.angle(w)
			if apart := (v.angle(w) - detourSlack*detour) / (v.reach + w.reach); from < i && detour > leastDetour && apart < nearEnds {
				votes[pair{from, i}] = -apart
			}
		}
	}
	pairs := viewgraph.Elect(votes, 2)
	pairs = pairs[:min(len(pairs), mostEnds)]
	var ids []int
	for _, p := range pairs {
		ids = append(ids, p[:]...)
	}
	features, err := s.detect(ctx, slices.Compact(slices.Sorted(slices.Values(ids))), closeScale)
	if err != nil {
		return err
	}
	return s.match(ctx, pairs, features)
}
