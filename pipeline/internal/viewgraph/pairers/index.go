package pairers

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/vision/kernel"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

const (
	trees      = 5
	leafSize   = 160
	neighbours = 5 // kept for each descriptor; the last one measures how near chance comes
	// shortlist is how many partners each image proposes.
	shortlist = 6
)

// index holds the descriptors of all frames.
type index struct {
	all   kernel.Descriptors
	owner []int32
}

// newIndex gathers the descriptors, and makes the features share that copy.
func newIndex(features []matcher.Features) index {
	var x index
	total := 0
	for _, f := range features {
		total += len(f.Descriptors)
	}
	x.all.Data = make([]byte, 0, total)
	for i, f := range features {
		if d := kernel.DescriptorsOf(f.Descriptors, len(f.Keypoints), f.Binary); d.Size > 0 && (x.all.Size == 0 || x.all.Size == d.Size) {
			x.all = kernel.Descriptors{Data: append(x.all.Data, d.Data...), Size: d.Size, Binary: d.Binary}
			features[i].Descriptors = slices.Clip(x.all.Data[len(x.all.Data)-len(d.Data):])
			x.owner = append(x.owner, slices.Repeat([]int32{int32(i)}, d.Len())...)
		}
	}
	return x
}

// candidates returns the pairs of frames that share the most look-alike keypoints, among those that are open. It
// finds near descriptors with a forest of random splitting trees, in time n log n.
func (x index) candidates(ctx context.Context, open func(i, j int) bool) ([]viewgraph.Pair, error) {
	best := kernel.Nobody(neighbours * len(x.owner))
	members, leaning := make([]int32, len(x.owner)), make([]int32, len(x.owner))
	for tree := range trees {
		for i := range members {
			members[i] = int32(i)
		}
		// The top of the tree is split here, so that its branches can go to different cores.
		branches := x.split(members, leaning, max(len(members)/16, leafSize), rand.New(rand.NewPCG(uint64(tree), 0)))
		if err := work.Each(ctx, len(branches), func(b int) error {
			random := rand.New(rand.NewPCG(uint64(tree), uint64(b)+1))
			for _, leaf := range x.split(branches[b], make([]int32, len(branches[b])), leafSize, random) {
				x.all.Meet(leaf, x.owner, best)
			}
			return nil
		}); err != nil {
			return nil, err
		}
	}
	votes := x.votes(best)
	maps.DeleteFunc(votes, func(p viewgraph.Pair, _ float64) bool { return !open(p[0], p[1]) })
	return viewgraph.Elect(votes, shortlist), nil
}

// split divides members in place, by which of two random descriptors each leans to, into parts of at most size.
func (x index) split(members, leaning []int32, size int, random *rand.Rand) [][]int32 {
	if len(members) < 2 {
		return nil
	}
	if len(members) <= size {
		return [][]int32{members}
	}
	x.all.Lean(members, members[random.IntN(len(members))], members[random.IntN(len(members))], leaning)
	var sample [15]int32
	for k := range sample {
		sample[k] = leaning[random.IntN(len(members))]
	}
	slices.Sort(sample[:])
	left := 0
	for i := range members {
		if leaning[i] < sample[len(sample)/2] {
			members[i], members[left] = members[left], members[i]
			left++
		}
	}
	if left == 0 { // all alike
		left = len(members) / 2
	}
	return append(x.split(members[:left], leaning, size, random), x.split(members[left:], leaning, size, random)...)
}

// votes counts, for each pair of frames, the descriptors that are much nearer to each other than chance.
func (x index) votes(best []kernel.Neighbour) map[viewgraph.Pair]float64 {
	votes := map[viewgraph.Pair]float64{}
	for i, owner := range x.owner {
		near := best[i*neighbours:][:neighbours]
		for _, n := range near[:neighbours-1] {
			if margin := 0.6 - float64(n.Distance)/float64(near[neighbours-1].Distance); margin > 0 && n.Index >= 0 {
				votes[viewgraph.PairOf(int(owner), int(x.owner[n.Index]))] += margin
			}
		}
	}
	return votes
}
