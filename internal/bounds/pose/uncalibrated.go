package pose

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// The lenses that the promise covers, in the units of [motion.Uncalibrated], where the image's corners are at radius 1.
const (
	// MaxCurvature is that of a diagonal field of 127°.
	MaxCurvature = 4
	// MinRadial and MaxRadial limit the first radial term, and MaxSecondRadial the size of the second.
	MinRadial       = -0.35
	MaxRadial       = 0.2
	MaxSecondRadial = 0.12
)

// Focus says what is wanted and known of the focal length.
type Focus struct {
	// Least and Most limit it, in pixels. Both are 0 if it may be any from half the Radius up.
	Least, Most float64
	// Wanted is false if the matches are not expected to tell it. Only the roll is then made tight.
	Wanted bool
}

// Uncalibrated bounds the rotation of a camera that turns, with square pixels and its axis through estimate.Centre.
// Its lens has one radial term, or two if the estimate has a second.
func Uncalibrated(ctx context.Context, a Assumption, estimate motion.Uncalibrated, focus Focus) (Bounds, error) {
	k := &uncalibrated{terms: 2, focal: span{0, MaxCurvature}}
	k.sin, k.cos = math.Sincos(estimate.Twist)
	if estimate.K[1] != 0 {
		k.terms = 3
	}
	p := problem{kindFor: func([]int, int) kind { return k }, Assumption: a, estimate: estimate.Rotation(), steering: []goal{roll}}
	if r := estimate.Radius; focus.Most > 0 {
		k.focal = span{r * r / (focus.Most * focus.Most) * (1 - 0x1p-48), r * r / (focus.Least * focus.Least) * (1 + 0x1p-48)}
	}
	if focus.Wanted {
		p.steering = []goal{roll, pan, tilt}
	}
	all, tolerance := spreadOf(a.Matches), a.Tolerance/estimate.Radius*(1+0x1p-48)
	for _, m := range spreadOut(a.Matches) {
		from, to := m.A.Sub(estimate.Centre).Mul(1/estimate.Radius), m.B.Sub(estimate.Centre).Mul(1/estimate.Radius)
		if r := max(from.Norm(), to.Norm()+tolerance) * (1 + 0x1p-40); r <= 1.1 {
			k.farthest = max(k.farthest, r)
			p.add(k.equationsOf(from, to, tolerance), m.A, all)
		}
	}
	h, err := p.solve(ctx)
	if err != nil {
		return Bounds{}, err
	}
	b, err := h.bounds(p.estimate)
	g := h.spans[curvature].meet(k.focal)
	b.Lengths = [2]float64{estimate.Radius / math.Sqrt(g.hi) * (1 - 0x1p-48), estimate.Radius / math.Sqrt(g.lo) * (1 + 0x1p-48)}
	return b, err
}

// uncalibrated has these variables: the twist as a point on a side of a square, the two of the swing, the curvature,
// and the radial terms. Write D(p) for the lens's depth at p, and H for the homography that turns (p, D(p)). The
// features are H's rows, lifted to act on (p, 1, |p|², |p|⁴): its last row, and then the first two times each radial term.
type uncalibrated struct {
	sin, cos float64 // of the estimate's twist
	terms    int     // of D, with its constant
	focal    span    // of the curvature
	farthest float64 // the radius of any good match's true places
}

// equationsOf returns b·W.z − D(b)·W.xy for W = H·(a, D(a)). That is 0 for the true b.
func (k *uncalibrated) equationsOf(a, b geom.Point, tolerance float64) equations {
	ra, rb := geom.Dot(a, a), geom.Dot(b, b)
	lifted, powers := []float64{a.X, a.Y, 1, ra, ra * ra}[:2+k.terms], []float64{1, rb, rb * rb}[:k.terms]
	n := len(lifted)
	x, y, allowance := make([]float64, n*(1+2*k.terms)), make([]float64, n*(1+2*k.terms)), make([]float64, n)
	for i, v := range lifted {
		x[i], y[i], allowance[i] = b.X*v, b.Y*v, tolerance*v
		for t, power := range powers {
			x[n*(1+t)+i], y[n*(1+k.terms+t)+i] = -power*v, -power*v
		}
	}
	return equations{[][]float64{x, y}, [][]float64{allowance}}
}

