package motion

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Fundamental is the epipolar geometry of two cameras of which nothing is known. Its matrix, for points that are
// centred and scaled, is U·diag(1, ratio, 0)·Vᵀ with two rotations (Bartoli and Sturm, 2004).
type Fundamental struct {
	centre geom.Match
	unit   float64 // pixels
	u, v   camera.Rotation
	ratio  float64
	matrix camera.Rotation // the product
}

// NewFundamental returns a geometry that has not been fitted yet, for matches that lie about as these do.
func NewFundamental(like []geom.Match) *Fundamental {
	f := &Fundamental{centre: geom.Centroid(like), unit: 1}
	for _, m := range like {
		f.unit += (m.A.Sub(f.centre.A).Norm() + m.B.Sub(f.centre.B).Norm()) / float64(2*len(like))
	}
	return f
}

// DOF implements [Model].
func (*Fundamental) DOF() int { return 7 }

// Sample implements [Model].
func (*Fundamental) Sample() int { return 7 }

// Apply implements [Model]. Without lenses, nothing tells where far points go.
func (*Fundamental) Apply(geom.Point) geom.Point { return nowhere }

func (f *Fundamental) rays(m geom.Match) (a, b camera.Ray) {
	p, q := m.A.Sub(f.centre.A).Mul(1/f.unit), m.B.Sub(f.centre.B).Mul(1/f.unit)
	return camera.Ray{X: p.X, Y: p.Y, Z: 1}, camera.Ray{X: q.X, Y: q.Y, Z: 1}
}

// centring returns the map from pixels to centred points.
func (f *Fundamental) centring(centre geom.Point) geom.Transform {
	return geom.Turn(0, 1/f.unit, centre, geom.Point{})
}

// Matrix implements [Epipolar].
func (f *Fundamental) Matrix() (geom.Transform, bool) {
	return transposed(f.centring(f.centre.B)).Mul(geom.Transform(f.matrix)).Mul(f.centring(f.centre.A)), true
}

// Normal implements [Epipolar].
func (f *Fundamental) Normal(m geom.Match) geom.Point {
	a, _ := f.rays(m)
	line := f.matrix.Apply(a)
	return geom.Point{X: line.X, Y: line.Y}.Mul(1 / math.Sqrt(line.X*line.X+line.Y*line.Y))
}

// mostZoom is by how much more a match may miss its line in the first frame than in the second.
const mostZoom = 4

// Residual implements [Model]. A second point at the epipole lies on every line, so the miss in the first frame counts
// where it is far larger.
func (f *Fundamental) Residual(m geom.Match) geom.Point {
	a, b := f.rays(m)
	line, back := f.matrix.Apply(a), f.matrix.Inverse().Apply(b)
	inB, inA := line.X*line.X+line.Y*line.Y, back.X*back.X+back.Y*back.Y
	return geom.Point{X: line.X, Y: line.Y}.Mul(f.unit * r3.Dot(line, b) / math.Sqrt(inB*min(inB, mostZoom*mostZoom*inA)))
}

// Jacobian implements [Model]. Three parameters turn U, three V, and one changes the ratio.
func (f *Fundamental) Jacobian(m geom.Match) (geom.Point, Jacobian) {
	a, b := f.rays(m)
	line := f.matrix.Apply(a)
	normal := geom.Point{X: line.X, Y: line.Y}.Mul(1 / (line.X*line.X + line.Y*line.Y))
	off := r3.Dot(line, b)
	foot := camera.Ray{X: b.X - off*normal.X, Y: b.Y - off*normal.Y, Z: 1}
	byU, byV := r3.Cross(line, foot), r3.Cross(f.matrix.Inverse().Apply(foot), a)
	var s Jacobian
	for i, slope := range [7]float64{byU.X, byU.Y, byU.Z, byV.X, byV.Y, byV.Z, f.u.Inverse().Apply(foot).Y * f.v.Inverse().Apply(a).Y} {
		s.set(i, normal.Mul(f.unit*slope))
	}
	return normal.Mul(f.unit * off), s
}

