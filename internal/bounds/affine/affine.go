// Package affine encloses functions over a box, as a linear part and a bounded remainder (affine arithmetic).
// Every rounding is added to the remainder, so a result holds what exact arithmetic would give.
package affine

import "math"

// Dimensions is the most variables that a box has. Each runs from −1 to 1.
const Dimensions = 6

// Form stands for every function that stays within Rest of Centre + Slope·x, all over the box. The zero value is 0.
// A form whose numbers are not all finite says nothing.
type Form struct {
	Centre float64
	Slope  [Dimensions]float64
	Rest   float64

	radius float64 // Σ|Slope| + Rest
}

const (
	// slop is added to Rest for each unit of an operation's magnitude M, the most that its terms can add up to.
	// The centre and the slopes together are rounded by under 4·2⁻⁵³·M for each operand, and the sums that make Rest
	// and radius by under 16·2⁻⁵³·M. With up to 16 operands that is less than 128·2⁻⁵³·M.
	slop = 0x1p-46
	// underflow exceeds what a few hundred products can lose below the smallest normal float.
	underflow = 0x1p-900
)

// Constant returns the form of one number.
func Constant(c float64) Form { return Form{Centre: c} }

// Variable returns the form that runs over centre ± half as variable i does.
func Variable(i int, centre, half float64) Form {
	f := Form{Centre: centre, radius: half}
	f.Slope[i] = half
	return f
}

// Magnitude returns about the largest absolute value. The slop in Rest covers its rounding.
func (f *Form) Magnitude() float64 { return math.Abs(f.Centre) + f.radius }

// Range returns bounds of all values.
func (f *Form) Range() (lo, hi float64) {
	if !(f.Magnitude() < math.Inf(1)) {
		return math.Inf(-1), math.Inf(1)
	}
	reach := f.radius + slop*f.Magnitude()
	return f.Centre - reach, f.Centre + reach
}

// Round ends an operation that has set the fields, and whose terms add up to at most the given magnitude.
func (f *Form) Round(magnitude float64) {
	s := &f.Slope
	f.Rest += slop*magnitude + underflow
	f.radius = (math.Abs(s[0]) + math.Abs(s[1])) + (math.Abs(s[2]) + math.Abs(s[3])) + (math.Abs(s[4]) + math.Abs(s[5])) + f.Rest
}

// Term is a form times a number.
type Term struct {
	K float64
	F *Form
}

// Sum returns the sum of at most 16 terms.
func Sum(terms ...Term) (f Form) {
	magnitude := 0.0
	for _, t := range terms {
		k, s, g := t.K, &f.Slope, &t.F.Slope
		s[0], s[1], s[2], s[3], s[4], s[5] = s[0]+k*g[0], s[1]+k*g[1], s[2]+k*g[2], s[3]+k*g[3], s[4]+k*g[4], s[5]+k*g[5]
		f.Centre, f.Rest, magnitude = f.Centre+k*t.F.Centre, f.Rest+math.Abs(k)*t.F.Rest, magnitude+math.Abs(k)*t.F.Magnitude()
	}
	f.Round(magnitude)
	return f
}

// Plus returns f + c.
func (f Form) Plus(c float64) Form {
	magnitude := f.Magnitude() + math.Abs(c)
	f.Centre += c
	f.Round(magnitude)
	return f
}

// Mul returns the product.
func Mul(f, g *Form) (h Form) {
	a, b, p, q := f.Centre, g.Centre, &f.Slope, &g.Slope
	h.Centre, h.Rest = a*b, math.Abs(a)*g.Rest+math.Abs(b)*f.Rest+f.radius*g.radius
	h.Slope = [Dimensions]float64{a*q[0] + b*p[0], a*q[1] + b*p[1], a*q[2] + b*p[2], a*q[3] + b*p[3], a*q[4] + b*p[4], a*q[5] + b*p[5]}
	h.Round(f.Magnitude() * g.Magnitude())
	return h
}

// Cross returns f·g − p·q.
func Cross(f, g, p, q *Form) (h Form) {
	a, b, c, d := f.Centre, g.Centre, p.Centre, q.Centre
	h.Centre = a*b - c*d
	h.Rest = math.Abs(a)*g.Rest + math.Abs(b)*f.Rest + f.radius*g.radius + math.Abs(c)*q.Rest + math.Abs(d)*p.Rest + p.radius*q.radius
	for i := range h.Slope {
		h.Slope[i] = a*g.Slope[i] + b*f.Slope[i] - c*q.Slope[i] - d*p.Slope[i]
	}
	h.Round(f.Magnitude()*g.Magnitude() + p.Magnitude()*q.Magnitude())
	return h
}

// Square returns f². The square of its departure from the centre is never negative, which halves the remainder.
func Square(f *Form) Form {
	return f.tangent(f.Centre*f.Centre, 2*f.Centre, 0, f.radius*f.radius)
}

// Reciprocal returns 1/f. It says nothing if f may be 0.
func Reciprocal(f *Form) Form {
	c, least := f.Centre, math.Abs(f.Centre)-f.radius-slop*f.Magnitude()
	if !(least > 0) {
		return Constant(math.NaN())
	}
	// 1/(c + d) = 1/c − d/c² + d²/(c²(c + d))
	most := math.Copysign(f.radius*f.radius/(c*c*least), c)
	return f.tangent(1/c, -1/(c*c), min(most, 0), max(most, 0))
}

// Sqrt returns the root of those values of f that are not negative.
func Sqrt(f *Form) Form {
	lo, hi := f.Range()
	if !(lo > 0) {
		g := Form{Centre: math.Sqrt(max(hi, 0)) / 2, Rest: math.Sqrt(max(hi, 0)) / 2}
		g.Round(2 * g.Centre)
		return g
	}
	// √(c + d) = √c + d/(2√c) − d²/(2√c·(√c + √(c + d))²)
	root := math.Sqrt(f.Centre)
	return f.tangent(root, 1/(2*root), -f.radius*f.radius/(2*root*(root+math.Sqrt(lo))*(root+math.Sqrt(lo))), 0)
}

// tangent applies a function that has the given value and slope at the centre, and lies from lo to hi above that
// tangent.
func (f *Form) tangent(value, slope, lo, hi float64) (g Form) {
	g.Centre, g.Rest = value+(lo+hi)/2, math.Abs(slope)*f.Rest+(hi-lo)/2
	for i := range g.Slope {
		g.Slope[i] = slope * f.Slope[i]
	}
	g.Round(math.Abs(value) + math.Abs(slope)*f.Magnitude() + hi - lo)
	return g
}
