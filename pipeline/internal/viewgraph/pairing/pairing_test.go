package pairing

import (
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/stitch"
)

// chainOf returns features in which each frame shares a fifth of its keypoints with the next of a shuffled chain.
func chainOf(frames int) (features []matcher.Features, order []int) {
	const own, shared, size = 80, 20, 32
	random := rand.New(rand.NewPCG(1, 2))
	all := make([]byte, (frames*own+shared)*size)
	for i := range all {
		all[i] = byte(random.IntN(250))
	}
	features, order = make([]matcher.Features, frames), random.Perm(frames)
	for k, i := range order {
		features[i] = matcher.Features{Keypoints: make([]matcher.Keypoint, own+shared), Descriptors: slices.Clone(all[k*own*size:][:(own+shared)*size])}
		for n := range features[i].Descriptors {
			features[i].Descriptors[n] += byte(random.IntN(6))
		}
	}
	return features, order
}

func TestTheIndexFindsEveryNeighbourAmongFewPairs(t *testing.T) {
	features, order := chainOf(60)
	banned := coupleOf(order[0], order[1])
	pairs, err := ByIndex(t.Context(), features, func(i, j int) bool { return coupleOf(i, j) != banned })
	require.NoError(t, err)
	assert.LessOrEqual(t, len(pairs), shortlist*len(features))
	assert.NotContains(t, pairs, [2]int(banned))
	for k := 2; k < len(order); k++ {
		assert.Contains(t, pairs, [2]int(coupleOf(order[k-1], order[k])))
	}
}

func TestTheOtherPairers(t *testing.T) {
	features, _ := chainOf(20)
	features[7] = matcher.Features{}
	all, err := Exhaustive(t.Context(), features, func(int, int) bool { return true })
	require.NoError(t, err)
	assert.Len(t, all, 19*18/2)
	near, err := InSequence(t.Context(), features[:5], nil)
	require.NoError(t, err)
	assert.Equal(t, [][2]int{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {1, 4}, {2, 3}, {2, 4}, {3, 4}}, near)
}

func TestTheOrdersOfAGrid(t *testing.T) {
	for order, want := range map[string][2][3]int{
		"rows": {{0, 1, 2}, {3, 4, 5}}, "snake-rows": {{0, 1, 2}, {5, 4, 3}},
		"columns": {{0, 2, 4}, {1, 3, 5}}, "snake-columns": {{0, 3, 4}, {1, 2, 5}},
	} {
		var got [2][3]int
		g := Grid{Columns: 3, Rows: 2, Order: order}
		for i := range 6 {
			got[g.cell(i).Y][g.cell(i).X] = i
		}
		assert.Equal(t, want, got, order)
		assert.ElementsMatch(t, []couple{coupleOf(want[0][0], want[1][0]), coupleOf(want[0][1], want[1][1]), coupleOf(want[0][2], want[1][2])}, g.neighbours(1), order)
	}
}

func TestAStageMapNeedsMoreStepsThanFixIt(t *testing.T) {
	truth := geom.Transform{{0, -2, 0}, {-2, 0, 0}, {0, 0, 1}}
	var steps, plain []geom.Match
	for _, p := range []geom.Point{{X: 100}, {Y: 80}, {X: -100}, {Y: -80}, {X: 100, Y: 1}} {
		steps, plain = append(steps, geom.Match{A: p, B: truth.Apply(p)}), append(plain, geom.Match{A: p, B: p.Mul(1.01)})
	}
	got, ok := stageMap(append(steps, geom.Match{A: geom.Point{X: 100}, B: geom.Point{X: 7, Y: 9}}), 5)
	require.True(t, ok)
	assert.Less(t, got.Apply(geom.Point{X: 300, Y: 400}).Sub(geom.Point{X: -800, Y: -600}).Norm(), 1e-6)
	_, ok = stageMap(steps[:2], 5)
	assert.False(t, ok)
	_, ok = stageMap(plain, 5)
	assert.False(t, ok, "positions that serve as they are")
}

func TestStepsAndCornersFollowFromTheLinks(t *testing.T) {
	s := &survey{linked: map[couple]bool{}, groups: newGroups(10)}
	s.Frames = slices.Repeat([]stitch.Frame{{Width: 200, Height: 100}}, 10)
	s.tiles = s.newTiles(t.Context())
	grid := Grid{Columns: 3, Rows: 3, Order: "snake-rows"}
	corner := func(i int) geom.Point {
		c := grid.cell(i)
		return geom.Point{X: float64(180*c.X - 2*c.Y), Y: float64(90*c.Y + 3*c.X)}
	}
	for _, c := range slices.Concat(grid.neighbours(0), grid.neighbours(1)) {
		s.adopt(c, corner(c[0]).Sub(corner(c[1])))
	}
	require.True(t, isRaster(s.steps()))
	assert.ElementsMatch(t, []geom.Point{{X: 180, Y: 3}, {X: -2, Y: 90}}, []geom.Point{s.steps()[0].Near, s.steps()[1].Near})
	for i, at := range s.chain()[:9] {
		assert.Equal(t, corner(i), at)
	}
	assert.False(t, s.whole())
	assert.NotContains(t, s.exposed(), 4, "the middle tile")

	s.retract(0, func(l stitch.Link) bool {
		return grid.cell(l.From) == image.Pt(2, 2) || grid.cell(l.To) == image.Pt(2, 2)
	})
	assert.Len(t, s.links, 10)
	assert.True(t, s.open(0, 8) && !s.open(0, 7))
}
