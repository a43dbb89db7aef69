package camera

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func lensWith(kind Kind, focal float64, k ...float64) Lens {
	l := Lens{Kind: kind, Fx: focal, Fy: 1.02 * focal, Cx: 330, Cy: 231}
	copy(l.K[:], k)
	return l
}

var testLenses = map[string]Lens{
	"plain":          lensWith(Pinhole, 500),
	"radial":         lensWith(Pinhole, 500, -0.28, 0.09),
	"4 coefficients": lensWith(Pinhole, 500, -0.28, 0.09, 0.002, -0.003),
	"5 coefficients": lensWith(Pinhole, 520, 0.26, -0.95, -0.005, 0.003, 1.16),
	"8 coefficients": lensWith(Pinhole, 400, 0.6, -0.1, 0.001, -0.002, 0.02, 0.95, 0.03, 0.01),
	"fisheye":        lensWith(Fisheye, 220, 0.03, -0.006, 0.001, -0.0001),
	"division":       lensWith(Division, 450, -0.2, 0.03),
}

// openCVPixel is the formula of OpenCV's projectPoints, or of its fisheye namesake.
func openCVPixel(l Lens, ray Ray) geom.Point {
	x, y := ray.X/ray.Z, ray.Y/ray.Z
	r := math.Hypot(x, y)
	if l.Kind == Fisheye {
		theta := math.Atan(r)
		distorted := theta + l.K[0]*theta*theta*theta + l.K[1]*math.Pow(theta, 5) + l.K[2]*math.Pow(theta, 7) + l.K[3]*math.Pow(theta, 9)
		return geom.Point{X: l.Fx*distorted/r*x + l.Cx, Y: l.Fy*distorted/r*y + l.Cy}
	}
	k1, k2, p1, p2, k3, k4, k5, k6 := l.K[0], l.K[1], l.K[2], l.K[3], l.K[4], l.K[5], l.K[6], l.K[7]
	r2, r4, r6 := r*r, math.Pow(r, 4), math.Pow(r, 6)
	radial := (1 + k1*r2 + k2*r4 + k3*r6) / (1 + k4*r2 + k5*r4 + k6*r6)
	return geom.Point{X: l.Fx*(x*radial+2*p1*x*y+p2*(r2+2*x*x)) + l.Cx, Y: l.Fy*(y*radial+p1*(r2+2*y*y)+2*p2*x*y) + l.Cy}
}

func rayAhead(random *rand.Rand) Ray {
	return r3.Unit(Ray{X: 1.2 * (random.Float64() - 0.5), Y: random.Float64() - 0.5, Z: 1})
}

func TestProjectFollowsOpenCV(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, l := range testLenses {
		for i := 0; i < 200 && l.Kind != Division; i++ {
			ray := r3.Scale(0.1+10*random.Float64(), rayAhead(random))
			p, ok := l.Project(ray)
			require.True(t, ok, name)
			require.Less(t, p.Sub(openCVPixel(l, ray)).Norm(), 1e-9, name)
		}
	}
}

func TestADivisionLensSeesAlongItsDepth(t *testing.T) {
	l := testLenses["division"]
	ray, ok := l.Unproject(geom.Point{X: l.Cx + 0.3*l.Fx, Y: l.Cy - 0.4*l.Fy})
	require.True(t, ok)
	assert.Less(t, r3.Norm(r3.Sub(ray, r3.Unit(Ray{X: 0.3, Y: -0.4, Z: 1 - 0.2*0.25 + 0.03*0.25*0.25}))), 1e-14)
}

func TestUnprojectInvertsProjectAllOverTheFrame(t *testing.T) {
	for name, l := range testLenses {
		pixels := []geom.Point{{X: l.Cx, Y: l.Cy}}
		for i := range 17 * 13 {
			pixels = append(pixels, geom.Point{X: float64(i % 17 * 40), Y: float64(i / 17 * 40)})
		}
		for _, p := range pixels {
			ray, seen := l.Unproject(p)
			back, ok := l.Project(ray)
			require.True(t, seen && ok, "%s at %v", name, p)
			require.InDelta(t, 1, r3.Norm(ray), 1e-14)
			require.Less(t, back.Sub(p).Norm(), 1e-8, "%s at %v", name, p)
		}
	}
}

