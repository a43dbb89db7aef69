package warp

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// matrix is the chart of an image that a projective transform places.
type matrix struct {
	inverse       geom.Transform // from the grid to the shrunk image
	outline       quad
	marks, hidden []quad
}

func newMatrix(v *View, t geom.Transform) *matrix {
	t = snapped(t)
	inverse, whole := zoom(v.shrinkage()).Mul(t.Inverse()), outline(t, image.Rectangle{Max: v.Image.Size})
	return &matrix{inverse, whole, v.smeared(t, v.Image.Marks), v.smeared(t, v.Image.Hidden)}
}

// snapped rounds a shift that is whole but for the noise of measuring it, so that values come through unchanged.
func snapped(t geom.Transform) geom.Transform {
	const noise = 0.02
	shift := geom.Point{X: t[0][2], Y: t[1][2]}
	if whole := (geom.Point{X: math.Round(shift.X), Y: math.Round(shift.Y)}); t == geom.Shift(shift) && whole.Sub(shift).Norm() < noise {
		return geom.Shift(whole)
	}
	return t
}

func (m *matrix) row(runs []pixel.Run, y int, marked bool) []pixel.Run {
	gaps := m.marks
	if runs = append(runs, m.outline.row(y)); marked {
		gaps = m.hidden
	}
	for i := range gaps {
		runs = pixel.Without(runs, gaps[i].row(y))
	}
	return runs
}

func (m *matrix) at(x, y int) geom.Point {
	return m.inverse.Apply(geom.Point{X: float64(x), Y: float64(y)})
}

// quad is a convex quadrilateral. It holds the pixels whose centres are inside it or on its edge.
type quad [4]geom.Point

// slack, in pixels, keeps rounding from opening a gap between images that abut.
const slack = 1e-6

// outline returns where t puts the pixels of r.
func outline(t geom.Transform, r image.Rectangle) (q quad) {
	for i, p := range [4]image.Point{r.Min, {r.Max.X, r.Min.Y}, r.Max, {r.Min.X, r.Max.Y}} {
		q[i] = t.Apply(geom.Point{X: float64(p.X) - 0.5, Y: float64(p.Y) - 0.5})
	}
	return q
}

// row returns the pixels of q in row y.
func (q *quad) row(y int) pixel.Run {
	at, lo, hi := float64(y), math.Inf(1), math.Inf(-1)
	for i, a := range q {
		b := q[(i+1)%4]
		switch {
		case math.Abs(a.Y-at) <= 2*slack:
			lo, hi = min(lo, a.X), max(hi, a.X)
		case (a.Y < at) != (b.Y < at):
			x := a.X + (b.X-a.X)*(at-a.Y)/(b.Y-a.Y)
			lo, hi = min(lo, x), max(hi, x)
		}
	}
	x0, x1 := centresBetween(lo, hi)
	return pixel.NewRun(y, x0, x1)
}

// centresBetween returns the half-open range of the integers from lo to hi, kept within 32 bits.
func centresBetween(lo, hi float64) (int, int) {
	const far = 1 << 29
	return int(math.Ceil(pixel.Clamp(lo-slack, -far, far))), int(math.Floor(pixel.Clamp(hi+slack, -far, far))) + 1
}
