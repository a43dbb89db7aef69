package resolution_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/resolution"
)

type vector = resolution.Vector

func length(v vector) float64 { return math.Hypot(v.X, v.Y) }

func polar(rng *rand.Rand, radius float64) vector {
	sin, cos := math.Sincos(rng.Float64() * 2 * math.Pi)
	return vector{radius * cos, radius * sin}
}

// requireHolds asks for the true angle to lie inside by far more than the error of atan2. The margin's slack makes
// that so on all but a vanishing share of inputs.
func requireHolds(t *testing.T, u, v vector, finest int) resolution.Result {
	t.Helper()
	got, err := resolution.Resolve(u, v, finest)
	require.NoError(t, err)
	if got.Arc.IsFull() {
		return got
	}
	lo, hi := got.Arc.Degrees()
	truth := (math.Atan2(v.Y, v.X) - math.Atan2(u.Y, u.X)) * 180 / math.Pi
	if off := math.Remainder(truth-(lo+hi)/2, 360); !(math.Abs(off) < (hi-lo)/2-1e-11) {
		t.Fatalf("%v to %v from level %d: %v is outside %v to %v", u, v, finest, truth, lo, hi)
	}
	return got
}

func TestArcHoldsTheAngle(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 2))
	for range 100_000 {
		finest := rng.IntN(60) - 40
		radius := math.Ldexp(math.Exp2(rng.Float64()*29), finest)
		u, v := polar(rng, radius), polar(rng, radius*(1+math.Ldexp(2*rng.Float64()-1, -rng.IntN(35))))
		got := requireHolds(t, u, v, finest)
		cell := math.Ldexp(1, got.Level)
		lo, hi := got.Arc.Degrees()
		width := (hi - lo) * math.Pi / 180
		require.Greater(t, width, min(2*math.Sqrt2*cell/length(u), 6), "the margin is above the paper's")
		require.LessOrEqual(t, math.Abs(length(u)-length(v)), 1.5*math.Sqrt2*cell, "the cell grows with the misfit")
		if length(u) > 100*cell {
			require.Less(t, width, 5.8*cell/length(u)+2e-9)
		}
	}
}

// Each vector sits in a corner of its cell, where rounding moves it most.
func TestArcHoldsWhenRoundingsConspire(t *testing.T) {
	corners := []vector{{0.4999, 0.4999}, {-0.4999, 0.4999}, {0.4999, -0.4999}, {-0.4999, -0.4999}}
	const side = 11
	for i := range side * side * side * side {
		u := vector{float64(i % side), float64(i / side % side)}
		v := vector{-float64(i / side / side % side), float64(i / side / side / side)}
		for _, du := range corners {
			for _, dv := range corners {
				requireHolds(t, vector{u.X + du.X, u.Y + du.Y}, vector{v.X + dv.X, v.Y + dv.Y}, 0)
			}
		}
	}
}

func TestLevelIsTheFirstAtWhichTheCircleMeetsThePixel(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 3))
	meets := func(u, v vector, level int) bool {
		cell := math.Ldexp(1, level)
		r := math.Hypot(math.Round(u.X/cell), math.Round(u.Y/cell))
		x, y := math.Abs(math.Round(v.X/cell)), math.Abs(math.Round(v.Y/cell))
		return math.Hypot(max(0, x-0.5), max(0, y-0.5)) <= r && r <= math.Hypot(x+0.5, y+0.5)
	}
	for range 5000 {
		u, v := polar(rng, 300), polar(rng, 300+rng.NormFloat64()*math.Exp2(rng.Float64()*14-7))
		want := -6
		for !meets(u, v, want) {
			want++
		}
		require.Equal(t, want, requireHolds(t, u, v, -6).Level)
	}
}

func TestCollapsedVectorsGiveTheFullArc(t *testing.T) {
	for _, pair := range [][2]vector{{}, {{}, {5, 5}}, {{ara.MaxCoord, -ara.MaxCoord}, {}}, {{1e-300, 0}, {0, 1e-300}}} {
		assert.True(t, requireHolds(t, pair[0], pair[1], 0).Arc.IsFull(), "%v", pair)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	good := vector{3, 4}
	for _, bad := range []vector{{math.NaN(), 0}, {0, math.Inf(-1)}, {1<<24 + 1, 0}} {
		_, err := resolution.Resolve(bad, good, -6)
		require.ErrorIs(t, err, ara.ErrRange)
		_, err = resolution.Resolve(good, bad, -6)
		require.ErrorIs(t, err, ara.ErrRange)
	}
	for _, finest := range []int{math.MinInt, -1100, math.MaxInt} {
		_, err := resolution.Resolve(good, good, finest)
		require.ErrorIs(t, err, ara.ErrRange)
	}
}

func BenchmarkResolve(b *testing.B) {
	for _, misfit := range []float64{0, 1} {
		b.Run(fmt.Sprintf("misfit=%gpx", misfit), func(b *testing.B) {
			const finest = -15
			rng := rand.New(rand.NewPCG(8, 4))
			var pairs [4096][2]vector
			for i := range pairs {
				pairs[i] = [2]vector{polar(rng, 500), polar(rng, 500+misfit)}
			}
			b.ReportAllocs()
			levels := 0
			for i := 0; b.Loop(); i++ {
				pair := pairs[i%len(pairs)]
				got, err := resolution.Resolve(pair[0], pair[1], finest)
				if err != nil {
					b.Fatal(err)
				}
				levels += got.Level - finest + 1
			}
			b.ReportMetric(float64(levels)/float64(b.N), "levels/op")
		})
	}
}

func ExampleResolve() {
	// The second vector is the first turned by 90°, and then 0.1 or 1 pixel longer.
	for _, misfit := range []float64{0.1, 1} {
		got, _ := resolution.Resolve(resolution.Vector{X: 200}, resolution.Vector{Y: 200 + misfit}, -6)
		lo, hi := got.Arc.Degrees()
		fmt.Printf("level %d: %.2f° to %.2f°\n", got.Level, lo, hi)
	}
	// Output:
	// level -2: 89.81° to 90.19°
	// level 1: 88.50° to 91.50°
}
