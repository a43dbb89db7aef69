package mend

import (
	"image"
	"image/draw"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

func TestPaddingIsNoPictureButADarkSceneIs(t *testing.T) {
	padded := scene.Even(image.Pt(40, 30), 0)
	draw.Draw(padded, image.Rect(0, 3, 31, 30), scene.Even(image.Pt(40, 30), 9), image.Point{}, draw.Src)
	for at, opaque := range map[image.Point]bool{{30, 3}: true, {31, 3}: false, {30, 2}: false} {
		_, _, _, alpha := Unpadded(picture.Of(padded)).At(at.X, at.Y).RGBA()
		assert.Equal(t, opaque, alpha > 0, at)
	}
	dark := scene.Even(image.Pt(40, 30), 0)
	scene.Disc(0, 8).Paint(dark, 200, 0, 1, geom.Point{X: 20, Y: 15})
	assert.False(t, Unpadded(picture.Of(dark)).Alpha)
}
