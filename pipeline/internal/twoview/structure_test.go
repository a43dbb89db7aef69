package twoview_test

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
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

	_, err = search(t, shoot(580, 0), shoot(380, 70), twoview.Query{Looks: twoview.Looks()[:2]})
	assert.ErrorContains(t, err, "backdrop")
}

func TestStarsThatStayInPlaceAreNoHotPixels(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	sky := scene.NewSky(image.Pt(480, 360), 150, 0, random)
	found, err := search(t, sky.Shoot(0, 1, geom.Point{}, random), sky.Shoot(0, 1, geom.Point{X: 0.2}, random), twoview.Query{})
	require.NoError(t, err)
	assert.InDelta(t, 0, turnOf(found), 0.02)
}
