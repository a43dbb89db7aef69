package bundle

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestUpright(t *testing.T) {
	assert.Equal(t, 3, upright([]float64{40, 178, -177, 180}), "a majority across ±180°")
	assert.Equal(t, 0, upright([]float64{40, 0, 1, 90}), "half is no majority")
}
