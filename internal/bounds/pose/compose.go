package pose

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Set is the rotations near an estimate that hold the true one.
type Set struct {
	Estimate camera.Rotation
	// Error is the most degrees between the true rotation and the estimate.
	Error float64

	// off holds v, for the rotation with the quaternion (1, v) that comes before the estimate.
	off [3]span
}

// Still returns the bounds of no rotation at all.
func Still() Bounds {
	zero := ara.Between(ara.Angle{}, ara.Angle{})
	return Bounds{Roll: zero, Pan: zero, Tilt: zero, Set: Set{Estimate: camera.Still()}}
}

// Swung returns bounds that also hold the estimate swung by up to deg about each of two axes, square to each other and
// to a unit ray of the first camera.
func (b Bounds) Swung(ray camera.Ray, deg float64) (Bounds, error) {
	s := Set{Estimate: b.Estimate, Error: math.Sqrt2 * deg}
	for i, along := range [3]float64{ray.X, ray.Y, ray.Z} {
		most := halfTangent(deg) * math.Sqrt(max(1-along*along, 1e-12))
		s.off[i] = span{-most, most}
		b.off[i] = b.off[i].join(s.off[i])
	}
	swung, err := boundsOf(s.enclose(0), b.Estimate, s.Error)
	hull := func(p, q ara.Arc) ara.Arc { return ara.Hull([]ara.Arc{p, q}) }
	b.Roll, b.Pan, b.Tilt, b.Error = hull(b.Roll, swung.Roll), hull(b.Pan, swung.Pan), hull(b.Tilt, swung.Tilt), min(math.Hypot(b.Error, s.Error), 180)
	return b, err
}

// halfTangent returns more than the tangent of half an angle. The bound is Becker and Stark's.
func halfTangent(deg float64) float64 {
	if !(deg < 179) {
		return math.Inf(1)
	}
	return geom.Radians(deg/2) / (1 - deg*deg/(180*180)) * (1 + 0x1p-40)
}

// Then bounds the rotation that first applies one of s, and then one of next. The errors add up. So do the extents
// about each axis, as far as the axes stay the same.
func (s Set) Then(next Set) (Bounds, error) {
	first, second := s.enclose(0), next.enclose(3)
	return boundsOf(second.product(&first), next.Estimate.Mul(s.Estimate), s.Error+next.Error)
}

// Since bounds the rotation from where one of earlier leads to where one of s does.
func (s Set) Since(earlier Set) (Bounds, error) {
	first, second := earlier.enclose(0), s.enclose(3)
	first[0] = affine.Sum(affine.Term{K: -1, F: &first[0]}) // a multiple of its conjugate
	return boundsOf(second.product(&first), s.Estimate.Mul(earlier.Estimate.Inverse()), s.Error+earlier.Error)
}

// Padded returns bounds that also hold each rotation of s after a turn whose vector, in radians and in the first camera's axes,
// is at most reach in each coordinate.
func (s Set) Padded(reach camera.Ray) (Bounds, error) {
	length := r3.Norm(reach) * (1 + 0x1p-40)
	before := Set{Estimate: camera.Still(), Error: geom.Degrees(length)}
	for i, along := range [3]float64{reach.X, reach.Y, reach.Z} {
		if length > 0 {
			most := halfTangent(before.Error) * along / length * (1 + 0x1p-30)
			before.off[i] = span{-most, most}
		}
	}
	return before.Then(s)
}

// About returns bounds on the same rotations, about another estimate.
func (s Set) About(estimate camera.Rotation) (Bounds, error) {
	return boundsOf(s.enclose(0), estimate, s.Error+camera.Apart(s.Estimate, estimate)*(1+0x1p-40)+matrixRounding)
}

// Centred returns bounds that hold the same rotations and the estimate, about the middle of them all. An estimate may lie
// at one end of what the matches allow, which doubles its error.
func (s Set) Centred() (Bounds, error) {
	var middle [3]float64
	most := halfTangent(s.Error)
	for i, off := range s.off {
		s.off[i] = off.meet(span{-most, most}).join(span{})
		middle[i] = (s.off[i].lo + s.off[i].hi) / 2
	}
	return s.About(s.Estimate.Mul(camera.Quaternion{W: 1, X: middle[0], Y: middle[1], Z: middle[2]}.Rotation()))
}

