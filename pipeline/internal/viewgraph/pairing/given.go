package pairing

import (
	"context"
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// given proposes the pairs for which a person gave points.
type given struct{}

func (given) propose(ctx context.Context, s *set) error {
	split := s.Split // Every process has these links.
	s.Split = nil
	defer func() { s.Split = split }()
	pairs := lists.Map(slices.Collect(maps.Keys(s.Given)), func(p [2]int) pair { return p })
	return s.try(ctx, slices.SortedFunc(slices.Values(pairs), pair.Compare), func(p pair) (prior, error) {
		return prior{leads: []twoview.Lead{twoview.Clicks(s.Given[p])}}, nil
	})
}

// fixed reports whether a person has said that a pair has no link, or has given the one that it has.
func (s *set) fixed(p pair) bool {
	return s.Given[p] != nil && s.graph.Linked(p) || slices.ContainsFunc(s.Barred, func(q [2]int) bool { return viewgraph.PairOf(q[0], q[1]) == p })
}
