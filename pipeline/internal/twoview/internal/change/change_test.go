package change_test

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview/internal/change"
)

func TestAMarkerThatMovedLeavesTwoSpotsUnlessTheMotionCarriesIt(t *testing.T) {
	from, to := geom.Point{X: 60, Y: 60}, geom.Point{X: 130, Y: 70}
	shoot := func(at geom.Point) *frame.Frame {
		img := scene.Even(image.Pt(200, 140), 200)
		scene.Disc(0, 6).Paint(img, 30, 0, 1, at)
		f, err := frame.New("marker", img, nil)
		require.NoError(t, err)
		return f
	}
	spots, err := change.Find(shoot(from), shoot(to), geom.Identity(), 1)
	require.NoError(t, err)
	require.Len(t, spots, 2)
	both := change.Chief(spots).Hull
	assert.True(t, hull.Contains(both, from) && hull.Contains(both, to))

	spots, err = change.Find(shoot(from), shoot(to), geom.Shift(to.Sub(from)), 1)
	require.NoError(t, err)
	assert.Empty(t, spots)
}
