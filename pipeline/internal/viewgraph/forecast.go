package viewgraph

import "math"

// Forecast expects what a link between two frames of a film will cost, from the latest that were tried. Those count most that
// started at the same frame, or spanned about as many. The zero value knows none.
type Forecast struct{ tried []trial }

type trial struct {
	from, to int
	cost     float64
}

// Note takes the cost of a link to the latest frame.
func (f *Forecast) Note(from, to int, cost float64) {
	f.tried = append(f.tried[max(len(f.tried)+1-mostTrials, 0):], trial{from, to, cost})
}

// Cost returns the weighted geometric mean of their costs and a usual one.
func (f *Forecast) Cost(from, to int, usual float64) float64 {
	sum, weights := usualWeight*math.Log(usual), usualWeight
	for _, t := range f.tried {
		apart := math.Log(float64(t.to-t.from)/float64(to-from)) / likeSpan
		weight := 1 / ((1 + apart*apart) * (1 + apart*apart))
		if t.from == from {
			weight++
		}
		weight *= math.Pow(fading, float64(to-t.to))
		sum, weights = sum+weight*math.Log(t.cost), weights+weight
	}
	return math.Exp(sum / weights)
}
