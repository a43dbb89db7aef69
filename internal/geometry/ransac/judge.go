package ransac

import (
	"cmp"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// bins is the number of radii tried. Their squares grow by half a power of two.
const bins = 48

// judge tells how likely a motion's support is to be chance.
type judge struct {
	matches           []geom.Match
	sample, equations int
	least             float64   // the square of the smallest radius
	logHit            float64   // of the chance that a wrong match lands within that
	logWays           []float64 // of choosing k matches and a sample of them, at any radius
	squares           []float64
}

func newJudge(model motion.Model, matches []geom.Match, scatter float64) judge {
	j := judge{matches: matches, sample: model.Sample(), equations: motion.Equations(model), logWays: make([]float64, len(matches)+1), squares: make([]float64, len(matches))}
	if len(matches) <= j.sample {
		return j
	}
	side := cmp.Or(scatter, motion.Side(matches))
	j.least = side * side / (1 << (bins/2 + 3))
	if j.logHit = math.Log(math.Pi * j.least / (side * side)); j.equations == 1 {
		j.logHit = math.Log(2 * math.Sqrt(2*j.least) / side) // a band along the diagonal
	}
	n, ways := float64(len(matches)), 0.0
	for k := 1; k <= len(matches); k++ {
		ways += math.Log((n - float64(k) + 1) / float64(k))
		samples := n - float64(j.sample)
		for i := range j.sample {
			samples *= float64(k-i) / float64(i+1)
		}
		j.logWays[k] = ways + math.Log(samples)
	}
	return j
}

func (j *judge) judge(model motion.Model) hypothesis {
	var counts [bins]int
	motion.Squares(model, j.matches, j.squares)
	reach := j.least * (1 << (bins / 2))
	for _, square := range j.squares {
		if square > reach { // as most are, for most draws
			continue
		}
		// The exponent of ratio² is twice the logarithm of ratio, rounded down.
		ratio := square / j.least
		if bin := max(int(math.Float64bits(ratio*ratio)>>52&0x7ff)-1022, 0); bin < bins {
			counts[bin]++
		}
	}
	best, k, widest := hypothesis{model: model, logChance: math.Inf(1)}, 0, 0
	for bin, count := range counts {
		if k += count; count == 0 || k <= j.sample {
			continue
		}
		if chance := j.logWays[k] + float64(k-j.sample)*(j.logHit+float64(bin*j.equations)*math.Ln2/4); chance < best.logChance {
			widest, best.support, best.logChance = bin, k, chance
		}
	}
	best.radius = math.Sqrt(math.Ldexp(j.least*[2]float64{1, math.Sqrt2}[widest%2], widest/2))
	return best
}

// polish refits a hypothesis to its support while that makes it better.
func (j *judge) polish(h hypothesis) hypothesis {
	for h.support > j.sample+3 {
		fit, ok := h.model.Fit(lists.Pick(j.matches, h.members(j.matches)), nil)
		if !ok {
			break
		}
		next := j.judge(fit)
		if next.logChance >= h.logChance {
			break
		}
		h = next
	}
	return h
}

// drawsFor returns how many draws make it all but certain that a group as large as h's has been hit.
func (j *judge) drawsFor(h hypothesis) int {
	if h.logChance > math.Log(falseAlarms) {
		return maxDraws
	}
	clean := math.Pow(float64(h.support)/float64(len(j.matches)), float64(j.sample))
	return 30 + int(min(20/clean, maxDraws))
}
