package ransac_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

func anywhere(random *rand.Rand) geom.Point {
	return geom.Point{X: 640 * random.Float64(), Y: 480 * random.Float64()}
}

// following returns matches that a map carries, to within a tenth of a pixel.
func following(random *rand.Rand, t geom.Transform, count int) (matches []geom.Match) {
	for range count {
		a := anywhere(random)
		matches = append(matches, geom.Match{A: a, B: t.Apply(a).Add(anywhere(random).Mul(1e-4))})
	}
	return matches
}

func wrong(random *rand.Rand, count int) (matches []geom.Match) {
	for range count {
		matches = append(matches, geom.Match{A: anywhere(random), B: anywhere(random)})
	}
	return matches
}

func TestTwoMotionsAreFoundAmongMostlyWrongMatches(t *testing.T) {
	random, centre := rand.New(rand.NewPCG(1, 1)), geom.Centre(640, 480)
	matches := slices.Concat(following(random, geom.Turn(30, 1.2, centre, centre), 60), following(random, geom.Turn(-75, 1, centre, centre), 25), wrong(random, 200))
	groups, err := ransac.Groups(t.Context(), matches)
	require.NoError(t, err)
	assert.Equal(t, [][]int{lists.All(60), lists.All(85)[60:]}, groups)
}

func TestChanceIsNoConsensus(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	groups, err := ransac.Groups(t.Context(), wrong(random, 150))
	require.NoError(t, err)
	assert.Empty(t, groups)
}

func TestTheSameSearchFindsCameras(t *testing.T) {
	random, lens := rand.New(rand.NewPCG(1, 3)), camera.Centred(camera.Pinhole, 500, 640, 480)
	for travel, model := range map[float64]motion.Model{0: motion.Turning{A: lens, B: lens}, 0.1: motion.Travelling{A: lens, B: lens}} {
		right := scene.Views{Lens: lens, Rotation: camera.Aim(15, 5, 100), Travel: camera.Ray{X: travel}, Depth: 3, Noise: 0.1}.Matches(rand.New(rand.NewPCG(2, 3)), 80)
		all := slices.Concat(right, wrong(rand.New(rand.NewPCG(3, 3)), 30))
		p, ok := ransac.NewPool(all).Propose(model, 100, 0, 1)
		require.True(t, ok)
		members := ransac.Settled(p.Model, all, ransac.Within(motion.Distances(p.Model, all), p.Radius)).Members
		assert.GreaterOrEqual(t, lists.Count(members, func(i int) bool { return i < 80 }), 78)
		assert.LessOrEqual(t, lists.Count(members, func(i int) bool { return i >= 80 }), 1)
	}
	_, ok := ransac.NewPool(wrong(random, 60)).Propose(motion.Turning{A: lens, B: lens}, 1000, 0, 1)
	assert.False(t, ok)
}
