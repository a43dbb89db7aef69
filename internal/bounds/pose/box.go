package pose

import (
	"math"

	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/camera"
)

// span is a closed interval. It is empty if lo > hi.
type span struct{ lo, hi float64 }

var (
	everything = span{math.Inf(-1), math.Inf(1)}
	nothing    = span{math.Inf(1), math.Inf(-1)}
)

func (s span) meet(t span) span { return span{max(s.lo, t.lo), min(s.hi, t.hi)} }
func (s span) join(t span) span { return span{min(s.lo, t.lo), max(s.hi, t.hi)} }
func (s span) empty() bool      { return s.lo > s.hi }
func (s span) width() float64   { return s.hi - s.lo }

// box is a part of one of a kind's charts: each variable runs over centre ± half.
type box struct {
	chart        int
	centre, half [affine.Dimensions]float64
}

// boxOf returns the box of the spans. The variables beyond them are 0.
func boxOf(chart int, spans ...span) box {
	b := box{chart: chart}
	for d, s := range spans {
		b.half[d] = 1
		b.narrow(d, s)
	}
	return b
}

func (b *box) variable(d int) affine.Form { return affine.Variable(d, b.centre[d], b.half[d]) }

// narrow keeps a part of variable d, whose whole is from −1 to 1. It rounds outward.
func (b *box) narrow(d int, part span) {
	rounding := 0x1p-50 * (math.Abs(b.centre[d]) + b.half[d]*max(-part.lo, part.hi, 1))
	b.centre[d], b.half[d] = b.centre[d]+b.half[d]*(part.lo+part.hi)/2, b.half[d]*part.width()/2+rounding
}

// onCube returns a point of a cube's face: coordinate number face is 1, and the others are the variables from
// first on. Every direction has a multiple on one of the faces.
func (b *box) onCube(face, first int, out []affine.Form) {
	for i := range out {
		if i == face {
			out[i] = affine.Constant(1)
		} else {
			out[i] = b.variable(first)
			first++
		}
	}
}

// rotation encloses the matrix of the quaternion (1, v), times its squared length, where v is the first three variables.
// That is (1 − |v|²)·I + 2vvᵀ + 2[v]×, and its terms add up to at most (1 + Σ|v|)².
func (b *box) rotation(out *[3][3]affine.Form) {
	c, h := &b.centre, &b.half
	size := 1 + math.Abs(c[0]) + math.Abs(c[1]) + math.Abs(c[2]) + h[0] + h[1] + h[2]
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		f, up, down := &out[i][i], h[i]*h[i], h[j]*h[j]+h[k]*h[k]
		f.Centre, f.Rest = 1+c[i]*c[i]-c[j]*c[j]-c[k]*c[k]+(up-down)/2, (up+down)/2
		f.Slope[i], f.Slope[j], f.Slope[k] = 2*c[i]*h[i], -2*c[j]*h[j], -2*c[k]*h[k]
		f.Round(size * size)
		for side, f := range [2]*affine.Form{&out[j][k], &out[k][j]} {
			sign := float64(4*side - 2)
			f.Centre, f.Rest = 2*c[j]*c[k]+sign*c[i], 2*h[j]*h[k]
			f.Slope[i], f.Slope[j], f.Slope[k] = sign*h[i], 2*c[k]*h[j], 2*c[j]*h[k]
			f.Round(size * size)
		}
	}
}

// quaternion holds w, x, y and z.
type quaternion [4]affine.Form

// times returns the rotation that applies r first, then q.
func (q *quaternion) times(r camera.Quaternion) quaternion {
	return quaternion{q.sum(r.W, -r.X, -r.Y, -r.Z), q.sum(r.X, r.W, r.Z, -r.Y), q.sum(r.Y, -r.Z, r.W, r.X), q.sum(r.Z, r.Y, -r.X, r.W)}
}

// then returns the rotation that applies q first, then r.
func (q *quaternion) then(r camera.Quaternion) quaternion {
	return quaternion{q.sum(r.W, -r.X, -r.Y, -r.Z), q.sum(r.X, r.W, -r.Z, r.Y), q.sum(r.Y, r.Z, r.W, -r.X), q.sum(r.Z, -r.Y, r.X, r.W)}
}

func (q *quaternion) sum(w, x, y, z float64) affine.Form {
	return affine.Sum(affine.Term{K: w, F: &q[0]}, affine.Term{K: x, F: &q[1]}, affine.Term{K: y, F: &q[2]}, affine.Term{K: z, F: &q[3]})
}

// products holds those of a quaternion's entries.
type products struct{ ww, xx, yy, zz, wx, wy, wz, xy, xz, yz affine.Form }

func (q *quaternion) products() products {
	w, x, y, z := &q[0], &q[1], &q[2], &q[3]
	return products{
		affine.Square(w), affine.Square(x), affine.Square(y), affine.Square(z),
		affine.Mul(w, x), affine.Mul(w, y), affine.Mul(w, z), affine.Mul(x, y), affine.Mul(x, z), affine.Mul(y, z),
	}
}

// squares returns a sum of the squares, with a sign for each but w².
func (p *products) squares(x, y, z float64) affine.Form {
	return affine.Sum(affine.Term{K: 1, F: &p.ww}, affine.Term{K: x, F: &p.xx}, affine.Term{K: y, F: &p.yy}, affine.Term{K: z, F: &p.zz})
}

// matrix returns the rotation's matrix times the quaternion's squared length.
func (p *products) matrix() [3][3]affine.Form {
	return [3][3]affine.Form{
		{p.squares(1, -1, -1), mix(2, &p.xy, -2, &p.wz), mix(2, &p.xz, 2, &p.wy)},
		{mix(2, &p.xy, 2, &p.wz), p.squares(-1, 1, -1), mix(2, &p.yz, -2, &p.wx)},
		{mix(2, &p.xz, -2, &p.wy), mix(2, &p.yz, 2, &p.wx), p.squares(-1, -1, 1)},
	}
}

// mix returns a·f + b·g.
func mix(a float64, f *affine.Form, b float64, g *affine.Form) affine.Form {
	return affine.Sum(affine.Term{K: a, F: f}, affine.Term{K: b, F: g})
}

func quotient(f, g *affine.Form) affine.Form {
	inverse := affine.Reciprocal(g)
	return affine.Mul(f, &inverse)
}
