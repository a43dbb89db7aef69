package ara

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
)

// String gives the primitive triple, as in θ(4, 3, 5).
func (p Pythagorean) String() string {
	a, b, c := p.Triple()
	return fmt.Sprintf("θ(%d, %d, %d)", a, b, c)
}

// String gives the integers in the paper's notation, as in α(7, 1, 3) + θ(4, 3, 5).
func (a Angle) String() string {
	if a.hinge.isZero() {
		return a.plus.String()
	}
	s := fmt.Sprintf("α(%d, %d, %d)", a.hinge.p, a.hinge.q, a.hinge.k)
	if a.plus.n != 0 {
		s += " + " + a.plus.String()
	}
	return s
}

// String gives "empty", "full", or the two ends in brackets.
func (a Arc) String() string {
	switch a.kind {
	case empty:
		return "empty"
	case full:
		return "full"
	}
	return fmt.Sprintf("[%v, %v]", a.lo, a.hi)
}

type angleJSON struct {
	Hinge       []int64  `json:"hinge,omitempty"`
	Pythagorean []string `json:"pythagorean,omitempty"`
}

// MarshalJSON writes the angle as the sum of one or two terms:
//
//	{"hinge":[P,Q,K],"pythagorean":["a","b","c"]}
//
// The hinge is the angle that carries (P, Q) to the point of the line y = K + ½ that has x > 0. The Pythagorean
// angle has cosine a/c and sine b/c. P, Q and K fit 32 bits; a, b and c are decimal strings because they can pass
// 2⁵³, where many readers lose digits.
func (a Angle) MarshalJSON() ([]byte, error) {
	var out angleJSON
	if !a.hinge.isZero() {
		out.Hinge = []int64{int64(a.hinge.p), int64(a.hinge.q), int64(a.hinge.k)}
	}
	if a.hinge.isZero() || a.plus.n != 0 {
		cos, sin, c := a.plus.Triple()
		out.Pythagorean = []string{cos.String(), sin.String(), c.String()}
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads what [Angle.MarshalJSON] writes.
func (a *Angle) UnmarshalJSON(data []byte) error {
	var in *angleJSON
	if err := json.Unmarshal(data, &in); err != nil || in == nil {
		return err
	}
	if in.Hinge == nil && in.Pythagorean == nil {
		return errors.New(`an angle needs a "hinge" or a "pythagorean" term`)
	}
	h, errHinge := parseHinge(in.Hinge)
	plus, errPlus := parseTriple(in.Pythagorean)
	if err := errors.Join(errHinge, errPlus); err != nil {
		return err
	}
	*a = newAngle(h, plus)
	return nil
}

func parseHinge(terms []int64) (hinge, error) {
	if terms == nil {
		return hinge{}, nil
	}
	if len(terms) != 3 {
		return hinge{}, fmt.Errorf("a hinge has 3 integers, not %d", len(terms))
	}
	a, err := Hinge(Point{terms[0], terms[1]}, terms[2])
	return a.hinge, err
}

// maxDigits is above the length of any integer of a triple in range, which is under 2¹²⁷.
const maxDigits = 64

func parseTriple(terms []string) (Pythagorean, error) {
	if terms == nil {
		return Pythagorean{}, nil
	}
	var triple [3]big.Int
	if len(terms) != len(triple) {
		return Pythagorean{}, fmt.Errorf("a Pythagorean triple has 3 integers, not %d", len(terms))
	}
	for i, term := range terms {
		if len(term) > maxDigits {
			return Pythagorean{}, fmt.Errorf("an integer of %d digits is %w", len(term), ErrRange)
		}
		if _, ok := triple[i].SetString(term, 10); !ok {
			return Pythagorean{}, fmt.Errorf("%q is not an integer", term)
		}
	}
	return fromTriple(&triple[0], &triple[1], &triple[2])
}
