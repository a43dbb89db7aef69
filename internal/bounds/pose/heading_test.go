package pose

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

func TestTheHeadingHoldsWhicheverWayTheEstimatePoints(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 1))
	for round := range 12 {
		travel := []float64{0.2, 0.03, 0}[round%3]
		s := setting{lens: rationalLens, swing: 5, travel: travel, count: 100, wrong: 1, tolerance: 0.2}.exact(random, axes[round%len(axes)]).pushed(random, tactics[round%2])
		s.Hasty = true
		b, err := asTravelling(t.Context(), s, s.truth)
		require.NoError(t, err)
		epipole := r3.Add(r3.Scale(float64(round%2*2-1), s.travel), r3.Scale(0.002, anyDirection(random)))
		direction, off, err := Heading(t.Context(), s.Assumption, motion.Travelling{Rotation: s.truth, Epipole: epipole, A: s.lens, B: s.lens}, b.Error)
		require.NoError(t, err)
		switch {
		case travel == 0:
			assert.InDelta(t, 180, off, 0, round)
		case travel > 0.1:
			assert.Less(t, off, 10.0, round)
		}
		if off < 180 {
			assert.Less(t, geom.Degrees(math.Acos(-r3.Cos(s.truth.Apply(direction), s.travel))), off, round)
		}
	}
}
