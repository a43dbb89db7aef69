package ransac

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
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
			weights[i] = Cauchy(d*d, scale)
		}
	}
	return last
}

// Cauchy returns the weight of a squared error under the loss of all robust fits. It is a half where the error equals scale.
func Cauchy(squared, scale float64) float64 { return 1 / (1 + squared/(scale*scale)) }

// LeastMedian returns the similarity, through two of the matches, that a clear majority of them lie nearest to. It is the
// identity if no two fix one.
func LeastMedian(matches []geom.Match) geom.Transform {
	const tried, majority = 40, 0.6
	best, least, some := geom.Identity(), math.Inf(1), lists.Evenly(matches, tried)
	for i, p := range some {
		for _, q := range some[:i] {
			if t, ok := geom.Fit(geom.Similarity, []geom.Match{p, q}, nil); ok && geom.Finite(t.Inverse()) {
				if miss := lists.Quantile(geom.Residuals(t, matches), majority); miss < least {
					best, least = t, miss
				}
			}
		}
	}
	return best
}
