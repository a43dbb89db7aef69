package nearby

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestTheGridFindsWhatASearchOfAllPointsDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, spread := range []float64{0, 1, 100, 1e6} {
		anywhere := func() geom.Point { return geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(spread) }
		points := make([]geom.Point, 200)
		for i := range points {
			points[i] = anywhere()
		}
		grid := New(points, 5)
		for range 100 {
			at, radius := anywhere().Mul(2), spread*random.Float64()
			want, nearest := map[int]float64{}, math.Inf(1)
			for i, p := range points {
				if d := geom.Dot(p.Sub(at), p.Sub(at)); d <= radius*radius {
					want[i], nearest = d, min(nearest, d)
				}
			}
			require.Equal(t, slices.Sorted(maps.Keys(want)), slices.Sorted(maps.Keys(maps.Collect(grid.Within(at, radius)))))
			i := grid.Nearest(at, radius)
			require.True(t, i == -1 && len(want) == 0 || i >= 0 && want[i] == nearest)
		}
	}
}

func TestNothingIsNearInAnEmptyGridOrToNoPlace(t *testing.T) {
	assert.Equal(t, -1, New(nil, 1).Nearest(geom.Point{}, 10))
	assert.Equal(t, -1, New([]geom.Point{{}}, 1).Nearest(geom.Point{X: math.NaN()}, 10))
}
