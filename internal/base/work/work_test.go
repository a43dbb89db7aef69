package work

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEachReturnsTheFirstError(t *testing.T) {
	err := Each(t.Context(), 100, func(i int) error {
		if i >= 40 {
			return fmt.Errorf("item %d", i)
		}
		return nil
	})
	assert.EqualError(t, err, "item 40")
}

func TestEachStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var calls atomic.Int64
	assert.ErrorIs(t, Each(ctx, 100_000, func(int) error { calls.Add(1); cancel(); return nil }), context.Canceled)
	assert.Less(t, calls.Load(), int64(1000))
}

func TestAheadKeepsTheOrderAndStopsWithItsLoop(t *testing.T) {
	read := 0
	endless := func(yield func(int) bool) {
		for yield(read) {
			read++
		}
	}
	var squares []int
	for square := range Ahead(endless, func(i int) int { return i * i }) {
		if squares = append(squares, square); len(squares) == 5 {
			break
		}
	}
	assert.Equal(t, []int{0, 1, 4, 9, 16}, squares)
	assert.Less(t, read, 20)
	assert.Empty(t, maps.Collect(Ahead(slices.Values([]int{}), func(i int) int { return i })))
}

func TestAheadShowsWhatHasArrivedAndWaitsForNothingElse(t *testing.T) {
	arrived, more := make(chan struct{}), make(chan struct{})
	slow := func(yield func(int) bool) {
		yield(1)
		yield(2)
		close(arrived)
		<-more
		yield(3)
	}
	var seen [][2]int
	for n, peek := range Ahead(slow, func(i int) int { return 10 * i }) {
		<-arrived
		if seen = append(seen, [2]int{n, peek()}); n == 20 {
			close(more)
		}
	}
	assert.Equal(t, [][2]int{{10, 20}, {20, 0}, {30, 0}}, seen)
}

func TestMapKeepsTheOrder(t *testing.T) {
	assert.Equal(t, []int{2, 4, 6, 8, 10}, Map([]int{1, 2, 3, 4, 5}, func(v int) int { return 2 * v }))
}
