package ara

import "math"

// degreeError bounds the error of a value in degrees. With ε = 2⁻⁵³: the key's error is at most 64ε radians,
// or 3,700ε degrees; the arctangent and its scaling are within 20ε of at most 45°, which adds 900ε; and four
// more additions, each with a result under 1,024, add 512ε apiece.
const degreeError = 0x1p-40 // 8,192ε, or 9.1·10⁻¹³

// Degrees returns the angle to within 10⁻¹² degrees. For a bound, use [Arc.Degrees].
func (a Angle) Degrees() float64 {
	// Within its quadrant, the fraction f of the key is the direction (1 − f, f), which is 45° past (1, 2f − 1).
	quadrant, f := math.Modf(math.Abs(a.key))
	if f == 0 {
		return math.Copysign(90*quadrant, a.key)
	}
	return math.Copysign(90*quadrant+45+atan(2*f-1)*(180/math.Pi), a.key)
}

// Degrees returns the ends of the arc, rounded outward by less than 2·10⁻¹² degrees, with lo ≤ hi. If the arc
// crosses 180°, hi passes it. The full arc gives −180 and 180, and the empty arc NaN.
func (a Arc) Degrees() (lo, hi float64) {
	switch a.kind {
	case empty:
		return math.NaN(), math.NaN()
	case full:
		return -180, 180
	}
	lo, hi = a.lo.Degrees(), a.hi.Degrees()
	if a.kind == wrapping {
		hi += 360
	}
	return lo - degreeError, hi + degreeError
}

// atan returns the arctangent of t in [−1, 1] with a relative error under 16ε. The library's has no stated bound.
//
// Halving the angle twice costs 4ε each time and leaves |t| < 0.2. There the series' first term left out is
// under ε/100 of the sum, and its nested form is within 4ε.
func atan(t float64) float64 {
	for range 2 {
		t /= 1 + math.Sqrt(1+t*t)
	}
	sum := 0.0
	for k := 23.0; k > 0; k -= 2 {
		sum = 1/k - t*t*sum
	}
	return 4 * t * sum
}
