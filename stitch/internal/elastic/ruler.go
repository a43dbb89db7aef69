package elastic

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// ruler holds a point of a straight edge on the line between the edge's ends. It lets the edge turn, move and stretch.
type ruler struct {
	// at is one end, the point and the other end. terms weighs their shifts, along normal, to give the bend.
	at     [3]projection.Stencil
	terms  [3]float64
	normal geom.Point
	weight float64
}

// addRulers lays some along an edge, two to a cell.
func (p *plate) addRulers(ends [2]geom.Point, matches int) {
	along := ends[1].Sub(ends[0])
	length, normal := along.Norm(), geom.Point{X: -along.Y, Y: along.X}.Mul(1/along.Norm())
	parts := max(math.Round(2*length/p.Cell().X), 2)
	for k := 1.0; k < parts && length > 0; k++ {
		t := k / parts
		p.rulers = append(p.rulers, ruler{
			at:    [3]projection.Stencil{p.Stencil(ends[0]), p.Stencil(ends[0].Add(along.Mul(t))), p.Stencil(ends[1])},
			terms: [3]float64{t - 1, 1, -t}, normal: normal, weight: straightness * float64(matches) * length / p.diagonal / (parts - 1),
		})
	}
}

// resist adds to out half the gradient of the ruler's cost at some shifts.
func (r *ruler) resist(p *plate, out, shifts []geom.Point) {
	bend := 0.0
	for k, term := range r.terms {
		bend += term * geom.Dot(r.normal, p.read(shifts, &r.at[k]))
	}
	for k, term := range r.terms {
		p.spread(out, &r.at[k], r.normal.Mul(r.weight*bend*term))
	}
}
