package pose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// sight is a match as two rays of length 1, to within rounding.
type sight struct {
	// from is the first ray, already turned by the estimate, and to the second.
	from, to camera.Ray
	// reach bounds the sum of their distances from the true rays of a good match. The first is at most reach/2¹⁶.
	reach float64
	at    geom.Point // in the first frame
}

// rayRounding exceeds the error of making a unit ray from a point of a lens's plane, and of turning it. For a fisheye
// that rests on math.Sincos being good to 2⁻⁴⁴.
const rayRounding = 0x1p-41

// sightsOf leaves out the matches that a lens cannot see. Fewer matches never hold more wrong ones.
func sightsOf(a Assumption, first, second camera.Lens, estimate camera.Quaternion) []sight {
	var sights []sight
	turn := estimate.Rotation()
	for _, m := range spreadOut(a.Matches) {
		from, doubt, okA := cone(first, m.A, 0)
		to, reach, okB := cone(second, m.B, a.Tolerance)
		if okA && okB {
			sights = append(sights, sight{turn.Apply(from), to, max(reach+doubt, doubt*(1<<16)) * (1 + 0x1p-40), m.A})
		}
	}
	return sights
}

// cone returns a ray, and a distance from it within which lies the unit ray of every pixel within tolerance of p.
//
// Over a square about the point x of the lens's plane, the lens is c + J·d up to a remainder. If J's least singular
// value exceeds that remainder, |c − p| and the tolerance together, then by Brouwer's theorem each such pixel is the image
// of a point in the square's disc. A lens is one-to-one, so that is the point.
func cone(lens camera.Lens, p geom.Point, tolerance float64) (camera.Ray, float64, bool) {
	ray, ok := lens.Unproject(p)
	if lens.Kind == camera.Division {
		reach := divisionReach(lens, p, tolerance)
		return ray, reach, ok && reach < 1
	}
	x, half := planePoint(lens.Kind, ray), (1.01*tolerance+1e-9)/min(lens.Fx, lens.Fy)
	for try := 0; ok && try < 4; try++ {
		u, v := pixelOver(lens, affine.Variable(0, x.X, half), affine.Variable(1, x.Y, half))
		u, v = u.Plus(-p.X), v.Plus(-p.Y)
		need := (tolerance + math.Hypot(math.Abs(u.Centre)+u.Rest, math.Abs(v.Centre)+v.Rest)) * (1 + 0x1p-40)
		turning, shearing := math.Hypot(u.Slope[0]+v.Slope[1], u.Slope[1]-v.Slope[0]), math.Hypot(u.Slope[0]-v.Slope[1], u.Slope[1]+v.Slope[0])
		least := (turning*(1-0x1p-40) - shearing*(1+0x1p-40)) / 2
		if least > need {
			ray, gain := rayOf(lens.Kind, x, half)
			return ray, half*gain + rayRounding, true
		}
		half, ok = half*1.03*need/least, least > 0
	}
	return ray, 0, false
}

// divisionReach returns the distance of [cone] for a lens that gives each point x its ray (x, D(x)) outright.
//
// Within d of x, the slope of D is at most g = 2|k₀|·r + 4|k₁|·r³, for r = |x| + d. So the ray v moves by at most m = d·√(1 + g²). Two rays'
// unit vectors are at most their distance over the mean of their lengths apart (Dunkl and Williams, 1964), and that mean is over |v| − m.
// x is rounded by a few parts in 2⁵³ of r, and D by as many of its terms, which moves v by less than 2⁻⁴⁸·(1 + r)·(1 + g).
func divisionReach(lens camera.Lens, p geom.Point, tolerance float64) float64 {
	x, d := geom.Point{X: (p.X - lens.Cx) / lens.Fx, Y: (p.Y - lens.Cy) / lens.Fy}, tolerance/min(lens.Fx, lens.Fy)
	s, r := geom.Dot(x, x), x.Norm()+d
	g := 2*math.Abs(lens.K[0])*r + 4*math.Abs(lens.K[1])*r*r*r
	moved := (d*math.Hypot(1, g) + 0x1p-48*(1+r)*(1+g)) * (1 + 0x1p-40)
	length := math.Hypot(x.Norm(), 1+s*(lens.K[0]+s*lens.K[1])) * (1 - 0x1p-40)
	return moved/max(length-moved, 0) + rayRounding
}

// planePoint returns where a ray meets the plane on which the lens is a rational function.
func planePoint(kind camera.Kind, ray camera.Ray) geom.Point {
	p, _ := (&camera.Lens{Kind: kind, Fx: 1, Fy: 1}).Project(ray)
	return p
}

// rayOf is the inverse of planePoint. It also returns how far the unit ray can move for each unit that the point
// moves, within the given distance.
func rayOf(kind camera.Kind, x geom.Point, distance float64) (camera.Ray, float64) {
	if r := x.Norm(); kind == camera.Fisheye && r > 0 {
		sin, cos := math.Sincos(r)
		return camera.Ray{X: x.X * sin / r, Y: x.Y * sin / r, Z: cos}, 1
	}
	nearest := max(x.Norm()-distance, 0)
	return r3.Unit(camera.Ray{X: x.X, Y: x.Y, Z: 1}), 1 / math.Sqrt(1+nearest*nearest)
}

// pixelOver encloses the pixel of the points (x, y) of a pinhole's or a fisheye's plane.
func pixelOver(lens camera.Lens, x, y affine.Form) (u, v affine.Form) {
	if k := lens.K; k != [8]float64{} {
		xx, yy := affine.Square(&x), affine.Square(&y)
		s := mix(1, &xx, 1, &yy)
		factor := series(&s, k[0], k[1], k[2], k[3])
		if lens.Kind != camera.Fisheye {
			above, below := series(&s, k[0], k[1], k[4]), series(&s, k[5], k[6], k[7])
			above = quotient(&above, &below)
			factor = affine.Sum(affine.Term{K: 1, F: &above}, affine.Term{K: 2 * k[2], F: &y}, affine.Term{K: 2 * k[3], F: &x})
		}
		if x, y = affine.Mul(&x, &factor), affine.Mul(&y, &factor); lens.Kind != camera.Fisheye {
			x, y = mix(1, &x, k[3], &s), mix(1, &y, k[2], &s)
		}
	}
	return affine.Sum(affine.Term{K: lens.Fx, F: &x}).Plus(lens.Cx), affine.Sum(affine.Term{K: lens.Fy, F: &y}).Plus(lens.Cy)
}

// series returns 1 + k₀·s + k₁·s² + ….
func series(s *affine.Form, k ...float64) affine.Form {
	var sum affine.Form
	for _, c := range slices.Backward(k) {
		sum = sum.Plus(c)
		sum = affine.Mul(&sum, s)
	}
	return sum.Plus(1)
}
