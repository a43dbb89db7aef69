package certify

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// minimax returns the similarity whose largest residual is least, by Lawson's reweighting, and a lower bound on
// that residual: no similarity beats a weighted least-squares fit on its own weights.
func minimax(matches []geom.Match) (motion geom.Transform, lower float64) {
	weights := slices.Repeat([]float64{1 / float64(len(matches))}, len(matches))
	motion, upper := geom.Identity(), math.Inf(1)
	for range max(20, min(500, 2_000_000/len(matches))) {
		fit, ok := geom.Fit(geom.Similarity, matches, weights)
		if !ok {
			break
		}
		residuals, squares, total := geom.Residuals(fit, matches), 0.0, 0.0
		for i, r := range residuals {
			squares += weights[i] * r * r
			weights[i] *= r + 1e-12
			total += weights[i]
		}
		for i := range weights {
			weights[i] /= total
		}
		if worst := slices.Max(residuals); worst < upper {
			motion, upper = fit, worst
		}
		if lower = max(lower, math.Sqrt(squares)); upper <= 1.001*lower {
			break
		}
	}
	return motion, lower
}

// worstFirst returns the matches in order of falling distance from the motion.
func worstFirst(matches []geom.Match, motion geom.Transform) []geom.Match {
	residuals, order := geom.Residuals(motion, matches), lists.All(len(matches))
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(residuals[j], residuals[i]), i-j) })
	return lists.Pick(matches, order)
}

// leastTolerance returns a tolerance that is known to fit all but maxWrong of the matches. It is the least one
// if maxWrong is 0, and otherwise the least that a descent from the given motion finds.
func leastTolerance(matches []geom.Match, maxWrong int, motion geom.Transform) float64 {
	least := noise.NthLargest(geom.Residuals(motion, matches), maxWrong)
	for range 8 {
		motion, _ = minimax(worstFirst(matches, motion)[maxWrong:])
		next := noise.NthLargest(geom.Residuals(motion, matches), maxWrong)
		if !(next < 0.999*least) {
			return min(least, next)
		}
		least = next
	}
	return least
}

// refuted reports whether the matches can be dealt into maxWrong+1 partitions, none of which fits one similarity.
// Each partition then holds a wrong match, which is one too many. It sees errors along the baselines too, which
// arcs do not.
func refuted(matches []geom.Match, tolerance float64, maxWrong int, motion geom.Transform) bool {
	partitions := make([][]geom.Match, maxWrong+1)
	for i, m := range worstFirst(matches, motion) {
		partitions[i%len(partitions)] = append(partitions[i%len(partitions)], m)
	}
	for _, partition := range partitions {
		if _, lower := minimax(partition); lower <= tolerance*(1+1e-6)+1e-6 {
			return false
		}
	}
	return true
}
