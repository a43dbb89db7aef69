package ara

import (
	"math"
)

// Angle is an exact angle in (−180°, 180°]: a hinge angle, a Pythagorean angle, or the sum of one of each.
// The zero value is 0°.
//
// Theorem 7 makes the sum a hinge too, with coordinates c times as large. Angle keeps the two terms apart, so
// that they stay small. Different integers can give one angle: test equality with [Compare], not with ==.
type Angle struct {
	key   float64 // within keyError of the true key
	hinge hinge
	plus  Pythagorean
}

// The key of the direction (x, y) is ±(1 − x/(|x| + |y|)), with the sign of y. It grows with the angle from −2
// to 2, at a slope between ½ and 1 per radian, and needs no trigonometry.
//
// keyError bounds the error of a computed key. With ε = 2⁻⁵³, and whether or not products are fused:
//   - λ has a relative error under 3ε (a conversion, a subtraction, a root);
//   - converting m + ni costs ε, which counts twice in its square;
//   - each of the three complex products has an error under 3ε of its modulus.
//
// So the direction is off by under 15ε radians, and the key by no more. Its own three operations add under 4ε.
const keyError = 0x1p-48 // 32ε

func newAngle(h hinge, plus Pythagorean) Angle {
	a := Angle{hinge: h, plus: plus}
	a.key = keyOf(a.direction())
	if atSeam(a.key) {
		a.key = a.seamKey()
	}
	return a
}

// direction returns a vector whose argument is within 15ε radians of a.
func (a *Angle) direction() complex128 {
	switch {
	case a.hinge.isZero():
		return a.plus.direction()
	case a.plus.n == 0:
		return a.hinge.direction()
	}
	return a.hinge.direction() * a.plus.direction()
}

func keyOf(z complex128) float64 {
	x, y := real(z), imag(z)
	return math.Copysign(1-x/(math.Abs(x)+math.Abs(y)), y)
}

// atSeam reports whether the angle is so near 180°, where the key jumps, that the key's sign is in doubt.
func atSeam(key float64) bool { return math.Abs(key) >= 2-keyError }

// seamKey returns the key with its sign settled exactly.
func (a *Angle) seamKey() float64 {
	if sineSign(*a) < 0 {
		return -math.Abs(a.key)
	}
	return math.Abs(a.key)
}

// Compare returns −1, 0 or +1 as a is less than, equal to or greater than b, both taken in (−180°, 180°].
// It is exact and takes constant time (Theorems 8 and 9). It allocates only when the angles are within about
// 10⁻¹⁴ radians of each other and their integers differ.
//
// The order is total: Compare(a, b) = −Compare(b, a), and it is transitive.
func Compare(a, b Angle) int { return compare(&a, &b) }

func compare(a, b *Angle) int {
	switch d := a.key - b.key; {
	case d > 2*keyError:
		return 1
	case d < -2*keyError:
		return -1
	case *a == *b:
		return 0
	}
	// The keys are close, so a − b is small and has the sign of its sine.
	return sineSign(*a, b.Neg())
}

// Neg returns −a. The opposite of 180° is 180°.
func (a Angle) Neg() Angle { return newAngle(a.hinge.neg(), a.plus.Neg()) }

// Add returns a + p exactly, whole turns aside (Theorem 7). It fails if the integers of the sum overflow.
// A hinge has room for any two angles from [Above], [AboveAsin] and [Margin].
func (a Angle) Add(p Pythagorean) (Angle, error) {
	sum, err := a.plus.add(p)
	if err != nil {
		return Angle{}, err
	}
	return newAngle(a.hinge, sum), nil
}
