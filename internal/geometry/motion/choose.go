package motion

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// Choose returns the fit that explains some matches best, of which none is wrong: the one of highest likelihood, less a penalty
// for its parameters. The first of equals wins. Nil weights are all 1.
func Choose[M Model](matches []geom.Match, weights []float64, fits ...M) (best M) {
	highest, squares := math.Inf(-1), make([]float64, len(matches))
	for k, fit := range fits {
		Squares(fit, matches, squares)
		sum := 0.0
		for i, square := range squares {
			sum += square * lists.WeightAt(weights, i)
		}
		if score := noise.Score(sum, fit.Freedom(), len(matches)); k == 0 || score > highest {
			best, highest = fit, score
		}
	}
	return best
}
