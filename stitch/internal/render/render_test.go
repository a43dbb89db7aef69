package render_test

import (
	"context"
	"image"
	"image/color"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/stitch"
	"github.com/mosaic/mosaic/stitch/internal/render"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

func TestAMarkIsDrawnOnlyWhereNoOtherImageShows(t *testing.T) {
	size := image.Pt(100, 60)
	s := render.Scene{Size: image.Pt(160, 60), Load: func(_ context.Context, i int) (image.Image, error) { return scene.Even(size, uint8(50+100*i)), nil }}
	for i := range 2 {
		mapping := projection.NewMatrix(geom.Shift(geom.Point{X: 60 * float64(i)}))
		s.Images = append(s.Images, render.Image{Image: warp.Image{Size: size, Mapping: mapping, Marks: []image.Rectangle{image.Rect(62, 20, 72, 30)}}})
	}
	c, err := render.New(t.Context(), s, render.Options{Compensator: stitch.NoExposure(), SeamFinder: stitch.NearestSeams(), Blender: stitch.NoBlend()})
	require.NoError(t, err)
	img, err := c.Draw(t.Context(), image.Rectangle{Max: s.Size}, true)
	require.NoError(t, err)
	for at, grey := range map[image.Point]uint8{{66, 10}: 50, {66, 25}: 150, {126, 25}: 150} {
		assert.Equal(t, color.NRGBA{grey, grey, grey, 255}, img.At(at.X, at.Y), at)
	}
}