// Moved implements [Model].
func (f *Fundamental) Moved(step Step) Model {
	g := *f
	g.u = camera.Exp(camera.Ray{X: step[0], Y: step[1], Z: step[2]}).Mul(f.u)
	g.v = camera.Exp(camera.Ray{X: step[3], Y: step[4], Z: step[5]}).Mul(f.v)
	g.ratio += step[6]
	g.matrix = g.u.Mul(camera.Rotation{{1}, {0, g.ratio}}).Mul(g.v.Inverse())
	return &g
}

// Fit implements [Model]. It improves a geometry that [Fundamental.Solve] or [Fundamental.With] gave.
func (f *Fundamental) Fit(matches []geom.Match, weights []float64) (Model, bool) {
	if len(matches) < f.DOF() || f.matrix == (camera.Rotation{}) {
		return f, false
	}
	if f.u == (camera.Rotation{}) {
		u, values, v, ok := factorised(geom.Transform(f.matrix))
		if !ok {
			return f, false
		}
		f = (&Fundamental{centre: f.centre, unit: f.unit, u: u, v: v, ratio: values[1] / values[0]}).Moved(Step{}).(*Fundamental)
	}
	return Descend(f, matches, weights, 15)
}

// With returns the geometry of a matrix for pixels. It must be fitted before it is moved.
func (f *Fundamental) With(matrix geom.Transform) *Fundamental {
	centred := transposed(f.centring(f.centre.B).Inverse()).Mul(matrix).Mul(f.centring(f.centre.A).Inverse())
	return &Fundamental{centre: f.centre, unit: f.unit, matrix: camera.Rotation(centred)}
}

// Solve implements [Solver]: seven matches leave a pencil of matrices, of which up to three are singular.
func (f *Fundamental) Solve(sample []geom.Match) (out []Model) {
	from, to := make([]camera.Ray, len(sample)), make([]camera.Ray, len(sample))
	for i, m := range sample {
		from[i], to[i] = f.rays(m)
	}
	pencil, ok := epipolarSpace(from, to)
	if !ok {
		return nil
	}
	at := func(x float64) geom.Transform { return blend(pencil, x, 1) }
	// The determinant is a cubic in x, which four values fix.
	d0, d1, d2, d3 := determinant(at(0)), determinant(at(1)), determinant(at(-1)), determinant(pencil[0])
	for _, x := range cubicRoots(((d1+d2)/2-d0)/d3, ((d1-d2)/2-d3)/d3, d0/d3) {
		out = append(out, &Fundamental{centre: f.centre, unit: f.unit, matrix: camera.Rotation(at(x))})
	}
	return out
}

// cubicRoots returns the real roots of x³ + a·x² + b·x + c.
func cubicRoots(a, b, c float64) []float64 {
	q, r := (a*a-3*b)/9, (2*a*a*a-9*a*b+27*c)/54
	if r*r < q*q*q {
		third, size := math.Acos(r/math.Sqrt(q*q*q))/3, -2*math.Sqrt(q)
		return []float64{size*math.Cos(third) - a/3, size*math.Cos(third+2*math.Pi/3) - a/3, size*math.Cos(third-2*math.Pi/3) - a/3}
	}
	s := -math.Copysign(math.Cbrt(math.Abs(r)+math.Sqrt(r*r-q*q*q)), r)
	return []float64{s + q/s - a/3}
}

// factorised returns the singular value decomposition of a matrix of rank two, with rotations as its factors.
func factorised(m geom.Transform) (u camera.Rotation, values []float64, v camera.Rotation, ok bool) {
	var svd mat.SVD
	if !geom.Finite(m) || !svd.Factorize(mat.NewDense(3, 3, append(append(m[0][:], m[1][:]...), m[2][:]...)), mat.SVDFull) {
		return u, nil, v, false
	}
	var left, right mat.Dense
	svd.UTo(&left)
	svd.VTo(&right)
	rotation := func(d *mat.Dense) (r camera.Rotation) {
		sign := math.Copysign(1, mat.Det(d)) // The last column meets the value zero, so its sign is free.
		for i := range r {
			r[i] = [3]float64{d.At(i, 0), d.At(i, 1), sign * d.At(i, 2)}
		}
		return r
	}
	return rotation(&left), svd.Values(nil), rotation(&right), true
}
