package dense_test

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

func TestOtherDetailRefutesAMappingAndNoiseDoesNot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func(img *image.Gray) {
		for i := range img.Pix {
			img.Pix[i] = uint8(100 + i%size.X/8 + int(12*random.NormFloat64()))
		}
	}
	refutes := func(a, b *frame.Frame) bool { return dense.Verify(a, b, geom.Identity(), 400).Refutes() }
	a := view(t, 190, 0)
	assert.True(t, refutes(a, view(t, 610, 0)), "another place")
	assert.True(t, refutes(view(t, 190, 0, noise), a), "a blank against detail")
	assert.False(t, refutes(a, view(t, 190, 0, restain)), "another contrast")
	assert.False(t, refutes(view(t, 190, 0, noise), view(t, 190, 0, noise)), "two blanks")
	assert.False(t, dense.Verify(a, a, geom.Shift(geom.Point{X: 1000}), 400).Refutes(), "no overlap")
}
