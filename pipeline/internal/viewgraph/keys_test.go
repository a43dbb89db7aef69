package viewgraph

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// slide offers frames that lie so many hundredths of their width from the first. Every fifth is sharp.
func slide(k *Keys[int], count int, at func(i int) int) {
	for i := range count {
		quality := 1.0
		if i%5 == 1 {
			quality = 3
		}
		k.Offer(Key[int]{Item: i, Number: i, Size: size, Quality: quality, Place: geom.Turn(0, 1, geom.Point{}, geom.Point{X: -6.4 * float64(at(i))})})
	}
}

func TestKeyFramesAreGoodOnesThatAddToTheView(t *testing.T) {
	dropped := 0
	k := Keys[int]{Drop: func(int) { dropped++ }}
	slide(&k, 203, func(i int) int { return min(i, 202-i) })
	assert.Equal(t, []int{1, 26, 51, 76, 101}, k.Held(), "the way back adds nothing")
	assert.Equal(t, 203-5, dropped)
}

func TestKeyFramesStaySpreadOverALongFilm(t *testing.T) {
	k := Keys[int]{Most: 8}
	slide(&k, 3000, func(i int) int { return i })
	assert.Len(t, k.Chosen, 8)
	for i, key := range k.Chosen[1:] {
		assert.Less(t, key.Number-k.Chosen[i].Number, 1000)
	}
}
