package pipeline_test

import (
	"image"
	"runtime"
	"runtime/pprof"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline"
)

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// The camera swings to and fro over more than a frame's width, so key frames keep changing, and it blinks.
func TestTenThousandFramesLeaveNothingBehind(t *testing.T) {
	frames := make([]image.Image, 50)
	for i := range frames {
		c := camera(5*float64(i), 0, 2*float64(i))
		c.Size = image.Pt(160, 120)
		frames[i] = c.Shoot(land())
	}
	tracker, err := pipeline.NewTracker(pipeline.Options{})
	require.NoError(t, err)
	var early float64
	for n := range 10_000 {
		i := min(n%98, 98-n%98)
		img := frames[i]
		if n%500 == 499 {
			img = nil
		}
		r, err := tracker.Feed(t.Context(), img)
		require.NoError(t, err)
		if img != nil {
			between(t, r.Total, 2*float64(i))
		}
		if n == 1000 {
			early = liveHeap()
		}
	}
	assert.Less(t, liveHeap(), early+100_000, "one small frame is 30,000 bytes")
	if mats := pprof.Lookup("gocv.io/x/gocv.Mat"); mats != nil { // under -tags matprofile, which "make test" sets
		assert.Zero(t, mats.Count())
	}
	runtime.KeepAlive(tracker)
	runtime.KeepAlive(frames)
}
