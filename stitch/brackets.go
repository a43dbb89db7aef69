package stitch

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
)

// Brackets returns the indexes of the images in each bracket. The first is its reference.
func (l Layout) Brackets() [][]int {
	brackets := map[int][]int{}
	for i, img := range l.Images {
		if img.Bracket != 0 {
			brackets[img.Bracket] = append(brackets[img.Bracket], i)
		}
	}
	return lists.Map(slices.Sorted(maps.Keys(brackets)), func(number int) []int {
		return slices.SortedStableFunc(slices.Values(brackets[number]), func(i, j int) int {
			a, b := l.Images[i], l.Images[j]
			return cmp.Or(cmp.Compare(math.Abs(a.Stops), math.Abs(b.Stops)), cmp.Compare(a.Path, b.Path))
		})
	})
}
