package flatfield

import (
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/geometry/geom"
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

// equations are the normal equations of a least-squares surface.
type equations struct {
	normal *mat.SymDense
	right  []float64
}

// newEquations starts with a faint belief that each factor is zero, for those that nothing else fixes.
func newEquations(degree int, belief float64) equations {
	e := equations{mat.NewSymDense(termCount(degree), nil), make([]float64, termCount(degree))}
	for k := range e.right {
		e.normal.SetSym(k, k, belief)
	}
	return e
}

func (e equations) add(terms []float64, value, weight float64) {
	n, data := len(e.right), e.normal.RawSymmetric().Data
	for k, t := range terms[:n] {
		floats.AddScaled(data[k*n+k:(k+1)*n], weight*t, terms[k:n])
		e.right[k] += weight * t * value
	}
}

// solve returns the surface, which is zero if the equations fix none.
func (e equations) solve() surface {
	var factor mat.Cholesky
	s := make(surface, len(e.right))
	if !factor.Factorize(e.normal) || factor.SolveVecTo(mat.NewVecDense(len(s), s), mat.NewVecDense(len(s), e.right)) != nil {
		clear(s)
	}
	return s
}
