package lsq_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/geometry/lsq"
)

func TestItAgreesWithAnOrthogonalFactorisation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	s, design, values := lsq.New(4, 0), mat.NewDense(30, 4, nil), mat.NewVecDense(30, nil)
	for i := range 30 {
		row, value, root := []float64{1, random.Float64(), 1000 * random.Float64(), random.NormFloat64()}, random.Float64(), random.Float64()
		s.Add(row, value, root*root)
		design.SetRow(i, []float64{root * row[0], root * row[1], root * row[2], root * row[3]})
		values.SetVec(i, root*value)
	}
	var want mat.VecDense
	require.NoError(t, want.SolveVec(design, values))
	x, ok := s.Solve()
	require.True(t, ok)
	assert.InDeltaSlice(t, want.RawVector().Data, x, 1e-10)
}

func TestWhatTheEquationsLeaveOpenNeedsARidge(t *testing.T) {
	for _, c := range []struct {
		ridge, second float64
		ok            bool
	}{{0, 0.3, false}, {1e-6, 0.3, true}, {1, math.NaN(), false}} {
		s := lsq.New(2, c.ridge)
		s.Add([]float64{0.1, c.second}, 1, 1)
		s.Add([]float64{0.7, 7 * c.second}, 7, 1)
		_, ok := s.Solve()
		assert.Equal(t, c.ok, ok, c)
	}
}

func TestMinimiseFollowsRosenbrocksValley(t *testing.T) {
	linearise := func(p [2]float64) (lsq.System, float64) {
		s, steep, gentle := lsq.New(2, 0), 10*(p[1]-p[0]*p[0]), 1-p[0]
		s.Add([]float64{-20 * p[0], 10}, -steep, 1)
		s.Add([]float64{-1, 0}, -gentle, 1)
		return s, steep*steep + gentle*gentle
	}
	p, cost := lsq.Minimise([2]float64{-1.2, 1}, 100, linearise, func(p [2]float64, step []float64) [2]float64 {
		return [2]float64{p[0] + step[0], p[1] + step[1]}
	})
	assert.InDeltaSlice(t, []float64{1, 1}, p[:], 1e-8)
	assert.Less(t, cost, 1e-16)
}
