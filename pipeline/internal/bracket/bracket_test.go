package bracket_test

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline/internal/bracket"
	"github.com/mosaic/mosaic/stitch"
)

func TestABracketIsOneViewInSeveralExposures(t *testing.T) {
	size := image.Pt(300, 200)
	shots := []struct {
		x, angle float64
		grey     uint8
	}{
		{0, 0, 30}, {4, 1, 120}, {-3, 0, 240}, // a bracket by hand
		{200, 0, 100}, {201, 0, 110}, // one view twice
		{400, 0, 40}, {460, 0, 200}, // two views
		{700, 0, 40}, {700, 40, 200}, // one place, turned
	}
	var l stitch.Layout
	for i, s := range shots {
		middle := geom.Centre(size.X, size.Y)
		l.Images = append(l.Images, stitch.Image{Input: i, Width: size.X, Height: size.Y, Transform: geom.Turn(s.angle, 1, middle, middle.Add(geom.Point{X: s.x}))})
	}
	l, err := bracket.Find(t.Context(), l, func(i int) (image.Image, error) {
		assert.Less(t, i, 5, "only images that share a view are read")
		return scene.Even(size, shots[i].grey), nil
	})
	require.NoError(t, err)
	assert.Equal(t, [][]int{{1, 2, 0}}, l.Brackets())
	assert.InDelta(t, -4.4, l.Images[0].Stops, 0.05)
}
