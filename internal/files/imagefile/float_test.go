package imagefile

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAFloatImageTellsWhetherItIsOpaque(t *testing.T) {
	bounds := image.Rect(3, 5, 5, 6)
	assert.True(t, opaque(NewFloat(bounds, 1)))
	assert.True(t, opaque(NewFloat(bounds, 3)))
	img := NewFloat(bounds, 4)
	img.SetRow(5, []float32{0, 0, 0, 1, 0, 0, 0, 1})
	assert.True(t, opaque(img))
	img.SetRow(5, []float32{1, 1, 1, 1, 1, 1, 1, 0.5})
	assert.False(t, opaque(img))
}