// lean is the share of the second radial term that the first gives up, so that the two are about independent.
const lean = 0.75

// leastDepth returns a lower bound of D within the farthest radius, for terms of at least k0 and k1.
func (k *uncalibrated) leastDepth(k0, k1 float64) float64 {
	s := k.farthest * k.farthest
	return 1 + max(min(k0, 0), MinRadial)*s + max(min(k1, 0), -MaxSecondRadial)*s*s - 0x1p-40
}

func (k *uncalibrated) charts(*ellipsoid) []box {
	radial, second := span{MinRadial, MaxRadial}, span{}
	if k.terms == 3 {
		second = span{-MaxSecondRadial, MaxSecondRadial}
		radial = span{MinRadial - lean*MaxSecondRadial - 0x1p-40, MaxRadial + lean*MaxSecondRadial + 0x1p-40}
	}
	// A good match is seen by both cameras, so half the swing is less than the wider of its two angles from an axis.
	most := 1.4143 * k.farthest / k.leastDepth(MinRadial, second.lo)
	spans := []span{whole, {-most, most}, {-most, most}, k.focal, radial, second}[:3+k.terms]
	return []box{boxOf(0, spans...), boxOf(1, spans...)}
}

// twist returns w and z of the quaternion, which lie on a side of a square turned by the estimate.
func (k *uncalibrated) twist(b *box) (w, z affine.Form) {
	var side [2]affine.Form
	b.onCube(b.chart, 0, side[:])
	return mix(k.cos, &side[0], -k.sin, &side[1]), mix(-k.sin, &side[0], -k.cos, &side[1])
}

func (*uncalibrated) alone(*box, []affine.Form) bool { return true }

func (k *uncalibrated) curvature(b *box) affine.Form { return b.variable(3) }

func (k *uncalibrated) quaternion(b *box) quaternion {
	w, z := k.twist(b)
	x, y, g := b.variable(1), b.variable(2), b.variable(3)
	root := affine.Sqrt(&g)
	return quaternion{w, affine.Mul(&x, &root), affine.Mul(&y, &root), z}
}

func (k *uncalibrated) features(b *box, out []affine.Form) float64 {
	first, second := b.variable(4), b.variable(5)
	radial := []affine.Form{mix(1, &first, -lean, &second), second}[:k.terms-1]
	h, n := k.homography(b), 2+k.terms
	for i, at := range [3]int{n, n * (1 + k.terms), 0} {
		row := out[at:]
		copy(row, h[i][:])
		for t := range radial {
			row[3+t] = affine.Mul(&radial[t], &h[i][2])
		}
		for t := 0; t < len(radial) && i < 2; t++ {
			for j := range n {
				row[n*(1+t)+j] = affine.Mul(&radial[t], &row[j])
			}
		}
	}
	// An error d in b moves the equations by d·W.z, and by the change of D times W.xy, which is W.z·b/D(b).
	lo0, hi0 := radial[0].Range()
	lo1, hi1 := second.Range()
	if s := k.farthest * k.farthest; hi0 >= MinRadial && lo0 <= MaxRadial {
		return (1 + (2*max(-lo0, hi0)*s+4*max(-lo1, hi1)*s*s)/k.leastDepth(lo0, lo1)) * (1 + 0x1p-40)
	}
	return 0
}

// homography is the rotation's matrix with its last column times f and its last row over f.
func (k *uncalibrated) homography(b *box) [3][3]affine.Form {
	w, z := k.twist(b)
	q, g := quaternion{w, b.variable(1), b.variable(2), z}, b.variable(3)
	p := q.products()
	p.xx, p.yy, p.xy = affine.Mul(&g, &p.xx), affine.Mul(&g, &p.yy), affine.Mul(&g, &p.xy)
	h := p.matrix()
	h[2][0], h[2][1] = affine.Mul(&g, &h[2][0]), affine.Mul(&g, &h[2][1])
	return h
}
