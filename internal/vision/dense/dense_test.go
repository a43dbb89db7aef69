package dense_test

import (
	"image"
	"image/draw"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

var (
	size   = image.Pt(320, 240)
	middle = geom.Centre(size.X, size.Y)
	land   = sync.OnceValue(func() *image.RGBA { return scene.Land(5, 800, 440) })
)

// view returns the land around a place, turned. Each of some changes is then made to it.
func view(t *testing.T, x, angle float64, changes ...func(*image.Gray)) *frame.Frame {
	img := frame.Grey(scene.Camera{Size: size, Centre: geom.Point{X: x, Y: 220}, Angle: angle, Noise: 1}.Shoot(land()))
	for _, change := range changes {
		change(img)
	}
	f, err := frame.New("view", img, nil)
	require.NoError(t, err)
	return f
}

// restain keeps the edges, and reverses the contrast of those in the brighter half.
func restain(img *image.Gray) {
	median := slices.Sorted(slices.Values(img.Pix))[len(img.Pix)/2]
	for i, v := range img.Pix {
		img.Pix[i] = uint8(max(220-3*math.Abs(float64(v)-float64(median)), 0))
	}
}

func turn(angle float64) geom.Transform { return geom.Turn(angle, 1, middle, middle) }

func TestOnlyTheTrueMotionHasEvidence(t *testing.T) {
	a, b := view(t, 220, 0), view(t, 220, 30)
	truth := dense.Verify(a, b, turn(30), 400)
	assert.Greater(t, truth.LogOdds, 200.0)
	assert.Greater(t, truth.Explained, 0.7*truth.Overlap)
	assert.False(t, truth.Blind)
	for angle := 40.0; angle < 380; angle += 17 {
		wrong := dense.Verify(a, b, turn(angle), 400)
		assert.Less(t, wrong.LogOdds, 12.0, angle)
		assert.Less(t, truth.Against(wrong).Ratio, 0.25, angle)
	}
	assert.InDelta(t, 1, truth.Against(truth).Ratio, 1e-9)
	assert.Zero(t, dense.Verify(a, b, geom.Shift(geom.Point{X: 1000}), 400).LogOdds)
}

func TestAnOcclusionCostsABoundedAmountAndIsNotExplained(t *testing.T) {
	other := view(t, 590, 0).Levels[0]
	b := view(t, 220, 0, func(img *image.Gray) { draw.Draw(img, image.Rect(0, 0, 190, size.Y), other, image.Point{}, draw.Src) })
	v := dense.Verify(view(t, 220, 0), b, geom.Identity(), 400)
	assert.Greater(t, v.LogOdds, 50.0)
	assert.InDelta(t, 0.4, v.Explained/v.Overlap, 0.12)
	assert.Greater(t, v.Refuted, 0.2*v.Overlap)
}

func TestAnotherContrastIsFoundAtAnyAngleAndMatched(t *testing.T) {
	const angle = -131.3
	a, b := view(t, 220, 0), view(t, 220, angle, restain)
	v := dense.Verify(a, b, turn(angle), 400)
	assert.Greater(t, v.LogOdds, 200.0)
	assert.True(t, v.Blind)

	peaks, err := dense.Turns(t.Context(), a, b, 4)
	require.NoError(t, err)
	require.Len(t, peaks, 1)
	assert.InDelta(t, angle, geom.AngleAt(peaks[0].Motion, middle), 1.3)

	matches, pixel, err := dense.Tiles(a, b, turn(angle+0.5))
	require.NoError(t, err)
	require.Greater(t, len(matches), 50)
	assert.Less(t, lists.Median(geom.Residuals(turn(angle), matches)), 0.2*pixel)
}

func TestUnrelatedFramesHaveNoPeak(t *testing.T) {
	peaks, err := dense.Turns(t.Context(), view(t, 190, 0), view(t, 610, 0), 4)
	require.NoError(t, err)
	assert.Empty(t, peaks)
}
