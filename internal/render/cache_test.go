package render

import (
	"context"
	"errors"
	"image"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/work"
)

// countingCache holds sources that claim to take 1 MB.
func countingCache(loads *atomic.Int32) *cache {
	return &cache{entries: map[int]*entry{}, load: func(context.Context, int) (*source, error) {
		loads.Add(1)
		return &source{channels: []raster{{stride: 1 << 10, size: image.Pt(1<<10, 1<<10)}}}, nil
	}}
}

func TestCacheLoadsOnceForAllCallers(t *testing.T) {
	var loads atomic.Int32
	c := countingCache(&loads)
	require.NoError(t, work.Each(t.Context(), 1000, func(i int) error {
		_, err := c.get(t.Context(), i/100)
		return err
	}))
	require.EqualValues(t, 10, loads.Load())
}

func TestCacheStaysBoundedAndKeepsWhatIsInUse(t *testing.T) {
	var loads atomic.Int32
	c := countingCache(&loads)
	for i := range 1000 {
		for _, index := range []int{0, i} {
			_, err := c.get(t.Context(), index)
			require.NoError(t, err)
		}
	}
	require.EqualValues(t, 1000, loads.Load())
	require.Len(t, c.entries, cacheBytes>>20)
}

func TestCacheForgetsAFailure(t *testing.T) {
	var loads atomic.Int32
	c, broken := countingCache(&loads), errors.New("broken")
	working := c.load
	c.load = func(context.Context, int) (*source, error) { return nil, broken }
	_, err := c.get(t.Context(), 0)
	require.ErrorIs(t, err, broken)
	c.load = working
	_, err = c.get(t.Context(), 0)
	require.NoError(t, err)
}
