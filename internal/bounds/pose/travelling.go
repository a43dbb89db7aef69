package pose

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Travelling bounds the rotation of a camera that turns, and travels any distance in any direction. A match is good
// if it is within the tolerance of where the second camera sees some point of its first ray.
func Travelling(ctx context.Context, a Assumption, estimate motion.Travelling) (Bounds, error) {
	p := travellingProblem(a, sightsOf(a, estimate.A, estimate.B, estimate.Rotation.Quaternion()), estimate.Rotation, camera.Ray{})
	p.steering, p.reach = []goal{roll, pan, tilt}, math.Pow(math.Tan(geom.Radians(min(a.Widest, 180))/2), 2)
	h, err := p.solve(ctx)
	if err != nil {
		return Bounds{}, err
	}
	return h.bounds(estimate.Rotation)
}

// travellingProblem takes the estimate's epipole, or zero if the direction of travel is not wanted.
func travellingProblem(a Assumption, sights []sight, estimate camera.Rotation, epipole camera.Ray) problem {
	p := problem{Assumption: a, estimate: estimate}
	p.kindFor = func(subset []int, wrong int) kind {
		k := newTravelling(estimate.Quaternion(), lists.Pick(sights, subset), wrong)
		k.epipole = epipole
		return k
	}
	all := spreadOf(a.Matches)
	for _, s := range sights {
		// With the essential matrix E, |bᵀEu| ≤ reach·(|Eu| + 2⁻¹⁵·|E|). The square of the bracket is under
		// |Eu|² + 2⁻¹²·|E|².
		u, row := s.from, make([]float64, 0, 9)
		allowance := slices.Clone(traceOfEssential)
		for i, b := range [3]float64{s.to.X / s.reach, s.to.Y / s.reach, s.to.Z / s.reach} {
			row, allowance = append(row, b*u.X, b*u.Y, b*u.Z), append(allowance, make([]float64, 9))
			copy(allowance[len(allowance)-1][3*i:], []float64{u.X, u.Y, u.Z})
		}
		p.add(equations{[][]float64{row}, allowance}, s.at, all)
	}
	return p
}

// traceOfEssential holds the rows of 2⁻⁶ times the identity.
var traceOfEssential = func() (rows [][]float64) {
	for i := range 9 {
		rows = append(rows, make([]float64, 9))
		rows[i][i] = 0x1p-6
	}
	return rows
}()

// travelling has as its features the essential matrix [e]×R, of the direction of travel e and the rotation R that
// follows the estimate. R has the quaternion (1, v), and a chart is a face of the directions' cube.
//
// Half a turn about e gives a twin with the same epipolar lines. Of each two, the charts hold the one nearer to the
// estimate.
type travelling struct {
	estimate camera.Quaternion
	epipole  camera.Ray
	// moments is the sum of b·uᵀ over the subset, and behind the most that the sum in alone can fall below 0 for the true motion.
	moments [3][3]float64
	behind  float64
	// Up to wrong of the witnesses are.
	witnesses []sight
	wrong     int
}

func newTravelling(estimate camera.Quaternion, subset []sight, wrong int) *travelling {
	k := &travelling{estimate: estimate, behind: float64(wrong), wrong: wrong}
	for i := range min(len(subset), witnesses) {
		k.witnesses = append(k.witnesses, subset[i*len(subset)/min(len(subset), witnesses)])
	}
	for _, s := range subset {
		for i, b := range [3]float64{s.to.X, s.to.Y, s.to.Z} {
			v := r3.Scale(b, s.from)
			k.moments[i] = [3]float64{k.moments[i][0] + v.X, k.moments[i][1] + v.Y, k.moments[i][2] + v.Z}
		}
		k.behind += 2*s.reach + 0x1p-20 // the second term covers the rounding of the moments
	}
	return k
}

// charts confines v by the symmetric part S of E. For a unit e and a unit quaternion (w, v), with c = e·v,
//
//	|S|²/2 = |v|² − c² + 4w²c².
//
// The twin has w and c exchanged, so let |w| ≥ |c|. If σ² = |S|²/2 is at most ½, then w² ≥ ¼, and so |v| ≤ σ.
func (k *travelling) charts(e *ellipsoid) []box {
	// The allowances are three times the same form, on each row of E. No direction is stretched by E, and no entry passes 1.
	radius := math.Sqrt((dot(e.roots[:3], e.roots)*(1+0x1p-20) + dot(e.ridge, e.ridge)) / e.margin)
	square := 0.0
	for i := range 3 {
		for j := range i + 1 {
			weights := make(vector, 9)
			weights[3*i+j] += 0.5
			weights[3*j+i] += 0.5
			s := e.within(weights, radius, math.Sqrt2*(1+0x1p-40))
			if square += s * s / 2; j < i {
				square += s * s / 2
			}
		}
	}
	if !(square < 0.499) {
		return nil
	}
	most := math.Sqrt(square/(1-square)) * (1 + 0x1p-30)
	v := span{-most, most}
	return []box{boxOf(0, v, v, v, whole, whole), boxOf(1, v, v, v, whole, whole), boxOf(2, v, v, v, whole, whole)}
}

