package dense_test

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
)

func TestNoiseDrawsASettledShiftToNoFractionOfAPixel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	noisy := func(img *image.Gray) {
		for i, v := range img.Pix {
			img.Pix[i] = uint8(min(max(float64(v)+25*rng.NormFloat64(), 0), 255))
		}
	}
	a := view(t, 220, 0, noisy)
	for _, shift := range []float64{0, 0.25, 0.5} {
		motion, matches := dense.Settle(a, view(t, 220-shift, 0, noisy), geom.Shift(geom.Point{X: 1, Y: -0.7}))
		require.NotEmpty(t, matches)
		assert.Less(t, motion.Apply(geom.Point{}).Sub(geom.Point{X: shift}).Norm(), 0.1, shift)
	}
}
