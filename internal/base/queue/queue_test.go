package queue

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEachEntryIsTheLeastThatIsLeft(t *testing.T) {
	var q Queue
	var left []entry
	random := rand.New(rand.NewPCG(1, 1))
	add := func() {
		e := entry{random.IntN(50), float64(random.IntN(10))}
		q.Add(e.index, e.key)
		left = append(left, e)
	}
	for range 100 {
		add()
	}
	for index, key := range q.Drain() {
		slices.SortFunc(left, func(a, b entry) int { return cmp.Or(cmp.Compare(a.key, b.key), a.index-b.index) })
		require.Equal(t, left[0], entry{index, key})
		if left = left[1:]; random.IntN(2) == 0 {
			add()
		}
	}
	assert.Empty(t, left)
}
