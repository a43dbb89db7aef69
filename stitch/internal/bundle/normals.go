package bundle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/stitch/internal/sparse"
)

// row has an entry for each parameter that a link depends on: the poses of From and To, then their lenses.
type row [2 * (motion.MaxDOF + camera.LensDOF)]float64

// dot returns the scalar product of the first entries.
func (r *row) dot(other *row, size int) (sum float64) {
	for c, v := range r[:size] {
		sum += v * other[c]
	}
	return sum
}

// normals are the normal equations of a few parameters. Only the lower triangle of the matrix is kept.
type normals struct {
	size     int
	matrix   [len(row{})]row
	gradient row
}

func (n *normals) reset(size int) {
	n.size, n.gradient = size, row{}
	for r := range size {
		clear(n.matrix[r][:size])
	}
}

// add takes in a residual with the rows of its Jacobian.
func (n *normals) add(x, y *row, residual geom.Point, weight float64) {
	for r := range n.size {
		wx, wy, sums := weight*x[r], weight*y[r], n.matrix[r][:r+1]
		n.gradient[r] += wx*residual.X + wy*residual.Y
		for c := range sums {
			sums[c] += wx*x[c] + wy*y[c]
		}
	}
}

func (n *normals) at(r, c int) float64 { return n.matrix[max(r, c)][min(r, c)] }

// times returns the matrix times x.
func (n *normals) times(x *row) (product row) {
	for c, v := range x[:n.size] {
		for r := 0; v != 0 && r < n.size; r++ {
			product[r] += n.at(r, c) * v
		}
	}
	return product
}

// absorb adds equations in other parameters, given what step of those each of its own causes.
func (n *normals) absorb(other *normals, causes []row) {
	for r := range n.size {
		product := other.times(&causes[r])
		n.gradient[r] += causes[r].dot(&other.gradient, other.size)
		for c := range r + 1 {
			n.matrix[r][c] += causes[c].dot(&product, other.size)
		}
	}
}

// block returns the k × k entries from a row and a column on, by rows.
func (n *normals) block(top, left, k int, into []float64) []float64 {
	for at := range k * k {
		into[at] = n.at(top+at/k, left+at%k)
	}
	return into
}

// system is the normal equations of a whole rig. Those of the poses are sparse. The few unknowns of the lenses touch
// all of them, and form a dense border.
type system struct {
	k        int
	poses    *sparse.Matrix
	border   [][]float64 // for each unknown of the lenses, its whole column
	gradient []float64

	reduced [][]float64  // the poses' inverse times each column of the border
	schur   mat.Cholesky // what remains of the lenses' block once the poses are eliminated
}

func newSystem(r rig, pattern *sparse.Pattern) *system {
	k := r.dof()
	s := &system{k: k, poses: sparse.NewMatrix(pattern, k), gradient: make([]float64, k*len(r.images)+len(r.unknowns))}
	for range r.unknowns {
		s.border = append(s.border, make([]float64, len(s.gradient)))
	}
	return s
}

// firstLens returns the index of the lenses' first unknown.
func (s *system) firstLens() int { return len(s.gradient) - len(s.border) }

func (s *system) clear() {
	s.poses.Clear()
	clear(s.gradient)
	for _, column := range s.border {
		clear(column)
	}
}

// places returns the index in the system of each parameter of a link, or fixed.
func (s *system) places(r rig, e *edge) (places [len(row{})]int) {
	for end, i := range [2]int{e.From, e.To} {
		for c := range s.k {
			places[end*s.k+c] = i*s.k + c
		}
		for c := 0; len(r.unknowns) > 0 && c < camera.LensDOF; c++ {
			at := 2*s.k + end*camera.LensDOF + c
			if places[at] = r.unknownsOf[i][c]; places[at] != fixed {
				places[at] += s.firstLens()
			}
		}
	}
	return places
}

// addPose adds the part of n that belongs to image i, and starts at first.
func (s *system) addPose(i int, n *normals, first int) {
	var block [motion.MaxDOF * motion.MaxDOF]float64
	n.block(first, first, s.k, block[:])
	for c := range s.k {
		block[c*s.k+c] *= 1 + 1e-12 // keeps rounding from making a pivot negative
		s.gradient[i*s.k+c] += n.gradient[first+c]
	}
	s.poses.Add(i, i, block[:])
}

func (s *system) addLink(r rig, e *edge, n *normals) {
	var block [motion.MaxDOF * motion.MaxDOF]float64
	s.addPose(e.From, n, 0)
	s.addPose(e.To, n, s.k)
	s.poses.Add(e.From, e.To, n.block(0, s.k, s.k, block[:]))
	places := s.places(r, e)
	for a := 2 * s.k; a < n.size; a++ {
		if places[a] == fixed {
			continue
		}
		s.gradient[places[a]] += n.gradient[a]
		for b, place := range places[:n.size] {
			if place != fixed {
				s.border[places[a]-s.firstLens()][place] += n.at(a, b)
			}
		}
	}
}

// factor prepares for solve, and reports false if the matrix is not positive definite.
func (s *system) factor(ctx context.Context) (bool, error) {
	if ok := s.poses.Factor(); !ok || len(s.border) == 0 {
		return ok, nil
	}
	first, rest := s.firstLens(), mat.NewSymDense(len(s.border), nil)
	s.reduced = make([][]float64, len(s.border))
	err := work.Each(ctx, len(s.border), func(u int) error {
		s.reduced[u] = slices.Clone(s.border[u][:first])
		s.poses.Substitute(s.reduced[u])
		for v := range u + 1 {
			rest.SetSym(v, u, s.border[u][first+v]-floats.Dot(s.border[v][:first], s.reduced[u]))
		}
		return nil
	})
	return err == nil && !math.IsNaN(mat.Sum(rest)) && s.schur.Factorize(rest), err
}

// solve replaces b by the inverse of the matrix times b.
func (s *system) solve(b []float64) {
	poses, lenses := b[:s.firstLens()], b[s.firstLens():]
	for u := range lenses {
		lenses[u] -= floats.Dot(s.reduced[u], poses)
	}
	if s.poses.Substitute(poses); len(lenses) == 0 {
		return
	}
	x := mat.NewVecDense(len(lenses), lenses)
	_ = s.schur.SolveVecTo(x, x) // It only warns of a large condition number, which the mixed units cause.
	for u, v := range lenses {
		floats.AddScaled(poses, -v, s.reduced[u])
	}
}