// enclose returns the quaternions of the set, over the three variables from first on.
func (s Set) enclose(first int) quaternion {
	var spans [affine.Dimensions]span
	most := halfTangent(s.Error)
	for i, off := range s.off {
		spans[first+i] = off.meet(span{-most, most})
	}
	b, q := boxOf(0, spans[:]...), quaternion{}
	b.onCube(0, first, q[:])
	return q.then(s.Estimate.Quaternion())
}

// product returns the rotation that applies p first, then q.
func (q *quaternion) product(p *quaternion) (out quaternion) {
	signs := [4][4]float64{{1, -1, -1, -1}, {1, 1, 1, -1}, {1, -1, 1, 1}, {1, 1, -1, 1}}
	for i := range out {
		for k := range q {
			term := affine.Mul(&q[k], &p[i^k])
			out[i] = mix(1, &out[i], signs[i][k], &term)
		}
	}
	return out
}

func boundsOf(q quaternion, estimate camera.Rotation, most float64) (Bounds, error) {
	estimate = estimate.Quaternion().Rotation() // or the roundings of a long track would add up
	r, h := newReference(estimate), emptyHull()
	var spans [goals]span
	for g := range goals {
		form := r.goal(g, &q)
		spans[g].lo, spans[g].hi = form.Range()
	}
	for g, s := range anglesWithin(estimate, most+matrixRounding) {
		spans[g] = spans[g].meet(s)
	}
	h.add(spans)
	b, err := h.bounds(estimate)
	b.Error = min(b.Error, most+matrixRounding)
	return b, err
}

// anglesWithin returns the goals roll, pan and tilt of the rotations within some degrees of one. Affine forms lose these once
// that is tens of degrees.
//
// The line of sight moves by at most as much, with tilt as its latitude and pan as its longitude. The quaternion moves by half, and half
// the roll is its longitude in the plane of w and z. A cap's longitudes follow from the sine rule.
func anglesWithin(r camera.Rotation, deg float64) [3]span {
	const rounding = 1e-9 // far more than that of the few steps below, for the sines that they are taken of
	longitudes := func(radius, cosLatitude, times float64) span {
		sine := math.Sin(radius)/cosLatitude*(1+rounding) + rounding
		angle := times * math.Asin(sine)
		if !(radius < math.Pi/2 && cosLatitude > 1e-3 && sine < 0.999 && angle < 1.56) {
			return everything
		}
		return span{-math.Tan(angle), math.Tan(angle)}
	}
	q, reach, up := r.Quaternion(), geom.Radians(deg), math.Atan2(-r[2][1], math.Hypot(r[2][0], r[2][2]))
	return [3]span{
		roll: longitudes(reach/2, math.Hypot(q.W, q.Z), 2),
		pan:  longitudes(reach, math.Cos(up), 1),
		tilt: {math.Sin(max(up-reach, -math.Pi/2)) - rounding, math.Sin(min(up+reach, math.Pi/2)) + rounding},
	}
}

// Holds reports whether a rotation is within the error of the estimate, and its angles within the arcs.
func (b Bounds) Holds(r camera.Rotation) bool {
	within := func(arc ara.Arc, deg float64) bool {
		lo, hi := arc.Degrees()
		return geom.Arc{Lo: lo, Hi: hi}.Contains(deg)
	}
	return camera.Apart(b.Estimate, r) <= b.Error && within(b.Roll, r.Roll()) && within(b.Pan, r.Pan()) && within(b.Tilt, r.Tilt())
}

// Join returns bounds about the same estimate that hold all that either does.
func (b Bounds) Join(other Bounds) Bounds {
	hull := func(p, q ara.Arc) ara.Arc { return ara.Hull([]ara.Arc{p, q}) }
	b.Roll, b.Pan, b.Tilt = hull(b.Roll, other.Roll), hull(b.Pan, other.Pan), hull(b.Tilt, other.Tilt)
	b.Error = min(max(b.Error, camera.Apart(b.Estimate, other.Estimate)+other.Error+matrixRounding), 180)
	q, r := other.enclose(0), newReference(b.Estimate)
	for i := range b.off {
		form := r.goal(offX+goal(i), &q)
		lo, hi := form.Range()
		b.off[i] = b.off[i].join(span{lo, hi})
	}
	return b
}
