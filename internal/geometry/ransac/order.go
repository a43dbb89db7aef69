package ransac

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// companions is how many neighbours speak for a match. Two wrong ones may lie together by chance.
const companions = 3

// likeliestFirst orders matches by how well their neighbours in the first frame stay their neighbours in the second,
// as those of a right match do under any motion. Samples of five or seven are then seldom spoilt.
func likeliestFirst(matches []geom.Match) []geom.Match {
	among := lists.Evenly(matches, maxNeighbours)
	strain := make([]float64, len(matches))
	for i, m := range matches {
		var inFirst, inBoth smallest
		inFirst.clear()
		inBoth.clear()
		for _, other := range among {
			a, b := other.A.Sub(m.A), other.B.Sub(m.B)
			if square := geom.Dot(a, a); square < inBoth[companions-1] && square > 0 {
				inFirst.offer(square)
				inBoth.offer(square + geom.Dot(b, b))
			}
		}
		strain[i] = inBoth[companions-1] / inFirst[companions-1]
	}
	order := lists.All(len(matches))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(strain[i], strain[j]) })
	return lists.Pick(matches, order)
}

// smallest holds the least few numbers that it was offered, in order.
type smallest [companions]float64

func (s *smallest) clear() {
	for i := range s {
		s[i] = math.Inf(1)
	}
}

func (s *smallest) offer(v float64) {
	for i := range s {
		if v < s[i] {
			s[i], v = v, s[i]
		}
	}
}
