package main

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline"
)

func TestAFlangeKeepsTheAngleOfItsOutline(t *testing.T) {
	traps := map[int]string{12: "patches slide along the rim", 98: "half a degree looks like a watermark that stays"}
	random := rand.New(rand.NewPCG(21, 11))
	for n := range 99 {
		p, err := backlit(keyed)([2]*image.RGBA{}, random)
		require.NoError(t, err)
		if trap, ok := traps[n]; ok {
			r, err := pipeline.Rotation(t.Context(), pipeline.Image("a", p.a), pipeline.Image("b", p.b), p.options)
			require.NoError(t, err, trap)
			assert.True(t, r.Contains(p.truth), "%s: %v misses %v", trap, r.Arc, p.truth)
			assert.Less(t, r.Width(), 0.3, trap)
		}
	}
}

func TestAWaferIsNotSlidAlongItsRimByPerspective(t *testing.T) {
	random := rand.New(rand.NewPCG(301, 10))
	var p pair
	for range 96 {
		var err error
		p, err = backlit(wafer)([2]*image.RGBA{}, random)
		require.NoError(t, err)
	}
	r, err := pipeline.Rotation(t.Context(), pipeline.Image("a", p.a), pipeline.Image("b", p.b), p.options)
	require.NoError(t, err)
	assert.True(t, r.Contains(p.truth) && r.Width() < 0.5, "%v for %v", r.Arc, p.truth)
}
