package pixel

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func anyRect(random *rand.Rand) image.Rectangle {
	return image.Rect(0, 0, 1+random.IntN(12), 1+random.IntN(6)).Add(image.Pt(random.IntN(20)-10, random.IntN(6)-3))
}

// points lists the pixels of a rectangle, row by row.
func points(r image.Rectangle) (all []image.Point) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			all = append(all, image.Pt(x, y))
		}
	}
	return all
}

func TestSharedPixelsAreVisitedOnceByTheirIndexInEach(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		a, b := anyRect(random), anyRect(random)
		inA, inB := points(a), points(b)
		var seen []image.Point
		EachShared(a, b, func(i, j int) {
			require.Equal(t, inA[i], inB[j])
			seen = append(seen, inA[i])
		})
		require.Equal(t, points(a.Intersect(b)), seen, "%v %v", a, b)
	}
}

func TestDivisionRoundsDown(t *testing.T) {
	for a := -20; a <= 20; a++ {
		for b := 1; b < 8; b++ {
			require.Equal(t, int(math.Floor(float64(a)/float64(b))), FloorDiv(a, b), "%d / %d", a, b)
		}
	}
}

func TestEveryTurnThatOverlapsIsVisited(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		a, b, period := anyRect(random), anyRect(random), random.IntN(15)
		var want, got []int
		for k := -40; k <= 40; k++ {
			if a.Add(image.Pt(k*period, 0)).Overlaps(b) {
				want = append(want, k*period)
			}
		}
		EachTurn(a, b, period, func(shift int) { got = append(got, shift) })
		require.Equal(t, slices.Compact(want), got, "%v %v %d", a, b, period)
	}
}

func TestFillReachesTheEndAndNoFurther(t *testing.T) {
	for n := range 20 {
		values := make([]int, n+1)
		Fill(values[:n], 7)
		assert.Equal(t, append(slices.Repeat([]int{7}, n), 0), values)
	}
}

func TestRunsAreTheLongestStretchesOfFlags(t *testing.T) {
	const o, x = false, true
	flags := []bool{x, x, o, x, o, o, o, o, x, x, x, x}
	assert.Equal(t, []Run{{5, -1, 1}, {5, 2, 3}, {7, -1, 3}}, RunsOf(flags, image.Rect(-1, 5, 3, 8)))
}

func TestGapsTakeOnlyTheirOwnPixelsOutOfRuns(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 200 {
		runs, want, got := []Run{{0, 5, 35}}, make([]int, 50), make([]int, 50)
		copy(want[5:], slices.Repeat([]int{1}, 30))
		for range 4 {
			from := random.IntN(40)
			to := from + random.IntN(10)
			runs = Without(runs, NewRun(0, from, to))
			clear(want[from:to])
		}
		for _, r := range runs {
			for x := r.X0; x < r.X1; x++ {
				got[x]++
			}
		}
		require.Equal(t, want, got)
	}
}

func TestLeadingStopsAtTheFirstOtherValueWhereverItFallsInABlock(t *testing.T) {
	for n := 1; n < 300; n++ {
		values := make([]int32, 300)
		values[n] = 1
		require.Equal(t, n, Leading(values))
		require.Equal(t, n, Leading(values[:n]))
	}
}

func TestCopyChangesOnlyThePixelsThatBothHave(t *testing.T) {
	src := Planes{image.Rect(-1, -1, 2, 1), [][]float32{{1, 2, 3, 4, 5, 6}, {7, 8, 9, 10, 11, 12}}}
	dst := Planes{image.Rect(0, 0, 3, 2), [][]float32{make([]float32, 6), make([]float32, 6)}}
	Copy(dst, src)
	assert.Equal(t, [][]float32{{5, 6, 0, 0, 0, 0}, {11, 12, 0, 0, 0, 0}}, dst.Pix)
	assert.Equal(t, Planes{image.Rect(-1, 0, 2, 1), [][]float32{{4, 5, 6}}}, src.Rows(image.Rect(0, 0, 1, 1)))
}

func TestGreyCountsAsThreeEqualColours(t *testing.T) {
	grey, primaries := Planes{Pix: [][]float32{{0, 0.5}}}, Planes{Pix: [][]float32{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
	assert.Equal(t, [3]float32{0.5, 0.5, 0.5}, Colour(grey, 1))
	assert.InDelta(t, LumaOf(0.5, 0.5, 0.5), Luma(grey, 1), 1e-6)
	assert.Equal(t, [3]float32{0, 0, 1}, Colour(primaries, 2))
	assert.Equal(t, []float32{0.299, 0.587, 0.114}, []float32{Luma(primaries, 0), Luma(primaries, 1), Luma(primaries, 2)})
}

func TestAnArenaSharesMemoryOnlyAfterAReset(t *testing.T) {
	arena, r := Arena{Slab: 20}, image.Rect(0, 0, 3, 2)
	all := slices.Concat(arena.Planes(r, 3).Pix, arena.Planes(image.Rect(0, 0, 9, 9), 1).Pix, arena.Planes(r, 3).Pix)
	for i, values := range all {
		Fill(values[:cap(values)], float32(i+1))
	}
	for i, n := range []int{6, 6, 6, 81, 6, 6, 6} {
		assert.Equal(t, slices.Repeat([]float32{float32(i + 1)}, n), all[i])
	}
	arena.Reset()
	again := arena.Zeroed(r).Pix[0]
	assert.Same(t, &all[0][0], &again[0])
	assert.Equal(t, make([]float32, 6), again)
}
