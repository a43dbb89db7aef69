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
	a.setKey(a.direction())
	return a
}

// setHinge writes in place: building an Angle and copying it would cost more than the arithmetic.
func (a *Angle) setHinge(h hinge) {
	a.hinge, a.plus = h, Pythagorean{}
	a.setKey(h.direction())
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

func (a *Angle) setKey(direction complex128) {
	x, y := real(direction), imag(direction)
	size := 1 - x/(math.Abs(x)+math.Abs(y))
	if size >= 2-keyError { // the key jumps at 180°, so there the sign of y must be exact
		y = float64(sineSign(*a))
	}
	a.key = math.Copysign(size, y)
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

// atMost is compare(a, b) ≤ 0, with the usual case inlined.
func atMost(a, b *Angle) bool { return a.key-b.key < -2*keyError || compare(a, b) <= 0 }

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
