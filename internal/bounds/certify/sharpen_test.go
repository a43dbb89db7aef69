package certify

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestMatchesOnEdgesCountAcrossThem(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var squares [2]float64 // of the error, without the edges and with them
	for range 60 {
		matches, deg := cloud(random, 120, 500)
		d := Data{Matches: matches, Members: lists.All(len(matches))}
		edges := map[geom.Match]geom.Point{}
		for i := range matches {
			bearing, across, along := 7*random.Float64(), 0.005, 0.005+0.04*random.Float64()
			matches[i].B = matches[i].B.Add(unit(bearing).Mul(across * random.NormFloat64())).Add(unit(bearing + math.Pi/2).Mul(along * random.NormFloat64()))
			d.Sigmas, edges[matches[i]] = append(d.Sigmas, along), unit(bearing).Mul(math.Sqrt(1-across*across/(along*along)))
		}
		for i := range squares {
			m, err := Measure(t.Context(), d, Method{Bound: bound, Guaranteed: true})
			require.NoError(t, err)
			require.True(t, m.Contains(deg))
			squares[i], d.Edges = squares[i]+math.Pow(geom.Wrap(m.Angle-deg), 2), edges
		}
	}
	assert.Less(t, squares[1], 0.6*squares[0])
}
