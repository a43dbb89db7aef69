package elastic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// plate is the field of one image, with the energy that holds it.
type plate struct {
	projection.Field
	image    int
	first    int // its first node among the unknowns
	diagonal float64
	seams    []*seam
	// springs are the squares that make up the energy, and hardness multiplies those that start at each node.
	springs  []spring
	hardness []float64
	rulers   []ruler
	// factor is that of the plate's own part of the normal equations, for x and y alike.
	factor blas64.TriangularBand
}

// spring costs weight times the square of a sum over up to four nodes.
type spring struct {
	nodes  [4]int
	terms  [4]float64
	weight float64
}

func newPlate(index int, img Image, matches, first int) *plate {
	size := img.Size
	p := &plate{image: index, first: first, diagonal: math.Hypot(float64(size.X), float64(size.Y))}
	cells := min(max(p.diagonal*math.Sqrt(float64(matches)/matchesPerNode/float64(size.X*size.Y)), fewestCells), mostCells)
	count := func(side int) int { return 3 + max(int(math.Round(cells*float64(side)/p.diagonal)), 1) }
	p.Field = projection.Field{Size: size, Columns: count(size.X), Rows: count(size.Y)}
	p.Shifts, p.hardness = make([]geom.Point, p.Columns*p.Rows), slices.Repeat([]float64{1}, p.Columns*p.Rows)
	// The derivatives become differences between nodes, and the integral a sum.
	bending, pull := stiffness*float64(matches)*cells*cells, 1/(fadeRange*cells*fadeRange*cells)
	for i := range p.Shifts {
		right, below, w := p.Columns-1-i%p.Columns, p.Rows-1-i/p.Columns, p.Columns
		add := func(fits bool, weight float64, steps [4]int, terms [4]float64) {
			if fits {
				p.springs = append(p.springs, spring{[4]int{i + steps[0], i + steps[1], i + steps[2], i + steps[3]}, terms, bending * weight})
			}
		}
		add(right >= 2, 1, [4]int{0, 1, 2}, [4]float64{1, -2, 1})
		add(below >= 2, 1, [4]int{0, w, 2 * w}, [4]float64{1, -2, 1})
		add(right >= 1 && below >= 1, 2, [4]int{0, 1, w, w + 1}, [4]float64{1, -1, -1, 1})
		add(right >= 1, 2*pull, [4]int{0, 1}, [4]float64{1, -1})
		add(below >= 1, 2*pull, [4]int{0, w}, [4]float64{1, -1})
		add(true, pull*pull, [4]int{}, [4]float64{1})
	}
	for _, ends := range img.Edges {
		p.addRulers(ends, matches)
	}
	return p
}

// resist adds to out half the gradient of the energy at some shifts.
func (p *plate) resist(out, shifts []geom.Point) {
	for _, s := range p.springs {
		var sum geom.Point
		for k, node := range s.nodes {
			sum = sum.Add(shifts[node].Mul(s.terms[k]))
		}
		for k, node := range s.nodes {
			out[node] = out[node].Add(sum.Mul(s.weight * p.hardness[s.nodes[0]] * s.terms[k]))
		}
	}
	for k := range p.rulers {
		p.rulers[k].resist(p, out, shifts)
	}
}

