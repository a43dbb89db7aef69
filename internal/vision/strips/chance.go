package strips

import (
	"math"
	"slices"
)

const (
	// leastScore is a score that normal noise passes once in 10⁸ shifts. No calibration goes below it.
	leastScore = 5.6
	// falseAlarms is how many false links a round of comparisons may be expected to give.
	falseAlarms = 0.005
	// distinct is how many times its rival a peak must be. An edge or a repeating pattern fits at many shifts.
	distinct = 1.25
)

// Passes reports whether the peak is evidence of its shift.
func (p Peak) Passes(threshold float64) bool {
	return p.Score >= threshold && p.Score >= distinct*p.Rival
}

// Plausible reports whether the peak could pass any threshold, so that one is worth calibrating.
func (p Peak) Plausible() bool { return p.Passes(leastScore) }

// Threshold returns the score that chance is not expected to reach in so many trials, given the peaks of pairs that
// are known not to overlap. It continues the top quarter of those as an exponential tail, which is longer than that of
// normal noise.
func Threshold(chance []Peak, trials int) float64 {
	scores := make([]float64, len(chance))
	for i, p := range chance {
		scores[i] = max(p.Score, p.Rival)
	}
	slices.Sort(scores)
	if len(scores) < 4 {
		return 2 * leastScore
	}
	tail, excess := scores[len(scores)*3/4-1:], 0.0
	for _, score := range tail[1:] {
		excess += (score - tail[0]) / float64(len(tail)-1)
	}
	return max(leastScore, 1.15*slices.Max(tail), tail[0]+excess*math.Log(float64(max(trials, 1))/4/falseAlarms))
}
