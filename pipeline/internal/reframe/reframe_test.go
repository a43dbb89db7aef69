package reframe

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

func tiles(width, height int, corners ...geom.Point) stitch.Layout {
	l := stitch.Layout{Width: width, Height: height}
	for _, corner := range corners {
		l.Images = append(l.Images, stitch.Image{Width: 100, Height: 50, Transform: geom.Shift(corner)})
	}
	return l
}

func TestTightPutsTheEdgesOnTheImages(t *testing.T) {
	got, shift := Tight(tiles(500, 500, geom.Point{X: -20, Y: 30}, geom.Point{X: 60, Y: 10}))
	assert.Equal(t, geom.Point{X: 20, Y: -10}, shift)
	assert.Equal(t, tiles(180, 70, geom.Point{Y: 20}, geom.Point{X: 80}), got)
}

func TestOnlyEdgesThatTouchedAnImageFollowIt(t *testing.T) {
	earlier, moved := tiles(100, 200, geom.Point{}), tiles(100, 200, geom.Point{X: 7, Y: -5})
	assert.Equal(t, tiles(100, 205, geom.Point{}), Like(moved, earlier))
}
