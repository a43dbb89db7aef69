package hull_test

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
)

func TestADiamond(t *testing.T) {
	h := hull.Of([]geom.Point{{X: 10}, {X: 1, Y: 2}, {Y: -10}, {X: -10}, {X: 5, Y: 5}, {Y: 10}})
	assert.Len(t, h, 4)
	assert.InDelta(t, 200, hull.Area(h), 1e-9)
	assert.InDelta(t, 50-2, hull.Area(hull.Clip(h, image.Pt(9, 100))), 1e-9)
	assert.True(t, hull.Contains(h, geom.Point{X: 4, Y: 5}))
	assert.False(t, hull.Contains(h, geom.Point{X: 6, Y: 5}))
	assert.True(t, hull.Contains(hull.Grow(h, 1), geom.Point{X: 6, Y: 5}))
	from, to := hull.Span(h, 3)
	assert.Equal(t, [2]float64{-7, 7}, [2]float64{from, to})
	assert.Equal(t, image.Rect(-10, -10, 11, 11), hull.Box(h))
}
