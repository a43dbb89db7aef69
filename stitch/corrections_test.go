package stitch_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/stitch"
)

func TestAmountsNeverReadAsNoChange(t *testing.T) {
	assert.Equal(t, "by under 0.5%", stitch.Corrections{Factors: [2]float64{0.999, 1.002}}.Amounts())
	assert.Equal(t, "by factors of 0.90 to 1.00", stitch.Corrections{Factors: [2]float64{0.9, 1.002}}.Amounts())
	assert.Equal(t, "by offsets of up to 3", stitch.Corrections{Factors: [2]float64{1, 1}, Offset: 3}.Amounts())
}
