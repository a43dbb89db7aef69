package lists

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestQuantileEqualsSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		values, kinds := make([]float64, 1+rng.IntN(200)), 1+rng.IntN(300)
		for i := range values {
			if values[i] = float64(rng.IntN(kinds)); rng.IntN(20) == 0 {
				values[i] = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[rng.IntN(3)]
			}
		}
		before, sorted := slices.Clone(values), slices.Sorted(slices.Values(values))
		for _, share := range []float64{0, rng.Float64(), 1} {
			require.Zero(t, cmp.Compare(sorted[min(int(share*float64(len(values))), len(values)-1)], Quantile(values, share)))
		}
		require.Zero(t, slices.Compare(before, values))
	}
}