// factorise sets the factor. It takes each tie's mapping for a similarity, which lets x and y share it.
func (p *plate) factorise() bool {
	reach := min(3*p.Columns+3, len(p.Shifts)-1)
	band := make([]float64, len(p.Shifts)*(reach+1))
	square := func(nodes []int, terms []float64, weight float64) {
		for a, i := range nodes {
			for b, j := range nodes {
				if j >= i {
					band[i*reach+j] += weight * terms[a] * terms[b]
				}
			}
		}
	}
	for _, s := range p.springs {
		square(s.nodes[:], s.terms[:], s.weight*p.hardness[s.nodes[0]])
	}
	var nodes [16]int
	var terms [16]float64
	pin := func(s *projection.Stencil, weight float64) {
		for n := range nodes {
			nodes[n], terms[n] = int(s.Rows[n/4])*p.Columns+int(s.Columns[n%4]), float64(s.Down[n/4]*s.Across[n%4])
		}
		square(nodes[:], terms[:], weight)
	}
	for _, e := range p.seams {
		for k := range e.ties {
			if t := &e.ties[k]; e.from == p {
				pin(&t.from, t.weight*math.Abs(t.jacobian[0][0]*t.jacobian[1][1]-t.jacobian[0][1]*t.jacobian[1][0]))
			} else {
				pin(&t.to, t.weight)
			}
		}
	}
	for k := range p.rulers {
		pin(&p.rulers[k].at[1], p.rulers[k].weight/4) // It holds one direction of two, and its ends give way.
	}
	var ok bool
	p.factor, ok = lapack64.Pbtrf(blas64.SymmetricBand{Uplo: blas.Upper, N: len(p.Shifts), K: reach, Data: band, Stride: reach + 1})
	return ok
}

// relax replaces forces on the nodes by the shifts that they would cause if no other plate moved.
// It substitutes for x and y at once, which gonum does slowly.
func (p *plate) relax(forces []geom.Point) {
	row := func(i int) ([]float64, []geom.Point) {
		rest := forces[i+1:][:min(p.factor.K, len(forces)-1-i)]
		return p.factor.Data[i*p.factor.Stride+1:][:len(rest)], rest
	}
	for i := range forces {
		f := forces[i].Mul(1 / p.factor.Data[i*p.factor.Stride])
		terms, rest := row(i)
		for k := range rest {
			rest[k] = rest[k].Sub(f.Mul(terms[k]))
		}
		forces[i] = f
	}
	for i := len(forces) - 1; i >= 0; i-- {
		f := forces[i]
		terms, rest := row(i)
		for k, r := range rest {
			f = f.Sub(r.Mul(terms[k]))
		}
		forces[i] = f.Mul(1 / p.factor.Data[i*p.factor.Stride])
	}
}

// stiffen hardens the plate where it comes near to folding.
func (p *plate) stiffen() {
	weak := map[int]bool{}
	for i := range (p.Rows - 3) * (p.Columns - 3) {
		if column, row := i%(p.Columns-3), i/(p.Columns-3); p.Firmness(column, row) < leastFirmness {
			for k := range 16 {
				weak[(row+k/4)*p.Columns+column+k%4] = true
			}
		}
	}
	for i := range weak {
		p.hardness[i] *= stiffening
	}
}

// unfolded returns the field in thousandths of a pixel, and weakened if stiffening has not kept it from folding.
func (p *plate) unfolded() *projection.Field {
	const weakening = 0.9
	for share := 1.0; ; share = weakening {
		for i, s := range p.Shifts {
			p.Shifts[i] = geom.Point{X: math.Round(1000*share*s.X) / 1000, Y: math.Round(1000*share*s.Y) / 1000}
		}
		if !(p.LeastFirmness() < leastFirmness/2) {
			return &p.Field
		}
	}
}

// read returns the value at a stencil of some shifts of the plate's nodes.
func (p *plate) read(shifts []geom.Point, s *projection.Stencil) (sum geom.Point) {
	for j, row := range &s.Rows {
		line := shifts[int(row)*p.Columns:]
		for i, column := range &s.Columns {
			sum = sum.Add(line[column].Mul(float64(s.Down[j] * s.Across[i])))
		}
	}
	return sum
}

// spread is the transpose of read.
func (p *plate) spread(forces []geom.Point, s *projection.Stencil, force geom.Point) {
	for j, row := range &s.Rows {
		line := forces[int(row)*p.Columns:]
		for i, column := range &s.Columns {
			line[column] = line[column].Add(force.Mul(float64(s.Down[j] * s.Across[i])))
		}
	}
}

// part returns the plate's own of all the unknowns.
func (p *plate) part(all []geom.Point) []geom.Point { return all[p.first:][:len(p.Shifts)] }
