package ara

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

// samples returns values from 0 to top, crowded at both ends.
func samples(top float64) []float64 {
	rng, values := seeded(), []float64{0, math.SmallestNonzeroFloat64, top / 2, top}
	for range 150 {
		small := math.Ldexp(rng.Float64(), -rng.IntN(60))
		values = append(values, top*rng.Float64(), top*small, top*(1-small))
	}
	return values
}

func TestAboveIsAboveAndTight(t *testing.T) {
	for _, radians := range samples(math.Pi) {
		excess := past(t, must(Above(radians)).Angle(), wideOf(radians))
		require.True(t, excess > 0 && excess < 1e-9, "%g is exceeded by %g", radians, excess)
	}
}

func TestAboveAsinIsAboveAndTight(t *testing.T) {
	for _, x := range samples(math.Nextafter(1, 0)) {
		truth := wideVector{wideFloat().Sqrt(minus(wideOf(1), times(wideOf(x), wideOf(x)))), wideOf(x)}
		excess, _ := unit(t, must(AboveAsin(x)).Angle()).mul(truth.conj()).y.Float64()
		require.True(t, excess > 0 && excess < 1e-9, "asin %g is exceeded by %g", x, excess)
	}
}

func TestMarginIsAboveAndTight(t *testing.T) {
	rng := seeded()
	for range 200 {
		n := rng.IntN(60) - 30
		dp := math.Ldexp(1+rng.Float64(), n+rng.IntN(40))
		want := over(times(wideFloat().Sqrt(wideOf(2)), wideOf(math.Ldexp(1, n))), wideOf(dp))
		excess := past(t, must(Margin(n, dp)).Angle(), want)
		require.True(t, excess > 0 && excess < 1e-9, "level %d, length %g: %g", n, dp, excess)
	}
}

func TestCosSinIsWithinItsBound(t *testing.T) {
	for _, x := range samples(math.Pi / 2) {
		cos, sin := cosSin(x)
		truth := unitAt(wideOf(x))
		off, _ := wideVector{minus(truth.x, wideOf(cos)), minus(truth.y, wideOf(sin))}.squared().Float64()
		require.Less(t, math.Sqrt(off), 64*0x1p-53)
	}
}

func TestNearMeetsAnyPrecision(t *testing.T) {
	for i, x := range samples(4 * math.Pi) {
		for _, radians := range []float64{x - 2*math.Pi, x / 2} {
			precision := math.Pow10(-(i % 19))
			off := math.Atan(past(t, must(Near(radians, precision)).Angle(), wideOf(radians)))
			require.LessOrEqual(t, math.Abs(off), precision, "%g", radians)
		}
	}
}

func TestNearFindsTheQuarterTurns(t *testing.T) {
	for quarters := -4; quarters <= 4; quarters++ {
		want := Point{1, 0}.turned(quarters)
		require.Equal(t, triple(want.X, want.Y, 1).String(), must(Near(float64(quarters)*math.Pi/2, 1e-15)).String())
	}
}

func TestDegreesRoundOutward(t *testing.T) {
	rng := seeded()
	for range 400 {
		arc := Between(randomAngle(rng), randomAngle(rng))
		lo, hi := arc.Degrees()
		require.True(t, lo <= hi && hi-lo < 360.001)
		for _, outward := range []float64{past(t, arc.Lo(), radiansOf(lo)), -past(t, arc.Hi(), radiansOf(hi))} {
			require.True(t, outward > 0 && outward*180/math.Pi < 2e-12, "%v: %g", arc, outward)
		}
	}
}
