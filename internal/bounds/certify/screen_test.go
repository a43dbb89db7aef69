package certify

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestScreenFlagsASlipInAnyDirectionOfAThinOverlap(t *testing.T) {
	random, flagged, widest := rand.New(rand.NewPCG(18, 19)), 0, 0
	const trials = 400
	for trial := range trials {
		matches := make([]geom.Match, []int{6, 9, 12, 60}[trial%4])
		for i := range matches {
			a := geom.Point{X: 60 * random.Float64(), Y: 450 * (float64(i) + random.Float64()) / float64(len(matches))}
			matches[i] = geom.Match{A: a, B: a.Add(geom.Point{X: 400 + 0.2*random.NormFloat64(), Y: 0.2 * random.NormFloat64()})}
		}
		wrong := 1 + random.IntN(len(matches)-2)
		matches[wrong].B = matches[wrong].B.Add(unit(7 * random.Float64()).Mul([]float64{8, 20, 90}[trial%3]))
		verdicts, most := Screen(matches, Smooth(matches), 1), 0
		for i, v := range verdicts {
			if v.Width > verdicts[most].Width {
				most = i
			}
			if !v.Reliable && i != wrong {
				flagged++
			}
		}
		require.False(t, verdicts[wrong].Reliable, trial)
		if most == wrong {
			widest++
		}
	}
	assert.LessOrEqual(t, flagged, trials/100)
	assert.Greater(t, widest, trials*95/100)
}
