package adjust

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geom"
)

func TestFlowIsTheDerivativeOfTransform(t *testing.T) {
	const h = 1e-7
	p := geom.Point{X: 0.3, Y: -0.8}
	x, y := flow(p)
	for part := range x {
		var m motion
		m[part] = h
		slope := m.transform().Apply(p).Sub(p).Mul(1 / h)
		assert.InDeltaSlice(t, []float64{x[part], y[part]}, []float64{slope.X, slope.Y}, 1e-6)
		assert.Equal(t, m, motionOf(m.generator()))
	}
}

func TestALargeMotionStaysASimilarity(t *testing.T) {
	got, want := motion{2: 3, 3: math.Ln2}.transform(), geom.Turn(geom.Degrees(3), 2, geom.Point{}, geom.Point{})
	for i := range want {
		assert.InDeltaSlice(t, want[i][:], got[i][:], 1e-12)
	}
}

func TestUpright(t *testing.T) {
	assert.Equal(t, 3, upright([]float64{40, 178, -177, 180}), "a majority across ±180°")
	assert.Equal(t, 0, upright([]float64{40, 0, 1, 90}), "half is no majority")
}
