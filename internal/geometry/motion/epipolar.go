package motion

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Epipolar is a model that leaves each match free along a line, according to its depth.
type Epipolar interface {
	Model
	// Normal returns the unit normal of the match's line in the second frame.
	Normal(m geom.Match) geom.Point
	// Matrix returns F, with bᵀ·F·a = 0 for pixels. It reports false if a lens bends the lines.
	Matrix() (geom.Transform, bool)
}

// Solver is a model of which the fewest matches that fix a member fix several.
type Solver interface {
	// Solve returns all members that go through a sample.
	Solve(sample []geom.Match) []Model
}

// epipolarSpace returns a basis of the matrices M with toᵀ·M·from = 0 for every pair of rays, by Gauss and Jordan's
// elimination with full pivoting. It reports false if the pairs are not independent.
func epipolarSpace(from, to []camera.Ray) ([]geom.Transform, bool) {
	rows := make([][9]float64, len(from))
	for i, a := range from {
		b := to[i]
		rows[i] = [9]float64{b.X * a.X, b.X * a.Y, b.X * a.Z, b.Y * a.X, b.Y * a.Y, b.Y * a.Z, b.Z * a.X, b.Z * a.Y, b.Z * a.Z}
	}
	var fixedBy [9]*[9]float64
	for i := range rows {
		row, pivot := &rows[i], 0
		for k, v := range row {
			if math.Abs(v) > math.Abs(row[pivot]) {
				pivot = k
			}
		}
		if !(math.Abs(row[pivot]) > 1e-12) {
			return nil, false
		}
		fixedBy[pivot] = row
		for j := range rows {
			if ratio := rows[j][pivot] / row[pivot]; j != i {
				for k, v := range row {
					rows[j][k] -= ratio * v
				}
				rows[j][pivot] = 0
			}
		}
	}
	var basis []geom.Transform
	for free, row := range fixedBy {
		if row != nil {
			continue
		}
		var m geom.Transform
		m[free/3][free%3] = 1
		for k, row := range fixedBy {
			if row != nil {
				m[k/3][k%3] = -row[free] / row[k]
			}
		}
		basis = append(basis, m)
	}
	return basis, true
}

// blend returns the sum of matrices, each times its weight.
func blend(matrices []geom.Transform, weights ...float64) (sum geom.Transform) {
	for k, w := range weights {
		for i := range 9 {
			sum[i/3][i%3] += w * matrices[k][i/3][i%3]
		}
	}
	return sum
}

func transposed(m geom.Transform) geom.Transform { return geom.Transform(camera.Rotation(m).Inverse()) }

func determinant(m geom.Transform) float64 {
	row := func(i int) camera.Ray { return camera.Ray{X: m[i][0], Y: m[i][1], Z: m[i][2]} }
	return r3.Dot(row(0), r3.Cross(row(1), row(2)))
}

// crossing returns the matrix that takes v to e × v.
func crossing(e camera.Ray) geom.Transform {
	return geom.Transform{{0, -e.Z, e.Y}, {e.Z, 0, -e.X}, {-e.Y, e.X, 0}}
}

// Parallax is the epipolar geometry that keeps a plane's map: every match lies on the line from where the map puts it to
// the epipole. Two matches off the plane fix it, where a sample of seven would mostly lie on the plane and fix nothing
// (Chum, Werner and Matas, 2005).
type Parallax struct {
	*Fundamental
	Plane geom.Transform
}

// Sample implements [Model].
func (Parallax) Sample() int { return 2 }

// DOF implements [Model].
func (Parallax) DOF() int { return 2 }

// Solve implements [Solver].
func (p Parallax) Solve(sample []geom.Match) []Model {
	line := func(m geom.Match) camera.Ray {
		a := p.Plane.Apply(m.A)
		return r3.Cross(camera.Ray{X: a.X, Y: a.Y, Z: 1}, camera.Ray{X: m.B.X, Y: m.B.Y, Z: 1})
	}
	return []Model{Parallax{p.With(crossing(r3.Unit(r3.Cross(line(sample[0]), line(sample[1])))).Mul(p.Plane)), p.Plane}}
}

// Fit implements [Model]. It changes nothing: fit the Fundamental to all matches, those of the plane included.
func (p Parallax) Fit([]geom.Match, []float64) (Model, bool) { return p, true }