func TestALensSeesNothingBehindItOrBeyondItsFold(t *testing.T) {
	// The radius r − 0.3r³ is greatest at r = 1.054, where it is 0.703.
	folding, fisheye := lensWith(Pinhole, 500, -0.3), testLenses["fisheye"]
	for ray, want := range map[Ray]bool{{X: 1.04, Z: 1}: true, {X: 1.07, Z: 1}: false, {X: 1.8, Z: 1}: false, {X: 0.1, Z: -1}: false} {
		_, ok := folding.Project(ray)
		assert.Equal(t, want, ok, ray)
	}
	for x, want := range map[float64]bool{0.69: true, 0.71: false, 3: false} {
		_, ok := folding.Unproject(geom.Point{X: folding.Cx + x*folding.Fx, Y: folding.Cy})
		assert.Equal(t, want, ok, x)
	}
	_, ok := fisheye.Project(Ray{X: 1, Z: -0.2})
	assert.True(t, ok, "a fisheye sees past 90°")
}

func TestResizedKeepsTheEdgesOfThePicture(t *testing.T) {
	for name, l := range testLenses {
		small := l.Resized(0.5, 0.25)
		want, _ := l.Unproject(geom.Point{X: 639.5, Y: -0.5})
		got, _ := small.Unproject(geom.Point{X: 319.5, Y: -0.5})
		assert.Less(t, r3.Norm(r3.Sub(got, want)), 1e-12, name)
	}
}

func TestJacobiansMatchCentralDifferences(t *testing.T) {
	const h = 1e-5
	random := rand.New(rand.NewPCG(3, 4))
	for name, l := range testLenses {
		ray := rayAhead(random)
		check := func(got geom.Point, at func(step float64) (geom.Point, bool)) {
			ahead, _ := at(h)
			behind, _ := at(-h)
			assert.Less(t, got.Sub(ahead.Sub(behind).Mul(0.5/h)).Norm(), 1e-2, name)
		}
		for i, axis := range [3]Ray{{X: 1}, {Y: 1}, {Z: 1}} {
			check(l.TurnJacobian(ray)[i], func(step float64) (geom.Point, bool) { return l.Project(r3.Rotate(ray, step, axis)) })
		}
		for i, slope := range l.LensJacobian(ray) {
			check(slope, func(step float64) (geom.Point, bool) {
				moved := l.Moved(append(make([]float64, i), step))
				return moved.Project(ray)
			})
		}
	}
}

func TestValid(t *testing.T) {
	assert.True(t, testLenses["fisheye"].Valid())
	for _, l := range []Lens{{}, lensWith("mirror", 500), lensWith(Pinhole, -500), lensWith(Pinhole, math.Inf(1)), lensWith(Pinhole, 500, math.NaN())} {
		assert.False(t, l.Valid(), l)
	}
}

func TestAFisheyesDerivativeIsThatOfItsProjection(t *testing.T) {
	l, towards := Lens{Kind: Fisheye, Fx: 300, Fy: 310, K: [8]float64{0.06, -0.02, 0.003, -0.0004}}, Ray{X: 0.3, Y: -0.8, Z: 0.5}
	for _, ray := range []Ray{{Z: 1}, {X: 0.6, Z: 0.8}, {X: -0.6, Y: 0.8}} {
		p, _ := l.Project(r3.Add(ray, r3.Scale(-1e-5, towards)))
		q, _ := l.Project(r3.Add(ray, r3.Scale(1e-5, towards)))
		assert.Less(t, l.Derivative(ray, towards).Sub(q.Sub(p).Mul(0.5e5)).Norm(), 1e-5)
	}
}
