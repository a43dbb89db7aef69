package ara

import (
	"fmt"
	"math/big"
)

// Pythagorean is an angle in (−180°, 180°] whose cosine and sine are rational (Definition 4). It is never a
// hinge angle (Theorem 6). The zero value is 0°.
type Pythagorean struct {
	// The angle is twice the argument of m + ni, so adding angles multiplies these numbers. Either m > 0 and
	// n ≠ 0, or m = 0 and n > 0 (180°), or both are 0 (0°). Neither is math.MinInt64.
	m, n int64
}

// FromTriple returns the angle whose cosine is a/c and whose sine is b/c. It needs a² + b² = c² and c > 0.
func FromTriple(a, b, c int64) (Pythagorean, error) {
	return fromTriple(big.NewInt(a), big.NewInt(b), big.NewInt(c))
}

func fromTriple(a, b, c *big.Int) (Pythagorean, error) {
	if sum := mul(a, a); c.Sign() <= 0 || sum.Add(sum, mul(b, b)).Cmp(mul(c, c)) != 0 {
		return Pythagorean{}, fmt.Errorf("%d, %d, %d is not a Pythagorean triple: it needs a² + b² = c² and c > 0", a, b, c)
	}
	if b.Sign() == 0 && a.Sign() < 0 {
		return Pythagorean{0, 1}, nil
	}
	return narrow(gaussian{new(big.Int).Add(a, c), b}) // tan(θ/2) = b/(a + c)
}

// doubled returns twice the argument of m + ni.
func doubled(m, n int64) Pythagorean {
	switch {
	case n == 0:
		return Pythagorean{}
	case m < 0 || m == 0 && n < 0:
		return Pythagorean{-m, -n}
	}
	return Pythagorean{m, n}
}

// narrow returns twice the argument of z ≠ 0, if its lowest terms fit.
func narrow(z gaussian) (Pythagorean, error) {
	gcd := new(big.Int).GCD(nil, nil, z.re, z.im)
	m, n := new(big.Int).Quo(z.re, gcd), new(big.Int).Quo(z.im, gcd)
	if m.BitLen() > 63 || n.BitLen() > 63 {
		return Pythagorean{}, fmt.Errorf("the Pythagorean angle is %w: the tangent of its half needs more than 63 bits", ErrRange)
	}
	return doubled(m.Int64(), n.Int64()), nil
}

// Triple returns the primitive triple of the angle: its cosine is a/c and its sine is b/c, with c > 0 and odd
// (Lemma 5).
func (p Pythagorean) Triple() (a, b, c *big.Int) {
	z := p.wide()
	gcd := new(big.Int).GCD(nil, nil, z.re, z.im)
	a, b = z.re.Quo(z.re, gcd), z.im.Quo(z.im, gcd)
	c = mul(a, a)
	return a, b, c.Sqrt(c.Add(c, mul(b, b)))
}

// Angle returns p as an [Angle].
func (p Pythagorean) Angle() Angle { return newAngle(hinge{}, p) }

// Neg returns −p. The opposite of 180° is 180°.
func (p Pythagorean) Neg() Pythagorean { return doubled(p.m, -p.n) }

func (p Pythagorean) add(q Pythagorean) (Pythagorean, error) {
	switch {
	case p.n == 0:
		return q, nil
	case q.n == 0:
		return p, nil
	case p.norm()*q.norm() < 0.99*0x1p126:
		// The product's modulus is under 2⁶³, and so is every term. The 1% covers the rounding of the test.
		return doubled(p.m*q.m-p.n*q.n, p.m*q.n+p.n*q.m), nil
	}
	return narrow(newGaussian(p.m, p.n).mul(newGaussian(q.m, q.n)))
}

// addRounded returns p + q, or if that does not fit, an angle just above it (side 1) or just below it (side −1).
func (p Pythagorean) addRounded(q Pythagorean, side int64) Pythagorean {
	if sum, err := p.add(q); err == nil {
		return sum
	}
	z := newGaussian(p.m, p.n).mul(newGaussian(q.m, q.n))
	shift := uint(max(z.re.BitLen(), z.im.BitLen()) - 62)
	m, n := new(big.Int).Rsh(z.re, shift).Int64(), new(big.Int).Rsh(z.im, shift).Int64()
	// The shortened z lies in the square from (m, n) to (m + 1, n + 1). Of its corners, the one that is furthest
	// along side·iz has the extreme argument. It is within √2 of a number of modulus 2⁶¹ or more.
	if -side*int64(z.im.Sign()) > 0 {
		m++
	}
	if side*int64(z.re.Sign()) > 0 {
		n++
	}
	return doubled(m, n)
}

func (p Pythagorean) norm() float64 {
	return float64(p.m)*float64(p.m) + float64(p.n)*float64(p.n)
}

// direction returns (m + ni)², rounded.
func (p Pythagorean) direction() complex128 {
	if p.n == 0 {
		return 1
	}
	z := complex(float64(p.m), float64(p.n))
	return z * z
}

// wide returns (m + ni)².
func (p Pythagorean) wide() gaussian {
	if p.n == 0 {
		return newGaussian(1, 0)
	}
	z := newGaussian(p.m, p.n)
	return z.mul(z)
}
