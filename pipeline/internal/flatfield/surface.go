package flatfield

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
)

// mostDegree is that of the richest surface.
const mostDegree = 6

// surface is a polynomial over a tile: the factors of the first so many terms.
type surface []float64

func termCount(degree int) int { return (degree + 1) * (degree + 2) / 2 }

// termsAt returns the products of Legendre polynomials in x and y, by rising degree. The first is 1.
func termsAt(p geom.Point) []float64 {
	xs, ys, terms := legendre(p.X), legendre(p.Y), make([]float64, 0, termCount(mostDegree))
	for degree := range mostDegree + 1 {
		for k := range degree + 1 {
			terms = append(terms, xs[k]*ys[degree-k])
		}
	}
	return terms
}

func legendre(x float64) (p [mostDegree + 1]float64) {
	p[0], p[1] = 1, x
	for n := 2; n <= mostDegree; n++ {
		p[n] = (float64(2*n-1)*x*p[n-1] - float64(n-1)*p[n-2]) / float64(n)
	}
	return p
}

// cellTerms holds the terms at the middle of each cell.
var cellTerms = sync.OnceValue(func() (all [][]float64) {
	for cell := range cells {
		all = append(all, termsAt(centreOf(cell)))
	}
	return all
})

func (s surface) of(terms []float64) float64 { return floats.Dot(s, terms[:len(s)]) }

// atCells returns the surface at the middle of each cell.
func (s surface) atCells() []float64 {
	values := make([]float64, cells)
	for cell, terms := range cellTerms() {
		values[cell] = s.of(terms)
	}
	return values
}

// solved returns the surface that fits a system best, which is zero if it fixes none.
func solved(s lsq.System) surface {
	factors, _ := s.Solve()
	return factors
}
