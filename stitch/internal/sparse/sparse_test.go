package sparse

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestSolveAgreesWithADenseSolver(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		n, k := 2+rng.IntN(20), 1+rng.IntN(8)
		edges := make([][2]int, rng.IntN(3*n))
		for i := range edges {
			edges[i] = [2]int(rng.Perm(n))
		}
		m, dense := NewMatrix(NewPattern(n, edges), k), mat.NewDense(n*k, n*k, nil)
		add := func(i, j int, entry func(r, c int) float64) {
			block := make([]float64, k*k)
			for at := range block {
				r, c := i*k+at/k, j*k+at%k
				block[at] = entry(r, c)
				if dense.Set(r, c, dense.At(r, c)+block[at]); i != j {
					dense.Set(c, r, dense.At(r, c))
				}
			}
			m.Add(i, j, block)
		}
		for _, e := range edges {
			add(e[0], e[1], func(int, int) float64 { return 2*rng.Float64() - 1 })
		}
		for i := range n {
			add(i, i, func(r, c int) float64 { return float64(3*n*k) * map[bool]float64{true: 1, false: 0.1}[r == c] })
		}
		b := make([]float64, n*k)
		for i := range b {
			b[i] = rng.NormFloat64()
		}
		var want mat.VecDense
		require.NoError(t, want.SolveVec(dense, mat.NewVecDense(n*k, slices.Clone(b))))
		require.True(t, m.Factor())
		m.Substitute(b)
		require.InDeltaSlice(t, want.RawVector().Data, b, 1e-12)
		m.Clear()
		require.False(t, m.Factor(), "the zero matrix")
	}
}

func TestAGridFillsLessThanItsBand(t *testing.T) {
	const side = 64
	var edges [][2]int
	for i := range side * (side - 1) {
		edges = append(edges, [2]int{i, i + side})
		if i%side > 0 {
			edges = append(edges, [2]int{i, i - 1}, [2]int{i, i + side - 1}, [2]int{i - 1, i + side})
		}
	}
	assert.Less(t, len(slices.Concat(NewPattern(side*side, edges).below...)), side*side*side*6/10)
}

// BenchmarkGrid factors the system of a grid of tiles, beside gonum's band solver.
func BenchmarkGrid(b *testing.B) {
	for _, size := range [][2]int{{32, 8}, {100, 2}} {
		side, k := size[0], size[1]
		var edges [][2]int
		for i := range side * (side - 1) {
			edges = append(edges, [2]int{i, i + side}, [2]int{i/(side-1)*side + i%(side-1), i/(side-1)*side + i%(side-1) + 1})
		}
		b.Run(fmt.Sprintf("own/%d×%d", side*side, k), func(b *testing.B) {
			pull, hold := slices.Repeat([]float64{-0.01}, k*k), make([]float64, k*k)
			for c := range k {
				hold[c*k+c] = 1
			}
			m := NewMatrix(NewPattern(side*side, edges), k)
			for b.Loop() {
				m.Clear()
				for _, e := range edges {
					m.Add(e[0], e[1], pull)
				}
				for i := range side * side {
					m.Add(i, i, hold)
				}
				require.True(b, m.Factor())
			}
		})
		b.Run(fmt.Sprintf("band/%d×%d", side*side, k), func(b *testing.B) {
			band := mat.NewSymBandDense(side*side*k, (side+1)*k-1, nil)
			for i := range side * side * k {
				band.SetSymBand(i, i, 1)
			}
			for _, e := range edges {
				for at := range k * k {
					band.SetSymBand(e[0]*k+at/k, e[1]*k+at%k, -0.01)
				}
			}
			for b.Loop() {
				require.True(b, new(mat.BandCholesky).Factorize(band))
			}
		})
	}
}
