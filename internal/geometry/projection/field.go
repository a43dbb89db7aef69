package projection

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Field displaces the pixels of an image: a uniform cubic B-spline whose inner knots span the image's outer edges. Its
// outermost nodes repeat without end, so it is smooth beyond the frame too.
type Field struct {
	Size image.Point
	// Columns and Rows are at least 4. Shifts holds the nodes, row by row.
	Columns, Rows int
	Shifts        []geom.Point
}

// Cell returns the distance between nodes.
func (f *Field) Cell() geom.Point {
	return geom.Point{X: float64(f.Size.X) / float64(f.Columns-3), Y: float64(f.Size.Y) / float64(f.Rows-3)}
}

// Stencil is the nodes that shape a field at one point: four columns and four rows, with a weight for each.
type Stencil struct {
	Columns, Rows [4]int32
	Across, Down  [4]float32
}

// basis returns the nodes about the knot coordinate u on an axis of count nodes, with their weights and the slopes of those.
func basis(u float64, count int) (nodes [4]int32, weights, slopes [4]float64) {
	u = min(max(u, -2), float64(count))
	knot := math.Floor(u)
	t, s := u-knot, 1-(u-knot)
	for k := range nodes {
		nodes[k] = int32(min(max(int(knot)+k, 0), count-1))
	}
	return nodes, [4]float64{s * s * s / 6, 2./3 - t*t*(1-t/2), 2./3 - s*s*(1-s/2), t * t * t / 6},
		[4]float64{-s * s / 2, t * (1.5*t - 2), s * (2 - 1.5*s), t * t / 2}
}

// Stencil returns that of a point.
func (f *Field) Stencil(p geom.Point) (s Stencil) {
	cell := f.Cell()
	columns, across, _ := basis((p.X+0.5)/cell.X, f.Columns)
	rows, down, _ := basis((p.Y+0.5)/cell.Y, f.Rows)
	s.Columns, s.Rows = columns, rows
	for k := range 4 {
		s.Across[k], s.Down[k] = float32(across[k]), float32(down[k])
	}
	return s
}

// at returns the shift of a point, and its derivatives along x and along y.
func (f *Field) at(p geom.Point) (shift, alongX, alongY geom.Point) {
	cell := f.Cell()
	columns, across, rise := basis((p.X+0.5)/cell.X, f.Columns)
	rows, down, fall := basis((p.Y+0.5)/cell.Y, f.Rows)
	for j, row := range rows {
		var value, slope geom.Point
		for i, column := range columns {
			node := f.Shifts[int(row)*f.Columns+int(column)]
			value, slope = value.Add(node.Mul(across[i])), slope.Add(node.Mul(rise[i]))
		}
		shift, alongX, alongY = shift.Add(value.Mul(down[j])), alongX.Add(slope.Mul(down[j])), alongY.Add(value.Mul(fall[j]))
	}
	return shift, alongX.Mul(1 / cell.X), alongY.Mul(1 / cell.Y)
}

// Apply returns where a point is displaced to.
func (f *Field) Apply(p geom.Point) geom.Point {
	if math.IsNaN(p.X + p.Y) {
		return p
	}
	shift, _, _ := f.at(p)
	return p.Add(shift)
}

// Undo returns the point that is displaced to q, by Newton's method. The field must not fold.
func (f *Field) Undo(q geom.Point) geom.Point {
	const steps, enough = 60, 1e-7
	if math.IsNaN(q.X + q.Y) {
		return q
	}
	p, step, least := q, geom.Point{}, math.Inf(1)
	for range steps {
		shift, x, y := f.at(p.Add(step))
		miss := q.Sub(p.Add(step)).Sub(shift)
		if !(miss.Norm() < least) {
			step = step.Mul(0.5)
			continue
		}
		if p, least = p.Add(step), miss.Norm(); least < enough {
			break
		}
		x.X, y.Y = x.X+1, y.Y+1
		step = geom.Point{X: geom.Cross(miss, y), Y: geom.Cross(x, miss)}.Mul(1 / geom.Cross(x, y))
	}
	return p
}

// Firmness returns a lower bound on the principal minors of the displacement's Jacobian, over the part of the plane that the
// 4 × 4 nodes from a column and a row shape. It is 1 for no displacement. A map whose minors are positive everywhere is one
// to one (Gale and Nikaido, 1965).
//
// A derivative of the spline is a weighted mean of differences between neighbouring nodes, or of zeros beyond the frame.
func (f *Field) Firmness(column, row int) float64 {
	var squeeze, shear geom.Point
	cell := f.Cell()
	for j := range 4 {
		for i := range 3 {
			across, down := (row+j)*f.Columns+column+i, (row+i)*f.Columns+column+j
			x, y := f.Shifts[across+1].Sub(f.Shifts[across]).Mul(1/cell.X), f.Shifts[down+f.Columns].Sub(f.Shifts[down]).Mul(1/cell.Y)
			squeeze = geom.Point{X: min(squeeze.X, x.X), Y: min(squeeze.Y, y.Y)}
			shear = geom.Point{X: max(shear.X, math.Abs(y.X)), Y: max(shear.Y, math.Abs(x.Y))}
		}
	}
	return min(1+squeeze.X, 1+squeeze.Y, (1+squeeze.X)*(1+squeeze.Y)-shear.X*shear.Y)
}

// LeastFirmness returns the least over all the plane. The field cannot fold if it is above 0.
func (f *Field) LeastFirmness() float64 {
	least := 1.0
	for row := range f.Rows - 3 {
		for column := range f.Columns - 3 {
			least = min(least, f.Firmness(column, row))
		}
	}
	return least
}

// Warped is the mapping of an image whose pixels are displaced first.
type Warped struct {
	Field   *Field
	Mapping Mapping
}

// ToMosaic implements Mapping.
func (w Warped) ToMosaic(p geom.Point) (geom.Point, bool) {
	return w.Mapping.ToMosaic(w.Field.Apply(p))
}

// ToImage implements Mapping.
func (w Warped) ToImage(p geom.Point) (geom.Point, bool) {
	q, ok := w.Mapping.ToImage(p)
	if !ok {
		return q, false
	}
	return w.Field.Undo(q), true
}

// Between maps one image to another through the mosaic. A point that has no place there becomes NaN.
type Between [2]Mapping

// Apply takes a point of the first image.
func (m Between) Apply(p geom.Point) geom.Point {
	if at, ok := m[0].ToMosaic(p); ok {
		if q, ok := m[1].ToImage(at); ok {
			return q
		}
	}
	return geom.Point{X: math.NaN(), Y: math.NaN()}
}

// MisfitWarning starts a layout's warning about matches that stay apart. Adding fields to the layout outdates it.
const MisfitWarning = "matches stay "
