package lru

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/work"
)

const cacheBytes = 64 << 20

// countingCache holds values that claim to take 1 MB.
func countingCache(loads *atomic.Int32) *Cache[int] {
	return New(cacheBytes, 8, func(*int) int { return 1 << 20 }, func(_ context.Context, index int) (*int, error) {
		loads.Add(1)
		return &index, nil
	})
}

func TestCacheLoadsOnceForAllCallers(t *testing.T) {
	var loads atomic.Int32
	c := countingCache(&loads)
	require.NoError(t, work.Each(t.Context(), 1000, func(i int) error {
		_, err := c.Get(t.Context(), i/100)
		return err
	}))
	require.EqualValues(t, 10, loads.Load())
}

func TestCacheStaysBoundedAndKeepsWhatIsInUse(t *testing.T) {
	var loads atomic.Int32
	c := countingCache(&loads)
	for i := range 1000 {
		for _, index := range []int{0, i} {
			_, err := c.Get(t.Context(), index)
			require.NoError(t, err)
		}
	}
	require.EqualValues(t, 1000, loads.Load())
	require.Equal(t, cacheBytes>>20, c.values.Len())
}

func TestAClearedCacheHoldsNothingAndLoadsAgain(t *testing.T) {
	var loads atomic.Int32
	c := countingCache(&loads)
	for range 2 {
		_, err := c.Get(t.Context(), 0)
		require.NoError(t, err)
		c.Clear()
		require.Zero(t, c.bytes)
	}
	require.EqualValues(t, 2, loads.Load())
}

func TestCacheForgetsAFailure(t *testing.T) {
	var loads atomic.Int32
	c, broken := countingCache(&loads), errors.New("broken")
	working := c.load
	c.load = func(context.Context, int) (*int, error) { return nil, broken }
	_, err := c.Get(t.Context(), 0)
	require.ErrorIs(t, err, broken)
	c.load = working
	_, err = c.Get(t.Context(), 0)
	require.NoError(t, err)
}

func BenchmarkCache(b *testing.B) {
	for name, distinct := range map[string]int{"hit": 8, "miss": 1000} {
		b.Run(name, func(b *testing.B) {
			c := countingCache(new(atomic.Int32))
			for i := 0; b.Loop(); i++ {
				_, _ = c.Get(b.Context(), i%distinct)
			}
		})
	}
}
