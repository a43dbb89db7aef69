// Package pairers holds the built-in ways to choose the pairs of images whose keypoints are matched.
package pairers

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// Pairer chooses pairs of frames to match, among those that are open.
type Pairer func(ctx context.Context, frames []matcher.Features, open func(i, j int) bool) ([][2]int, error)

// Exhaustive is the Pairer that chooses every pair.
func Exhaustive(ctx context.Context, frames []matcher.Features, open func(i, j int) bool) ([][2]int, error) {
	ids := withKeypoints(frames)
	return openPairs(ids, open, len(ids)*len(ids)), ctx.Err()
}

// InSequence is the Pairer that chooses each frame and the next few.
func InSequence(ctx context.Context, frames []matcher.Features, _ func(i, j int) bool) ([][2]int, error) {
	const ahead = 3
	var pairs [][2]int
	for i := range frames {
		for j := i + 1; j < min(i+1+ahead, len(frames)); j++ {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	return pairs, ctx.Err()
}

// undescribed is with how many of the next frames one is matched if there are no descriptors to go by.
const undescribed = 30

// ByIndex is the Pairer that chooses every pair of a few frames, and among more those that share look-alike keypoints.
func ByIndex(ctx context.Context, frames []matcher.Features, open func(i, j int) bool) ([][2]int, error) {
	ids := withKeypoints(frames)
	if pairs := openPairs(ids, open, shortlist*len(ids)+1); len(pairs) <= shortlist*len(ids) {
		return pairs, nil
	}
	if !slices.ContainsFunc(frames, func(f matcher.Features) bool { return len(f.Descriptors) > 0 }) { // as stars have none
		return openPairs(ids, open, undescribed*len(ids)), nil
	}
	pairs, err := newIndex(frames).candidates(ctx, open)
	return lists.Map(pairs, func(p viewgraph.Pair) [2]int { return p }), err
}

func withKeypoints(frames []matcher.Features) (ids []int) {
	for i, f := range frames {
		if len(f.Keypoints) > 0 {
			ids = append(ids, i)
		}
	}
	return ids
}

// openPairs returns up to limit open pairs among the frames, those nearest in order first.
func openPairs(ids []int, open func(i, j int) bool, limit int) (pairs [][2]int) {
	for gap := 1; gap < len(ids); gap++ {
		for k, i := range ids[:len(ids)-gap] {
			if len(pairs) == limit {
				return pairs
			}
			if open(i, ids[k+gap]) {
				pairs = append(pairs, [2]int{i, ids[k+gap]})
			}
		}
	}
	return pairs
}
