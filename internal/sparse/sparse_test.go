package sparse

import (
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
		require.True(t, m.Solve(b))
		require.InDeltaSlice(t, want.RawVector().Data, b, 1e-12)
		m.Clear()
		require.False(t, m.Solve(b), "the zero matrix")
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
