package static

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

func TestTheValuesAreTheCamerasAndNotTheScenes(t *testing.T) {
	scope := scene.Microscope{Size: image.Pt(200, 160), Vignette: 0.4, Offset: 100, Noise: 1}
	specimen, hot := scene.Cells(4, image.Pt(900, 400), 200, 50), scope
	hot.HotPixels = 80
	bandOf := func(img image.Image) cv.Plane {
		band, err := frame.Band(img, 1)
		require.NoError(t, err)
		return band
	}
	valuesOf := func(m scene.Microscope, s scene.Specimen, step int) Values {
		var bands []cv.Plane
		var finder Finder
		for k := range 8 {
			tile := m.Tile(s, image.Pt(k%4*step, k/4*step))
			bands = append(bands, bandOf(tile))
			finder.Add(frameOf(tile))
		}
		v, err := finder.Layer().In(bands)
		require.NoError(t, err)
		return v
	}
	found, truth := valuesOf(hot, specimen, 180), bandOf(hot.Tile(scene.Cells(0, scope.Size, 0, 0), image.Point{}))
	require.True(t, found.Strong)
	whole := energy(truth)
	found.TakeFrom(truth)
	assert.Less(t, energy(truth), 0.1*whole)
	assert.False(t, valuesOf(scope, specimen, 180).Strong, "a clean sensor")
	assert.False(t, valuesOf(scope, scene.Cells(5, scope.Size, 50, 3000), 0).Strong, "a camera that stood still")
}
