package ara

import (
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// The oracle evaluates angles to thousands of bits from their JSON, and shares no code with the exact test.
// Two unequal angles of 127-bit triples and 31-bit hinges differ by far more than oracleTie.
const oracleBits = 2400

var oracleTie = new(big.Float).SetMantExp(big.NewFloat(1), -2200)

type wideVector struct{ x, y *big.Float }

func wideFloat() *big.Float              { return new(big.Float).SetPrec(oracleBits) }
func wideOf(x float64) *big.Float        { return wideFloat().SetFloat64(x) }
func plus(x, y *big.Float) *big.Float    { return wideFloat().Add(x, y) }
func minus(x, y *big.Float) *big.Float   { return wideFloat().Sub(x, y) }
func times(x, y *big.Float) *big.Float   { return wideFloat().Mul(x, y) }
func over(x, y *big.Float) *big.Float    { return wideFloat().Quo(x, y) }
func vectorOf(p Point) wideVector        { return wideVector{wideOf(float64(p.X)), wideOf(float64(p.Y))} }
func (v wideVector) conj() wideVector    { return wideVector{v.x, wideFloat().Neg(v.y)} }
func (v wideVector) squared() *big.Float { return plus(times(v.x, v.x), times(v.y, v.y)) }

func (v wideVector) mul(w wideVector) wideVector {
	return wideVector{minus(times(v.x, w.x), times(v.y, w.y)), plus(times(v.x, w.y), times(v.y, w.x))}
}

// unit returns the cosine and sine of a.
func unit(t testing.TB, a Angle) wideVector {
	var terms angleJSON
	require.NoError(t, json.Unmarshal(must(json.Marshal(a)), &terms))
	v := vectorOf(Point{1, 0})
	if h := terms.Hinge; h != nil {
		p, line := vectorOf(Point{h[0], h[1]}), wideOf(float64(h[2])+0.5)
		v = wideVector{wideFloat().Sqrt(minus(p.squared(), times(line, line))), line}.mul(p.conj())
		v = wideVector{over(v.x, p.squared()), over(v.y, p.squared())}
	}
	if terms.Pythagorean != nil {
		var n [3]*big.Float
		for i, s := range terms.Pythagorean {
			n[i], _ = wideFloat().SetString(s)
		}
		v = v.mul(wideVector{over(n[0], n[2]), over(n[1], n[2])})
	}
	return v
}

func signOf(x *big.Float) int {
	if wideFloat().Abs(x).Cmp(oracleTie) < 0 {
		return 0
	}
	return x.Sign()
}

// trueKey is the key of a unit vector.
func (v wideVector) trueKey() *big.Float {
	key := minus(wideOf(1), over(v.x, plus(wideFloat().Abs(v.x), wideFloat().Abs(v.y))))
	if signOf(v.y) < 0 {
		key.Neg(key)
	}
	return key
}

func oracleCompare(t testing.TB, a, b Angle) int {
	return signOf(minus(unit(t, a).trueKey(), unit(t, b).trueKey()))
}

// unitAt returns the cosine and sine of up to 10 radians, to 200 bits.
func unitAt(radians *big.Float) wideVector {
	sum, term := vectorOf(Point{1, 0}), vectorOf(Point{1, 0})
	x := new(big.Float).SetPrec(300).Set(radians)
	for k := int64(1); k < 120; k++ {
		factor := new(big.Float).Quo(x, big.NewFloat(float64(k)))
		term = wideVector{new(big.Float).SetPrec(300).Mul(term.y, factor), new(big.Float).SetPrec(300).Mul(term.x, factor)}
		term.x.Neg(term.x)
		sum = wideVector{plus(sum.x, term.x), plus(sum.y, term.y)}
	}
	return sum
}

// past returns a − radians, which must be small.
func past(t testing.TB, a Angle, radians *big.Float) float64 {
	d := unit(t, a).mul(unitAt(radians).conj())
	require.Positive(t, d.x.Sign())
	tangent, _ := over(d.y, d.x).Float64()
	return tangent
}

func radiansOf(degrees float64) *big.Float {
	pi, _ := wideFloat().SetString("3.14159265358979323846264338327950288419716939937510582097494459")
	return over(times(wideOf(degrees), pi), wideOf(180))
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(2009, 42)) }

// randomPoint is never the origin.
func randomPoint(rng *rand.Rand, reach int64) Point {
	for {
		if p := (Point{rng.Int64N(2*reach+1) - reach, rng.Int64N(2*reach+1) - reach}); p != (Point{}) {
			return p
		}
	}
}

func roundedTurn(p Point, radians float64) Point {
	sin, cos := math.Sincos(radians)
	x, y := float64(p.X), float64(p.Y)
	return Point{int64(math.Round(cos*x - sin*y)), int64(math.Round(sin*x + cos*y))}
}

func randomHinge(rng *rand.Rand, reach int64) Angle {
	return must(Bracket(randomPoint(rng, reach), must(Near(rng.Float64()*2*math.Pi, 1e-6)).Angle())).Lo()
}

// randomAngle draws a hinge of any size, with up to two margins.
func randomAngle(rng *rand.Rand) Angle {
	a := randomHinge(rng, 1<<rng.IntN(31))
	for range rng.IntN(3) {
		a = must(a.Add(must(Above(rng.Float64() * math.Pi))))
	}
	return a
}

func triple(a, b, c int64) Pythagorean { return must(FromTriple(a, b, c)) }

func sameArc(a, b Arc) bool {
	return a.kind == b.kind && Compare(a.lo, b.lo) == 0 && Compare(a.hi, b.hi) == 0
}
