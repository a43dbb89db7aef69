package twoview_test

import (
	"context"
	"image"
	"image/draw"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/resolution"
)

// restained returns a picture with the same edges, of which those in the brighter half have the other contrast.
func restained(img *image.Gray) *image.Gray {
	median := slices.Sorted(slices.Values(img.Pix))[len(img.Pix)/2]
	for i, v := range img.Pix {
		img.Pix[i] = uint8(max(220-3*math.Abs(float64(v)-float64(median)), 0))
	}
	return img
}

func TestTwoContrastsAreMatchedByCorrelation(t *testing.T) {
	found, err := search(t, view(220, 0), restained(view(228, 107)), twoview.Query{})
	require.NoError(t, err)
	assert.Equal(t, matcher.Correlation, found.Evidence)
	assert.InDelta(t, 107, turnOf(found), 0.05)
}

func TestABlankBackdropDoesNotOutvoteWhatTurnsBeforeIt(t *testing.T) {
	backdrop := view(220, 0)
	shoot := func(x, angle float64) *image.Gray {
		img, face := scene.Even(size, 0), view(x, angle)
		scene.Box(0, 170, 110).Paint(img, 255, angle, 1, middle)
		for i, v := range img.Pix {
			if img.Pix[i] = 90 + backdrop.Pix[i]/12; v > 128 {
				img.Pix[i] = face.Pix[i]
			}
		}
		return scene.Noisy(img, 1, rand.New(rand.NewPCG(1, uint64(angle))))
	}
	found, err := search(t, shoot(580, 0), shoot(580, 20), twoview.Query{})
	require.NoError(t, err)
	assert.InDelta(t, 20, turnOf(found), 0.1)
	require.NotNil(t, found.Other)
	assert.True(t, found.Other.Still)
	assert.Contains(t, found.Warnings[0], "a second motion")

	_, err = search(t, shoot(580, 0), shoot(380, 70), twoview.Query{Scales: twoview.Scales()[:2]})
	assert.ErrorContains(t, err, "backdrop")
}

func TestStarsThatStayInPlaceAreNoHotPixels(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	sky := scene.NewSky(image.Pt(480, 360), 150, 0, random)
	found, err := search(t, sky.Shoot(0, 1, geom.Point{}, random), sky.Shoot(0, 1, geom.Point{X: 0.2}, random), twoview.Query{})
	require.NoError(t, err)
	assert.InDelta(t, 0, turnOf(found), 0.02)
}

func TestDrawingsThatShareOnlyTheirSymbolsAreRefused(t *testing.T) {
	sheet := func(seed uint64) *matcher.Frame {
		img, random := scene.Even(image.Pt(480, 480), 250), rand.New(rand.NewPCG(seed, 1))
		fill := func(r image.Rectangle, grey uint8) {
			draw.Draw(img, r, scene.Even(r.Size(), grey), image.Point{}, draw.Src)
		}
		for y := 30; y < 480; y += 60 {
			fill(image.Rect(0, y, 480, y+2), 0)
			for x := 15; x < 480; x += 60 {
				if symbol := image.Rect(x, y-8, x+32, y+10); random.IntN(2) == 0 {
					fill(symbol, 0)
					fill(symbol.Inset(2), 250)
					fill(image.Rect(x, y-18, x+12, y-13), 0)
				}
			}
		}
		f, err := matcher.NewFrame("sheet", img)
		require.NoError(t, err)
		return f
	}
	bound := func(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
		return certify.Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
	}
	e := twoview.Estimator{Stages: stages, Method: certify.Method{Guaranteed: true, Bound: bound}}
	r, err := e.Frames(t.Context(), sheet(1), sheet(2))
	require.NoError(t, err)
	assert.ErrorIs(t, r.Refusal(e), fail.ErrNoAnswer)
}
