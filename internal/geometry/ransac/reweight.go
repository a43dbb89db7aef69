package ransac

import (
	"github.com/mosaic/mosaic/internal/base/lists"
)

// Reweight fits data of which most are right, by iteratively reweighted least squares under Cauchy's loss. A weight is
// a half at twice the median distance, or twice floor if that is larger.
//
// fit is given the weights, nil at first, and returns how far each datum is from its result, or nil if they fix none.
// Reweight returns the last distances that it was given.
func Reweight(rounds int, floor float64, fit func(round int, weights []float64) (distances []float64)) (last []float64) {
	var weights []float64
	for round := range rounds {
		distances := fit(round, weights)
		if distances == nil {
			break
		}
		last, weights = distances, make([]float64, len(distances))
		scale := 2 * max(lists.Median(distances), floor)
		for i, d := range distances {
			weights[i] = 1 / (1 + d*d/(scale*scale))
		}
	}
	return last
}
