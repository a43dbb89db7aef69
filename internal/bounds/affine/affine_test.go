package affine

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func exact(v float64) *big.Float { return new(big.Float).SetPrec(600).SetFloat64(v) }

func plus(a, b *big.Float) *big.Float  { return exact(0).Add(a, b) }
func times(a, b *big.Float) *big.Float { return exact(0).Mul(a, b) }

// sample is a form with the value, at one point of the box, of a function that it stands for.
type sample struct {
	Form
	value *big.Float
}

// enclosedAt reports whether the value is within the remainder of the linear part, and within the range.
func (s sample) enclosedAt(x [Dimensions]float64) bool {
	off := exact(0).Sub(exact(s.Centre), s.value)
	for i, slope := range s.Slope {
		off = plus(off, times(exact(slope), exact(x[i])))
	}
	lo, hi := s.Range()
	return off.Abs(off).Cmp(exact(s.Rest)) <= 0 && exact(lo).Cmp(s.value) <= 0 && s.value.Cmp(exact(hi)) <= 0
}

// variables returns those of a random box at one of its points, mostly a corner. In the narrowest boxes the remainder
// is all rounding.
func variables(random *rand.Rand) (x [Dimensions]float64, pool []sample) {
	scale := []float64{0, 1e-17, 1e-9, 1e-3, 1}[random.IntN(5)]
	for i := range x {
		x[i] = []float64{-1, 1, -1, 1, 0, 2*random.Float64() - 1}[random.IntN(6)]
		centre, half := random.NormFloat64(), scale*random.Float64()
		pool = append(pool, sample{Variable(i, centre, half), plus(exact(centre), times(exact(half), exact(x[i])))})
	}
	return x, pool
}

// An operation returns no value where it is not defined.
var operations = map[string]func(pick func() sample, random *rand.Rand) sample{
	"Sum": func(pick func() sample, random *rand.Rand) sample {
		terms, value := make([]Term, 1+random.IntN(16)), exact(0)
		for i := range terms {
			s, k := pick(), random.NormFloat64()
			terms[i], value = Term{k, &s.Form}, plus(value, times(exact(k), s.value))
		}
		return sample{Sum(terms...), value}
	},
	"Plus": func(pick func() sample, random *rand.Rand) sample {
		s := pick()
		c := []float64{-s.Centre, 1e6 * random.Float64(), random.NormFloat64()}[random.IntN(3)]
		return sample{s.Plus(c), plus(s.value, exact(c))}
	},
	"Mul": func(pick func() sample, _ *rand.Rand) sample {
		s, r := pick(), pick()
		return sample{Mul(&s.Form, &r.Form), times(s.value, r.value)}
	},
	"Cross": func(pick func() sample, _ *rand.Rand) sample {
		a, b, c, d := pick(), pick(), pick(), pick()
		return sample{Cross(&a.Form, &b.Form, &c.Form, &d.Form), exact(0).Sub(times(a.value, b.value), times(c.value, d.value))}
	},
	"Square": func(pick func() sample, _ *rand.Rand) sample {
		s := pick()
		return sample{Square(&s.Form), times(s.value, s.value)}
	},
	"Reciprocal": func(pick func() sample, _ *rand.Rand) sample {
		s := pick()
		if lo, hi := s.Range(); lo <= 0 && hi >= 0 {
			return sample{}
		}
		return sample{Reciprocal(&s.Form), exact(0).Quo(exact(1), s.value)}
	},
	"Sqrt": func(pick func() sample, _ *rand.Rand) sample {
		s := pick()
		if s.value.Sign() < 0 {
			return sample{}
		}
		return sample{Sqrt(&s.Form), exact(0).Sqrt(s.value)}
	},
}

func TestChainsOfOperationsEncloseTheExactValue(t *testing.T) {
	names, random := []string{"Sum", "Plus", "Mul", "Cross", "Square", "Reciprocal", "Sqrt"}, rand.New(rand.NewPCG(1, 1))
	checked, needsRest := map[string]int{}, 0
	for range 1500 {
		x, pool := variables(random)
		for range 10 {
			name := names[random.IntN(len(names))]
			s := operations[name](func() sample { return pool[random.IntN(len(pool))] }, random)
			if s.value == nil || !(s.Magnitude() < 1e60) {
				continue
			}
			require.True(t, s.enclosedAt(x), "%s gave %+v for %.25g at %v", name, s.Form, s.value, x)
			pool = append(pool, s)
			checked[name]++
			if s.Rest *= 0.9; !s.enclosedAt(x) {
				needsRest++
			}
		}
	}
	for _, name := range names {
		assert.Greater(t, checked[name], 1000, name)
	}
	assert.Greater(t, needsRest, 100, "a remainder a tenth smaller is caught")
}

func TestProductsBelowTheSmallestFloatAreEnclosed(t *testing.T) {
	f := Constant(0x1p-600)
	assert.True(t, sample{Mul(&f, &f), times(exact(f.Centre), exact(f.Centre))}.enclosedAt([Dimensions]float64{}))
}

func TestWhatIsNotFiniteSaysNothing(t *testing.T) {
	across, huge, zero := Variable(0, 0.5, 1), Constant(1e200), Constant(0)
	for _, bad := range []Form{Reciprocal(&across), Reciprocal(&zero), Square(&huge), Constant(math.NaN()), Variable(1, 0, math.Inf(1))} {
		for i, f := range []Form{bad, bad.Plus(1), Sum(Term{0, &bad}), Mul(&bad, &zero), Square(&bad), Reciprocal(&bad), Sqrt(&bad)} {
			lo, hi := f.Range()
			assert.True(t, math.IsInf(lo, -1) && math.IsInf(hi, 1), "operation %d on %+v", i, bad)
		}
	}
}

func TestAVariableCancelsItself(t *testing.T) {
	x := Variable(2, 3, 1)
	difference := Sum(Term{1, &x}, Term{-1, &x})
	assert.Less(t, difference.Magnitude(), 1e-12)
}
