package motion_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

func farApart(random *rand.Rand) scene.Views {
	return scene.Views{
		Lens: camera.Centred(camera.Pinhole, 500, 640, 480), Depth: 2,
		Rotation: camera.Aim(10*random.NormFloat64(), 5*random.NormFloat64(), 90*random.NormFloat64()),
		Travel:   camera.Ray{X: 0.2 * random.NormFloat64(), Y: 0.2 * random.NormFloat64(), Z: 0.1},
	}
}

func TestAMinimalSampleGivesTheGeometryOfAllMatches(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		v := farApart(random)
		matches := v.Matches(random, 30)
		for _, blank := range []motion.Model{motion.Travelling{A: v.Lens, B: v.Lens}, motion.NewFundamental(matches)} {
			solutions := blank.(motion.Solver).Solve(matches[:blank.Sample()])
			at := slices.IndexFunc(solutions, func(m motion.Model) bool { return slices.Max(motion.Distances(m, matches)) < 1e-3 })
			require.GreaterOrEqual(t, at, 0, "%T", blank)
			if travelling, ok := solutions[at].(motion.Travelling); ok {
				assert.Less(t, camera.Apart(v.Rotation, travelling.Rotation), 1e-3)
			}
		}
	}
}

func TestAFundamentalMatrixDescendsToTheNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for range 20 {
		v := farApart(random)
		exact := v.Matches(random, 200)
		noisy := slices.Clone(exact)
		for i := range noisy {
			noisy[i].B = noisy[i].B.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(0.5))
		}
		least := math.Inf(1)
		for _, start := range motion.NewFundamental(exact).Solve(noisy[:7]) {
			if fit, ok := start.Fit(noisy, nil); ok {
				least = min(least, motion.Spread(fit, motion.Distances(fit, exact), 0).Deviation)
			}
		}
		assert.Less(t, least, 0.2)
	}
}

func TestALocalMappingFollowsEachOfTwoWalls(t *testing.T) {
	var matches []geom.Match
	for i := range 400 { // The left wall is stretched, and the right one squeezed.
		a := geom.Point{X: float64(i%20)*30 - 285, Y: float64(i/20) * 20}
		matches = append(matches, geom.Match{A: a, B: geom.Point{X: a.X - 0.3*math.Abs(a.X), Y: a.Y}})
	}
	along := motion.Locally(matches)
	assert.InDelta(t, 1.3, motion.JacobianAt(along, geom.Point{X: -200, Y: 200})[0][0], 0.12)
	assert.InDelta(t, 0.7, motion.JacobianAt(along, geom.Point{X: 200, Y: 200})[0][0], 0.12)
}
