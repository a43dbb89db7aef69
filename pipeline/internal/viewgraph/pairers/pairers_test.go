package pairers

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// chainOf returns features in which each frame shares a fifth of its keypoints with the next of a shuffled chain.
func chainOf(frames int) (features []matcher.Features, order []int) {
	const own, shared, size = 80, 20, 32
	random := rand.New(rand.NewPCG(1, 2))
	all := make([]byte, (frames*own+shared)*size)
	for i := range all {
		all[i] = byte(random.IntN(250))
	}
	features, order = make([]matcher.Features, frames), random.Perm(frames)
	for k, i := range order {
		features[i] = matcher.Features{Keypoints: make([]matcher.Keypoint, own+shared), Descriptors: slices.Clone(all[k*own*size:][:(own+shared)*size])}
		for n := range features[i].Descriptors {
			features[i].Descriptors[n] += byte(random.IntN(6))
		}
	}
	return features, order
}

func TestTheIndexFindsEveryNeighbourAmongFewPairs(t *testing.T) {
	features, order := chainOf(60)
	banned := viewgraph.PairOf(order[0], order[1])
	pairs, err := ByIndex(t.Context(), features, func(i, j int) bool { return viewgraph.PairOf(i, j) != banned })
	require.NoError(t, err)
	assert.LessOrEqual(t, len(pairs), shortlist*len(features))
	assert.NotContains(t, pairs, [2]int(banned))
	for k := 2; k < len(order); k++ {
		assert.Contains(t, pairs, [2]int(viewgraph.PairOf(order[k-1], order[k])))
	}
}

func TestTheOtherPairers(t *testing.T) {
	features, _ := chainOf(20)
	features[7] = matcher.Features{}
	all, err := Exhaustive(t.Context(), features, func(int, int) bool { return true })
	require.NoError(t, err)
	assert.Len(t, all, 19*18/2)
	near, err := InSequence(t.Context(), features[:5], nil)
	require.NoError(t, err)
	assert.Equal(t, [][2]int{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {1, 4}, {2, 3}, {2, 4}, {3, 4}}, near)
}
