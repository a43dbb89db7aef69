package parallax

import (
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestAStraightEdgeIsFoundWholeAndASmallDiscIsNot(t *testing.T) {
	img, normal := image.NewGray(image.Rect(0, 0, 400, 300)), geom.Point{X: math.Cos(0.3), Y: math.Sin(0.3)}
	for i := range img.Pix {
		p := geom.Point{X: float64(i % 400), Y: float64(i / 400)}
		inside := max(geom.Dot(p, normal)-280, 20-p.Sub(geom.Point{X: 80, Y: 100}).Norm())
		img.Pix[i] = uint8(120 + 60*math.Tanh(inside))
	}
	edges := straightEdges(img)
	require.Len(t, edges, 1)
	assert.InDelta(t, 280, geom.Dot(edges[0][0], normal), 0.2)
	assert.InDelta(t, 280, geom.Dot(edges[0][1], normal), 0.2)
	assert.Greater(t, edges[0][1].Sub(edges[0][0]).Norm(), 290.0)
}
