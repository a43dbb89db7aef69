package noise_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/noise"
)

func TestANewErrorPassesTheRadiusAsOftenAsStated(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	draw := func() float64 { return 3 * math.Hypot(random.NormFloat64(), random.NormFloat64()) }
	for _, n := range []int{3, 10, 100} {
		const trials = 20_000
		beyond, residuals := 0, make([]float64, n)
		for range trials {
			for i := range residuals {
				residuals[i] = draw()
			}
			if draw() > noise.Of(residuals, 2, 0, 0).Radius(0.02) {
				beyond++
			}
		}
		assert.InDelta(t, 0.02, float64(beyond)/trials, 0.005, n)
	}
}

func TestAMixtureFindsTheScaleAmongNearMissesAndWildMatches(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	misses, beliefs := make([]noise.Miss, 900), make([]noise.Belief, 900)
	for i := range misses {
		r := []float64{0.5, 20, 400}[i%3] * math.Hypot(random.NormFloat64(), random.NormFloat64())
		misses[i] = noise.Miss{Square: r * r, Mahalanobis: r * r, Area: 1, Count: 1}
	}
	m := noise.Mixture{Scale: 2, Least: 0.01, Side: 1000, Gap: 6}
	first, last := m.Fit(misses, beliefs, 1), m.Fit(misses, beliefs, 30)
	assert.Greater(t, last, first)
	assert.InDelta(t, 0.45, m.Scale, 0.06)
	mistaken := 0
	for i, b := range beliefs {
		if (b.Right > 0.5) != (i%3 == 0) {
			mistaken++
		}
	}
	assert.Less(t, mistaken, 10)
}
