package pose

import (
	"errors"
	"math"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/resolution"
)

// goal is a function of the motion that a search bounds.
type goal int

const (
	roll goal = iota // the tangent of its difference from the estimate's
	pan              // the same
	tilt             // its sine
	// The axis of the rotation from the estimate to the motion, times the tangent of half its angle. It is in the
	// first camera's axes, which stay the same along a track.
	offX
	offY
	offZ
	curvature // the inverse square of an unknown focal length
	veer      // the squared sine of the angle between the line of travel and the estimate's
	goals
)

// reference is the estimate, against which the goals are measured.
type reference struct {
	inverse   camera.Quaternion
	roll, pan geom.Point // directions
}

func newReference(r camera.Rotation) reference {
	direction := func(deg float64) geom.Point {
		sin, cos := math.Sincos(geom.Radians(deg))
		return geom.Point{X: cos, Y: sin}
	}
	q := r.Quaternion()
	return reference{camera.Quaternion{W: q.W, X: -q.X, Y: -q.Y, Z: -q.Z}, direction(r.Roll()), direction(r.Pan())}
}

// goal encloses one goal over a box, whose rotation is q.
func (s *search) goal(g goal, q *quaternion, b *box) affine.Form {
	if unknown, ok := s.kind.(*uncalibrated); ok && g == curvature {
		return unknown.curvature(b)
	}
	if k, ok := s.kind.(*travelling); ok && g == veer && k.epipole != (camera.Ray{}) {
		return k.veer(b)
	}
	return s.reference.goal(g, q)
}

// goal encloses one that depends on the rotation alone.
func (r *reference) goal(g goal, q *quaternion) affine.Form {
	switch g {
	case curvature, veer:
		return affine.Form{}
	case offX, offY, offZ:
		off := q.then(r.inverse)
		return quotient(&off[1+g-offX], &off[0])
	case roll:
		ww, zz, wz := affine.Square(&q[0]), affine.Square(&q[3]), affine.Mul(&q[0], &q[3])
		return tangent(r.roll, mix(1, &ww, -1, &zz), affine.Sum(affine.Term{K: -2, F: &wz}))
	}
	p := q.products()
	if g == pan {
		return tangent(r.pan, p.squares(-1, -1, 1), mix(2, &p.xz, -2, &p.wy))
	}
	sine, length := mix(-2, &p.yz, -2, &p.wx), p.squares(1, 1, 1)
	return quotient(&sine, &length)
}

// tangent returns that of the angle from a direction to (x, y). It says nothing unless the angle is acute.
func tangent(from geom.Point, x, y affine.Form) affine.Form {
	along, across := mix(from.X, &x, from.Y, &y), mix(from.X, &y, -from.Y, &x)
	if !(along.Centre > 0) {
		return affine.Constant(math.NaN())
	}
	return quotient(&across, &along)
}

// hull holds the goals of all the boxes kept.
type hull struct {
	spans [goals]span
	// off is the greatest squared length of (offX, offY, offZ).
	off float64
}

func emptyHull() hull { return hull{spans: [goals]span(slices.Repeat([]span{nothing}, int(goals)))} }

func fullHull() hull {
	return hull{[goals]span(slices.Repeat([]span{everything}, int(goals))), math.Inf(1)}
}

func (h *hull) empty() bool { return slices.ContainsFunc(h.spans[:], span.empty) }

// meet returns what two hulls of the true motion have in common.
func (h *hull) meet(other hull) hull {
	for g := range other.spans {
		other.spans[g] = other.spans[g].meet(h.spans[g])
	}
	both := emptyHull()
	both.add(other.spans)
	both.off = min(both.off, h.off, other.off)
	return both
}

func (h *hull) join(other hull) hull {
	for g, s := range h.spans {
		other.spans[g] = other.spans[g].join(s)
	}
	return hull{other.spans, max(h.off, other.off)}
}

func (h *hull) add(spans [goals]span) {
	for g, s := range spans {
		h.spans[g] = h.spans[g].join(s)
	}
	off := 0.0
	for _, s := range spans[offX : offZ+1] {
		off += max(s.lo*s.lo, s.hi*s.hi)
	}
	h.off = max(h.off, off)
}

// bounds turns the hull into exact arcs.
func (h *hull) bounds(estimate camera.Rotation) (b Bounds, err error) {
	r := newReference(estimate)
	var errs [4]error
	b.Roll, errs[0] = arcOfTangents(r.roll, h.spans[roll])
	b.Pan, errs[1] = arcOfTangents(r.pan, h.spans[pan])
	b.Tilt, errs[2] = arcOfSines(h.spans[tilt])
	half, err := arcOfTangents(geom.Point{X: 1}, span{0, math.Sqrt(h.off) * (1 + 0x1p-40)})
	b.Set, errs[3] = Set{Estimate: estimate, Error: 180, off: [3]span(h.spans[offX:])}, err
	if err == nil && !half.IsFull() {
		_, hi := half.Degrees()
		b.Error = min(2*hi+matrixRounding, 180)
	}
	return b, errors.Join(errs[:]...)
}

// matrixRounding exceeds the degrees between a rotation's matrix in floats and its quaternion in floats.
const matrixRounding = 1e-10

// arcOfTangents returns the angles of the directions whose angle from a given one has its tangent in s.
func arcOfTangents(from geom.Point, s span) (ara.Arc, error) {
	if !(max(-s.lo, s.hi) < 1e3) {
		return ara.Full(), nil
	}
	end := func(t float64) geom.Point { return geom.Point{X: from.X - t*from.Y, Y: from.Y + t*from.X} }
	return arcBetween(end(s.lo), end(s.hi))
}

// arcOfSines returns the angles from −90° to 90° whose sine is in s.
func arcOfSines(s span) (ara.Arc, error) {
	if !(max(-s.lo, s.hi) < 0.999999) {
		return ara.Full(), nil
	}
	end := func(sin float64) geom.Point { return geom.Point{X: math.Sqrt((1 - sin) * (1 + sin)), Y: sin} }
	return arcBetween(end(s.lo), end(s.hi))
}

// arcBetween returns the shorter arc between two directions, each of which may be off by a few roundings. Its ends are
// hinge angles, widened by Pythagorean margins.
func arcBetween(p, q geom.Point) (ara.Arc, error) {
	from, errP := certify.Turn(resolution.Vector{X: 1}, resolution.Vector(p))
	to, errQ := certify.Turn(resolution.Vector{X: 1}, resolution.Vector(q))
	margin, errM := ara.Above(0x1p-40)
	if err := errors.Join(errP, errQ, errM); err != nil {
		return ara.Arc{}, err
	}
	return ara.Hull([]ara.Arc{from, to}).Widen(margin)
}