func (*travelling) parts(b *box) (q quaternion, e [3]affine.Form) {
	b.onCube(0, 0, q[:])
	b.onCube(b.chart, 3, e[:])
	return q, e
}

func (k *travelling) quaternion(b *box) quaternion {
	q, _ := k.parts(b)
	return q.times(k.estimate)
}

func (k *travelling) features(b *box, out []affine.Form) float64 {
	var (
		e [3]affine.Form
		r [3][3]affine.Form
	)
	b.onCube(b.chart, 3, e[:])
	b.rotation(&r)
	for i := range 3 {
		next, last := (i+1)%3, (i+2)%3
		for j := range 3 {
			out[3*i+j] = affine.Cross(&e[next], &r[last][j], &e[last], &r[next][j])
		}
	}
	return 1
}

// witnesses is how many matches of a subset mixed asks.
const witnesses = 40

// mixed reports whether the scene would lie partly behind the cameras. Travel moves every point the same way along its
// epipolar line, so (Ru × b)·(b × e) has one sign for all good matches. That rules out the second motion that fits a plane.
func (k *travelling) mixed(b *box) bool {
	c, h := &b.centre, &b.half
	rotation := camera.Quaternion{W: 1, X: c[0], Y: c[1], Z: c[2]}.Rotation()
	e := [3]camera.Ray{{X: 1, Y: c[3], Z: c[4]}, {X: c[3], Y: 1, Z: c[4]}, {X: c[3], Y: c[4], Z: 1}}[b.chart]
	// Over the box Ru moves by at most twice as far as v does, and e by swing.
	turn, swing := 2*math.Sqrt(h[0]*h[0]+h[1]*h[1]+h[2]*h[2]), math.Sqrt(h[3]*h[3]+h[4]*h[4])
	signs := ways(k.witnesses, rotation, e, turn, swing)
	return min(signs[0], signs[1]) > k.wrong
}

// ways counts the matches for which (Ru × b)·(b × e) is sure to be positive if they are good, and those for which it is sure to be
// negative. The true Ru is within turn of the one given, and the true e within swing, with a length of at most √3.
func ways(sights []sight, rotation camera.Rotation, e camera.Ray, turn, swing float64) (signs [2]int) {
	for i := range sights {
		s := &sights[i]
		parallax, side := r3.Cross(rotation.Apply(s.from), s.to), r3.Cross(s.to, e)
		if value := r3.Dot(parallax, side); math.Abs(value) > s.reach {
			length, off := math.Sqrt(r3.Norm2(parallax)), turn+s.reach
			// The true rays' parallax is within off of this one, and their side within swing + √3·reach.
			doubt := off*math.Sqrt(r3.Norm2(side)) + (length+off)*(swing+1.75*s.reach)
			if doubt = doubt*(1+0x1p-30) + 0x1p-40; value > doubt {
				signs[0]++
			} else if value < -doubt {
				signs[1]++
			}
		}
	}
	return signs
}

// alone reports whether the twins would have the scene behind the first camera. A good match has
// (e × Ru)·(e × b) ≥ 0, but for its reach, and the twin has the opposite sign.
func (k *travelling) alone(b *box, essential []affine.Form) bool {
	q, e := k.parts(b)
	var sum affine.Form
	for i := range e {
		next, last := (i+1)%3, (i+2)%3
		var terms [6]affine.Term
		for j := range 3 {
			terms[j], terms[3+j] = affine.Term{K: k.moments[next][j], F: &essential[3*last+j]}, affine.Term{K: -k.moments[last][j], F: &essential[3*next+j]}
		}
		part := affine.Sum(terms[:]...)
		part = affine.Mul(&e[i], &part)
		sum = mix(1, &sum, 1, &part)
	}
	least, _ := sum.Range()
	return least > k.behind*squaredLength(q[:])*squaredLength(e[:])*(1+0x1p-30)
}

// squaredLength returns the most that it can be.
func squaredLength(v []affine.Form) (sum float64) {
	for i := range v {
		sum += v[i].Magnitude() * v[i].Magnitude()
	}
	return sum
}
