package motion

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Solve implements [Solver], by the method of Stewénius, Engels and Nistér (2006). Of the up to ten motions through five
// matches, it returns those that have all five in front of the cameras.
func (t Travelling) Solve(sample []geom.Match) (out []Model) {
	from, to := make([]camera.Ray, len(sample)), make([]camera.Ray, len(sample))
	for i, m := range sample {
		from[i], _ = t.A.Unproject(m.A)
		to[i], _ = t.B.Unproject(m.B)
	}
	basis, ok := epipolarSpace(from, to)
	if !ok {
		return nil
	}
	for _, e := range essentials(basis) {
		// With |E|² = 2, E's cofactors are e·eᵀ·R, and the two rotations are those less and plus [e]×E (Horn, 1990).
		columns := transposed(e)
		column := func(i int) camera.Ray { return camera.Ray{X: columns[i%3][0], Y: columns[i%3][1], Z: columns[i%3][2]} }
		var cofactors geom.Transform
		var epipole camera.Ray
		size := 0.0
		for i := range 3 {
			c := r3.Cross(column(i+1), column(i+2))
			if cofactors[0][i], cofactors[1][i], cofactors[2][i], size = c.X, c.Y, c.Z, size+r3.Norm2(column(i))/2; r3.Norm2(c) > r3.Norm2(epipole) {
				epipole = c
			}
		}
		t.Epipole = r3.Unit(epipole)
		for _, sign := range [2]float64{-1, 1} {
			t.Rotation = camera.Rotation(blend([]geom.Transform{cofactors, crossing(t.Epipole).Mul(e)}, 1/size, sign/math.Sqrt(size)))
			if t.inFront(from, to) {
				out = append(out, t)
			}
		}
	}
	return out
}

// inFront reports whether all points lie in front of both cameras, for travel one way or the other along the epipole.
func (t Travelling) inFront(from, to []camera.Ray) bool {
	forward := 0
	for i, b := range to {
		u := t.Rotation.Apply(from[i])
		if !(r3.Dot(r3.Cross(t.Epipole, u), r3.Cross(t.Epipole, b)) > 0) {
			return false
		}
		if r3.Dot(r3.Cross(u, b), r3.Cross(b, t.Epipole)) > 0 {
			forward++
		}
	}
	// One may be so far away that noise decides its side.
	return min(forward, len(to)-forward) <= 1
}

// monomials lists the powers of x, y and z in a cubic: the ten of degree three, and then the ten that span the solutions.
var monomials = [20][3]int{
	{3, 0, 0}, {2, 1, 0}, {2, 0, 1}, {1, 2, 0}, {1, 1, 1}, {1, 0, 2}, {0, 3, 0}, {0, 2, 1}, {0, 1, 2}, {0, 0, 3},
	{2, 0, 0}, {1, 1, 0}, {1, 0, 1}, {0, 2, 0}, {0, 1, 1}, {0, 0, 2}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0},
}

// raised holds where each of the last ten monomials goes when it is multiplied by x, y, z or 1.
var raised = func() (table [10][4]int) {
	for i, m := range monomials[10:] {
		for k, by := range monomials[16:] {
			for at, product := range monomials {
				if product == [3]int{m[0] + by[0], m[1] + by[1], m[2] + by[2]} {
					table[i][k] = at
				}
			}
		}
	}
	return table
}()

// cubic holds the coefficient of each monomial.
type cubic [20]float64

// add adds k times the product of a quadratic and a linear polynomial.
func (c *cubic) add(k float64, quadratic, linear *cubic) {
	for i, q := range quadratic[10:] {
		for j, l := range linear[16:] {
			c[raised[i][j]] += k * q * l
		}
	}
}

// essentials returns the matrices x·B₀ + y·B₁ + z·B₂ + B₃ that have det E = 0 and 2·E·Eᵀ·E = trace(E·Eᵀ)·E.
func essentials(basis []geom.Transform) (out []geom.Transform) {
	var e, gram [3][3]cubic
	for i := range 9 {
		for k, b := range basis {
			e[i/3][i%3][16+k] = b[i/3][i%3]
		}
	}
	for i := range 27 {
		gram[i/9][i/3%3].add(1, &e[i/9][i%3], &e[i/3%3][i%3])
	}
	var equations [10]cubic
	for i := range 27 {
		row, column, k := i/9, i/3%3, i%3
		equations[i/3].add(2, &gram[row][k], &e[k][column])
		equations[i/3].add(-1, &gram[k][k], &e[row][column])
	}
	for k := range 3 {
		var minor cubic
		minor.add(1, &e[1][(k+1)%3], &e[2][(k+2)%3])
		minor.add(-1, &e[1][(k+2)%3], &e[2][(k+1)%3])
		equations[9].add(1, &minor, &e[0][k])
	}
	system := mat.NewDense(10, 20, nil)
	for i := range equations {
		system.SetRow(i, equations[i][:])
	}
	var reduced mat.Dense
	if reduced.Solve(system.Slice(0, 10, 0, 10), system.Slice(0, 10, 10, 20)) != nil {
		return nil
	}
	// Multiplying by x acts on the last ten monomials, so their values at a solution are an eigenvector.
	action := mat.NewDense(10, 10, nil)
	for i := range 10 {
		if to := raised[i][0]; to >= 10 {
			action.Set(i, to-10, 1)
		} else {
			floats.ScaleTo(action.RawRowView(i), -1, reduced.RawRowView(to))
		}
	}
	var eigen mat.Eigen
	if !(mat.Norm(action, 1) < math.Inf(1)) || !eigen.Factorize(action, mat.EigenRight) {
		return nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		if imag(value) == 0 {
			out = append(out, blend(basis, real(vectors.At(6, k)), real(vectors.At(7, k)), real(vectors.At(8, k)), real(vectors.At(9, k))))
		}
	}
	return out
}
