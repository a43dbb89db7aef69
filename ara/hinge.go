package ara

import (
	"fmt"
	"math"
)

// hinge is the triple of Theorem 2: the angle that carries (p, q) to (λ, k + ½), where λ > 0.
//
// Turning a point and its image together by quarter turns keeps the angle between them, and brings any crossing
// of the half-grid to this form. So one family of triples covers the whole circle, where the paper has two for
// a quadrant. The zero value stands for no hinge.
type hinge struct{ p, q, k int32 }

// Hinge returns the hinge angle α(P, Q, K) of Theorem 2: the angle that carries p = (P, Q) to the point of the
// line y = k + ½ that has x > 0. It fails if the circle of p does not reach that line. The hinges at which p
// crosses the half-grid elsewhere are those of p turned by quarter turns (Corollary 3).
func Hinge(p Point, k int64) (Angle, error) {
	if err := p.check(); err != nil {
		return Angle{}, err
	}
	if k < -2*MaxCoord || k >= 2*MaxCoord || k*(k+1) >= p.norm() {
		return Angle{}, fmt.Errorf("the line y = %d + ½ is %w for the circle of (%d, %d)", k, ErrRange, p.X, p.Y)
	}
	return newAngle(newHinge(p, k), Pythagorean{}), nil
}

// newHinge needs p in range and a line that its circle reaches, so that |k| < 2³¹.
func newHinge(p Point, k int64) hinge { return hinge{int32(p.X), int32(p.Y), int32(k)} }

func (h hinge) isZero() bool { return h.p|h.q == 0 }

// reach returns λ² + ¼, a positive integer.
func (h hinge) reach() int64 {
	k := int64(h.k)
	return Point{int64(h.p), int64(h.q)}.norm() - k*(k+1)
}

// direction returns (λ + (k + ½)i)·(p − qi), whose argument is the angle: equation (3).
func (h hinge) direction() complex128 {
	lambda := math.Sqrt(float64(h.reach()) - 0.25)
	p, q, line := float64(h.p), float64(h.q), float64(h.k)+0.5
	return complex(p*lambda+q*line, p*line-q*lambda)
}

// neg returns the opposite angle, by a reflection in the x-axis.
func (h hinge) neg() hinge {
	if h.isZero() {
		return h
	}
	return hinge{h.p, -h.q, -h.k - 1}
}
