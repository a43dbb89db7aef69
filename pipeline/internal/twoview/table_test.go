package twoview

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

func TestATablesMotionsAreRankedByTheAreaThatTheyExplain(t *testing.T) {
	for seed := range uint64(5) {
		random, centre := rand.New(rand.NewPCG(seed, 9)), geom.Centre(640, 480)
		scene, object := mapped(random, geom.Turn(10, 1, centre, centre), 90), mapped(random, geom.Turn(40, 0.2, centre, centre), 400)
		for i := range object {
			object[i].A = object[i].A.Mul(0.2)
		}
		rows := slices.Concat(spoil(random, scene, 20), object)
		groups, err := ransac.Groups(t.Context(), rows)
		require.NoError(t, err)
		angles := func(counts []float64) (all []float64) {
			for _, m := range rankMotions(rows, counts, groups, 0) {
				all = append(all, geom.AngleAt(m.Motion, geom.Point{}))
			}
			return all
		}
		for _, c := range []struct{ got, want []float64 }{{angles(areas(rows)), []float64{10, 40}}, {angles(nil), []float64{40, 10}}} {
			require.Len(t, c.got, 2)
			assert.InDeltaSlice(t, c.want, c.got, 0.2)
		}
		assert.Less(t, mirrorScore(rows, nil, 0), rankMotions(rows, nil, groups, 0).score()/10)
	}
}

func TestNearMissesAreNoSecondMotion(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 10))
	rows := mapped(random, geom.Turn(25, 1, geom.Point{}, geom.Point{}), 300)
	for i := range 180 {
		rows[i].B = rows[i].B.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(12))
	}
	groups, err := ransac.Groups(t.Context(), rows)
	require.NoError(t, err)
	require.Greater(t, len(groups), 1)
	assert.Len(t, rankMotions(rows, areas(rows), groups, 0), 1)
}
