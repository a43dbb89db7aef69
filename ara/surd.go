package ara

import "math/big"

// This file is the exact test behind Theorems 8 and 9. Their proofs square an inequality until no root is left,
// minding the signs each time; surd.sign does the same for any number of roots.

// sineSign returns the sign of the sine of the sum of the angles.
//
// Each angle is the argument of some A + B√D, with Gaussian integers A and B, so the sine of the sum has the
// sign of the imaginary part of their product.
func sineSign(angles ...Angle) int {
	product := []gaussian{newGaussian(1, 0)}
	roots := make([]*big.Int, len(angles))
	for i, angle := range angles {
		var a, b gaussian
		a, b, roots[i] = angle.wide()
		next := make([]gaussian, 2*len(product))
		for j, z := range product {
			next[j], next[j+len(product)] = z.mul(a), z.mul(b)
		}
		product = next
	}
	sine := make(surd, len(product))
	for i, z := range product {
		sine[i] = z.im
	}
	return sine.sign(roots)
}

// wide returns the direction of the angle as a + b√d, with d > 0.
func (a Angle) wide() (gaussian, gaussian, *big.Int) {
	turn := a.plus.wide()
	if a.hinge.isZero() {
		return turn, newGaussian(0, 0), big.NewInt(1)
	}
	// Twice the hinge's direction is (2λ + (2k + 1)i)·(p − qi), and 4λ² is an integer under 2⁶³.
	b := newGaussian(int64(a.hinge.p), -int64(a.hinge.q)).mul(turn)
	return b.mul(newGaussian(0, 2*int64(a.hinge.k)+1)), b, big.NewInt(4*(a.hinge.reach()-1) + 3)
}

// gaussian is a complex number with integer parts.
type gaussian struct{ re, im *big.Int }

func newGaussian(re, im int64) gaussian { return gaussian{big.NewInt(re), big.NewInt(im)} }

func (z gaussian) mul(w gaussian) gaussian {
	re, im := mul(z.re, w.re), mul(z.re, w.im)
	return gaussian{re.Sub(re, mul(z.im, w.im)), im.Add(im, mul(z.im, w.re))}
}

func mul(x, y *big.Int) *big.Int { return new(big.Int).Mul(x, y) }

// surd is a sum of integers times products of square roots. Term i is multiplied by √roots[j] for each bit j
// that is set in i.
type surd []*big.Int

// sign writes s as x + y√d, where d is the last root. If x and y differ in sign, the larger of x² and y²d wins.
func (s surd) sign(roots []*big.Int) int {
	if len(roots) == 0 {
		return s[0].Sign()
	}
	d, rest := roots[len(roots)-1], roots[:len(roots)-1]
	x, y := s[:len(s)/2], s[len(s)/2:]
	signX, signY := x.sign(rest), y.sign(rest)
	switch {
	case signX == 0:
		return signY
	case signX != -signY:
		return signX
	}
	difference := x.square(rest)
	for i, term := range y.square(rest) {
		difference[i].Sub(difference[i], term.Mul(term, d))
	}
	return signX * difference.sign(rest)
}

func (s surd) square(roots []*big.Int) surd {
	out := make(surd, len(s))
	for i := range out {
		out[i] = new(big.Int)
	}
	for i, x := range s {
		for j, y := range s {
			term := mul(x, y)
			for bit, d := range roots {
				if (i&j)>>bit&1 == 1 {
					term.Mul(term, d)
				}
			}
			out[i^j].Add(out[i^j], term)
		}
	}
	return out
}
