package ara

import (
	"fmt"
	"math"
)

// Above returns a Pythagorean angle that is greater than the given one, by less than 10⁻⁹ radians.
// It needs 0 ≤ radians ≤ math.Pi.
func Above(radians float64) (Pythagorean, error) {
	if !(radians >= 0 && radians <= math.Pi) {
		return Pythagorean{}, fmt.Errorf("an angle of %g radians is %w: it must be from 0 to π", radians, ErrRange)
	}
	return aboveHalf(cosSin(radians / 2)), nil
}

// AboveAsin returns a Pythagorean angle that is greater than asin(x), by less than 10⁻⁹ radians.
// It needs 0 ≤ x < 1.
func AboveAsin(x float64) (Pythagorean, error) {
	if !(x >= 0 && x < 1) {
		return Pythagorean{}, fmt.Errorf("a sine of %g is %w: it must be at least 0 and less than 1", x, ErrRange)
	}
	// The half-angle formulas. Nothing cancels, so each result is within 8ε.
	cos := math.Sqrt((1 + math.Sqrt((1-x)*(1+x))) / 2)
	return aboveHalf(cos, x/(2*cos)), nil
}

// Margin returns the margin of section 8.2: a Pythagorean angle greater than √2·2ⁿ/dp radians, for a baseline
// dp pixels long on a grid of cell 2ⁿ. It fails if that is half a turn or more, which would fill any arc.
func Margin(n int, dp float64) (Pythagorean, error) {
	if !(dp > 0) {
		return Pythagorean{}, fmt.Errorf("a length of %g is %w: it must be positive", dp, ErrRange)
	}
	// The factor covers the rounding of the constant and of the quotient; Above's own slack covers underflow.
	fraction, exponent := math.Frexp(dp)
	return Above(math.Ldexp(math.Sqrt2*(1+0x1p-50)/fraction, min(max(n, -4000), 4000)-exponent))
}

const (
	// halfSlack exceeds the error of a cosine or sine given to aboveHalf, with the roundings made there.
	halfSlack = 0x1p-44 // 512ε
	// halfScale is the modulus of m + ni. Its square is under 2⁶³, so two margins add up without overflow.
	// Rounding m and n adds at most 2·√2/halfScale = 0.95·10⁻⁹ radians.
	halfScale = 3e9
)

// aboveHalf returns an angle greater than 2h, given the cosine and sine of h in [0, π/2). It rounds the cosine
// down and the sine up.
func aboveHalf(cos, sin float64) Pythagorean {
	return Pythagorean{max(0, int64((cos-halfSlack)*halfScale)), int64((sin+halfSlack)*halfScale) + 1}
}

// cosSin returns the cosine and sine of x in [0, π/2] to within 64ε, from their series.
//
// The first term left out is under x²⁴/24! < ε/1000. Each step of the nested form adds under 5ε, and scales the
// earlier error by x²/(k(k−1)), which is under 1.24 at the last step, 0.42 at the one before, and falls from there.
func cosSin(x float64) (cos, sin float64) {
	cos, sin = 1, 1
	for k := 22.0; k > 0; k -= 2 {
		cos = 1 - x*x/(k*(k-1))*cos
		sin = 1 - x*x/(k*(k+1))*sin
	}
	return cos, x * sin
}
