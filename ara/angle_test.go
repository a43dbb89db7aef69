package ara

import (
	"encoding/json"
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// reachesFallback repeats the test by which compare hands over to wide integers.
func reachesFallback(a, b Angle) bool { return math.Abs(a.key-b.key) <= 2*keyError && a != b }

func TestKeyIsWithinItsBound(t *testing.T) {
	rng := seeded()
	for range 3000 {
		a := randomAngle(rng)
		off, _ := minus(wideOf(a.key), unit(t, a).trueKey()).Float64()
		require.Less(t, math.Abs(off), 19*0x1p-53, "%v", a)
	}
}

func TestCompareAgreesWithOracle(t *testing.T) {
	rng := seeded()
	for range 1000 {
		a, b := randomAngle(rng), randomAngle(rng)
		require.Equal(t, oracleCompare(t, a, b), Compare(a, b), "%v, %v", a, b)
	}
}

// The hinges α(P, Q, K) and α(P, Q + 1, K + 1) of a long P nearly cancel each other's step.
func TestCompareNearlyEqualHingesAtTheEndsOfTheRange(t *testing.T) {
	rng := seeded()
	fallbacks, floatsWrong := 0, 0
	for range 2000 {
		p, k := Point{MaxCoord - rng.Int64N(3), rng.Int64N(2000) - 1000}, rng.Int64N(2000)-1000
		q, quarters := Point{MaxCoord - rng.Int64N(3), p.Y + 1}, rng.IntN(4)
		a, b := must(Hinge(p.turned(quarters), k)), must(Hinge(q.turned(quarters), k+1))
		want := oracleCompare(t, a, b)
		require.Equal(t, want, Compare(a, b), "%v, %v", a, b)
		require.Equal(t, -want, Compare(b, a))
		if reachesFallback(a, b) {
			fallbacks++
		}
		if (a.key-b.key)*float64(want) <= 0 {
			floatsWrong++
		}
	}
	assert.Greater(t, fallbacks, 1900)
	assert.Greater(t, floatsWrong, 200, "the input must be beyond floats")
}

// A second hinge is brought next to the first by a Pythagorean angle, in every direction and at the corners.
func TestCompareNearlyEqualSums(t *testing.T) {
	rng := seeded()
	for i := range 500 {
		a := must(Bracket(Point{MaxCoord, -MaxCoord}.turned(i), randomAngle(rng))).Lo()
		b := randomHinge(rng, MaxCoord)
		d := unit(t, a).mul(unit(t, b).conj())
		m, _ := times(plus(d.x, wideOf(1)), wideOf(0x1p61)).Int64()
		n, _ := times(d.y, wideOf(0x1p61)).Int64()
		b = must(b.Add(doubled(m, n)))
		require.True(t, reachesFallback(a, b))
		require.Equal(t, oracleCompare(t, a, b), Compare(a, b), "%v, %v", a, b)
	}
}

func TestFallbackIsReachedAndFindsTies(t *testing.T) {
	a, b := must(Hinge(Point{7, 2}, 3)), must(Hinge(Point{21, 6}, 10))
	assert.Zero(t, Compare(a, b))
	assert.Positive(t, testing.AllocsPerRun(1, func() { Compare(a, b) }), "only wide integers allocate")
}

func TestTheorem7GivesAHingeCTimesAsLarge(t *testing.T) {
	rng := seeded()
	for range 300 {
		h := randomHinge(rng, 1000)
		p, q, k := int64(h.hinge.p), int64(h.hinge.q), int64(h.hinge.k)
		const a, b, c = 20, 21, 29
		larger := must(Hinge(Point{a*p + b*q, a*q - b*p}, c*k+c/2))
		require.Zero(t, Compare(must(h.Add(triple(a, b, c))), larger))
	}
}

func TestOrderAtTheSeam(t *testing.T) {
	tiny, halfTurn := doubled(math.MaxInt64, 1), triple(-1, 0, 1).Angle()
	before, after := must(halfTurn.Add(tiny.Neg())), must(halfTurn.Add(tiny))
	sorted := []Angle{after, tiny.Neg().Angle(), {}, tiny.Angle(), before, halfTurn}
	for i, a := range sorted {
		for j, b := range sorted {
			assert.Equal(t, big.NewInt(int64(i-j)).Sign(), Compare(a, b), "%d, %d", i, j)
		}
	}
	assert.Zero(t, Compare(halfTurn, halfTurn.Neg()))
	assert.InDelta(t, 180, halfTurn.Degrees(), 0)
}

func TestAddAndNegAgreeWithOracle(t *testing.T) {
	rng := seeded()
	for range 300 {
		a, p := must(randomHinge(rng, MaxCoord).Add(must(Above(rng.Float64()*3)))), must(Above(rng.Float64()*3))
		off := unit(t, must(a.Add(p)).Neg()).mul(unit(t, a)).mul(unit(t, p.Angle()))
		require.Zero(t, signOf(off.y))
		require.Positive(t, off.x.Sign())
	}
}

func TestAddRefusesOverflowUnlessItCancels(t *testing.T) {
	p := must(Above(1))
	twice := must(must(Angle{}.Add(p)).Add(p))
	_, err := twice.Add(p)
	require.ErrorIs(t, err, ErrRange)
	assert.Zero(t, Compare(p.Angle(), must(twice.Add(p.Neg()))))
}

func TestJSONRoundTrip(t *testing.T) {
	rng := seeded()
	angles := []Angle{{}, triple(-1, 0, 1).Angle(), doubled(math.MaxInt64, 1-math.MaxInt64).Angle()}
	for range 200 {
		angles = append(angles, randomAngle(rng))
	}
	for _, a := range angles {
		var back Angle
		require.NoError(t, json.Unmarshal(must(json.Marshal(a)), &back))
		require.Zero(t, Compare(a, back))
	}
	for _, bad := range []string{
		`{}`, `7`, `{"hinge":[1,0]}`, `{"hinge":[1,0,1]}`, `{"hinge":[4294967297,0,0]}`,
		`{"pythagorean":["3","4"]}`, `{"pythagorean":["3","4","6"]}`, `{"pythagorean":["3","4","x"]}`,
	} {
		assert.Error(t, json.Unmarshal([]byte(bad), new(Angle)), bad)
	}
}

func TestOutOfRangeIsRefused(t *testing.T) {
	for _, p := range []Point{{MaxCoord + 1, 0}, {0, -MaxCoord - 1}, {math.MinInt64, 0}, {0, math.MaxInt64}} {
		for _, err := range []error{
			errOf(Admissible(p, Point{})), errOf(Admissible(Point{}, p)), errOf(Hinge(p, 0)), errOf(Hinges(p)),
			errOf(Rotate(p, Angle{})), errOf(Bracket(p, Angle{})), new(Accumulator).Add(p, p),
			errOf(BracketAll(func(yield func(Point) bool) { yield(p) }, Angle{})),
		} {
			assert.ErrorIs(t, err, ErrRange)
		}
	}
	for _, err := range []error{
		errOf(Hinge(Point{5, 0}, 5)), errOf(Hinge(Point{5, 0}, -6)), errOf(Hinge(Point{5, 0}, math.MinInt64)), errOf(Hinge(Point{}, 0)),
		errOf(Above(-1)), errOf(Above(3.2)), errOf(Above(math.NaN())), errOf(AboveAsin(1)), errOf(AboveAsin(math.NaN())),
		errOf(Margin(0, 0)), errOf(Margin(math.MaxInt, 1)), errOf(Near(7, 1)), errOf(Near(1, 0)), errOf(Near(1e-25, 1e-30)),
		errOf(Full().Widen(triple(4, -3, 5))),
	} {
		assert.ErrorIs(t, err, ErrRange)
	}
	for _, n := range [][3]int64{{0, 0, 0}, {3, 4, -5}, {3, 4, 6}, {1 << 32, 1, 1}} {
		assert.Error(t, errOf(FromTriple(n[0], n[1], n[2])))
	}
}

func errOf[T any](_ T, err error) error { return err }
