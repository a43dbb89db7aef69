package exposure

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
)

func TestABlackLevelAboveTheShadowsClips(t *testing.T) {
	s := []seamscale.Copy{{Planes: pixel.Planes{Rect: image.Rect(0, 0, 4, 1), Pix: [][]float32{{0, 0.1, 0.5, 0.9}}}, Depth: []uint8{0, 1, 1, 1}}}
	assert.False(t, clips(s, []float64{0.05}))
	assert.True(t, clips(s, []float64{0.2}))
}
