package ara

import (
	"fmt"
	"math"
	"math/big"
)

// Near returns a Pythagorean angle within precision of the given one, both in radians (section 4). Its integers
// are small: the tangent of its half is the first convergent of the continued fraction that is close enough.
//
// It needs |radians| ≤ 2π. Any precision down to 10⁻¹⁸ succeeds; a finer one fails if the integers overflow.
func Near(radians, precision float64) (Pythagorean, error) {
	if !(math.Abs(radians) <= 2*math.Pi) || !(precision >= 0x1p-128) {
		return Pythagorean{}, fmt.Errorf("an angle of %g ± %g radians is %w: it must be within ±2π, with a precision above 2⁻¹²⁸",
			radians, precision, ErrRange)
	}
	half := wideDirection(radians / 2)
	// Half the precision, less a share that covers the error of wideDirection.
	limit := new(big.Rat).SetFloat64(min(precision, 1) / 2 * (1 - 0x1p-32))
	// Euclid's algorithm. Its divisor is 0 only after an exact convergent.
	x, y := half.re, half.im
	if x.Sign() < 0 {
		x, y = new(big.Int).Neg(x), new(big.Int).Neg(y)
	}
	before, convergent := newGaussian(1, 0), newGaussian(0, 1)
	for !within(convergent, half, limit) {
		quotient, remainder := new(big.Int).DivMod(y, x, new(big.Int))
		x, y = remainder, x
		before, convergent = convergent, gaussian{
			new(big.Int).Add(mul(quotient, convergent.re), before.re),
			new(big.Int).Add(mul(quotient, convergent.im), before.im),
		}
	}
	return narrow(convergent)
}

// within reports whether the tangent of the angle between the lines of z and w is at most limit.
func within(z, w gaussian, limit *big.Rat) bool {
	d := z.mul(gaussian{w.re, new(big.Int).Neg(w.im)})
	return mul(d.im, limit.Denom()).CmpAbs(mul(d.re, limit.Num())) <= 0
}

// wideDirection returns 2²⁵⁶·(cos x + i sin x) for |x| ≤ π, from the series of the exponential. The roundings,
// and the terms left out, add up to less than 2¹⁶.
func wideDirection(x float64) gaussian {
	const bits, terms = 256, 90
	fixed, _ := big.NewFloat(math.Ldexp(x, bits)).Int(nil)
	ix := gaussian{new(big.Int), fixed}
	one := new(big.Int).Lsh(big.NewInt(1), bits)
	sum := newGaussian(0, 0)
	for k := int64(terms); k > 0; k-- {
		sum = sum.mul(ix)
		divisor := mul(one, big.NewInt(k))
		sum.re.Quo(sum.re, divisor).Add(sum.re, one)
		sum.im.Quo(sum.im, divisor)
	}
	return sum
}
