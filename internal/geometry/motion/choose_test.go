package motion_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

func TestAParameterIsChosenOnlyIfItEarnsItsPlace(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for family, truth := range map[geom.Model]geom.Transform{
		geom.Translation: geom.Shift(geom.Point{X: 9}),
		geom.Rigid:       geom.Turn(0.2, 1, geom.Point{}, geom.Point{X: 9}),
		geom.Similarity:  geom.Turn(0.2, 1.003, geom.Point{}, geom.Point{X: 9}),
		geom.Affine:      {{1, 0.004, 0}, {0, 1, 0}, {0, 0, 1}},
	} {
		matches := make([]geom.Match, 60)
		for i := range matches {
			a := geom.Point{X: 600 * random.Float64(), Y: 400 * random.Float64()}
			matches[i] = geom.Match{A: a, B: truth.Apply(a).Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(0.1))}
		}
		var fits []motion.Planar
		for _, f := range motion.Ladder {
			fit, _ := geom.Fit(f, matches, nil)
			fits = append(fits, motion.Planar{Family: f, Transform: fit})
		}
		assert.Equal(t, family, motion.Rank(motion.NewScorer(matches, nil, nil, 0), fits...)[0].Family)
	}
}
