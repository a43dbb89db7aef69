package consensus

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/geom"
)

// Group is a set of matches that move together.
type Group struct {
	Members []int
	// Motion is a similarity, or a more general transform if that fits clearly better.
	Motion geom.Transform
	// Radius is the distance from Motion beyond which a match is not a member.
	Radius float64
}

// rayleighMedian is the median length of an error whose coordinates have unit deviation.
const rayleighMedian = 1.1774

// few is the number of matches below which a median says too little, and every residual counts.
const few = 16

// Settle grows and prunes a seed of members until it holds the matches that its own noise explains. step is the
// precision of the coordinates, or 0.
func Settle(matches []geom.Match, seed []int, step float64) Group {
	g := Group{Members: concentrate(matches, seed), Motion: geom.Identity()}
	for range 12 {
		members := Pick(matches, g.Members)
		motion, ok := BestFit(members, nil)
		if !ok {
			break
		}
		residuals := geom.Residuals(motion, matches)
		g.Motion, g.Radius = motion, memberRadius(Pick(residuals, g.Members), step)
		if len(members) < few {
			discountLeverage(residuals, matches, g.Members)
		}
		next := within(residuals, g.Radius)
		if len(next) < 3 || slices.Equal(next, g.Members) {
			break
		}
		g.Members = next
	}
	return g
}

// concentrate returns the half of the seed that one similarity fits best (least trimmed squares). Near misses
// that all lean one way pull a fit to the whole seed so far that they would pass for its noise.
func concentrate(matches []geom.Match, seed []int) []int {
	if len(seed) < 2*few {
		return seed
	}
	pool, last := Pick(matches, seed), math.Inf(1)
	half := tightestHalf(pool)
	for range 20 {
		motion, ok := geom.Fit(geom.Similarity, Pick(pool, half), nil)
		residuals := geom.Residuals(motion, pool)
		median := Median(residuals)
		if !ok || median > 0.98*last {
			break
		}
		half, last = within(residuals, median), median
	}
	return Pick(seed, half)
}

// tightestHalf tries a few similarities through two matches, since a fit to all can sit between two motions.
func tightestHalf(pool []geom.Match) []int {
	const tries, judges = 16, 64
	random := rand.New(rand.NewPCG(2, uint64(len(pool))))
	sample := Pick(pool, random.Perm(len(pool))[:min(judges, len(pool))])
	best, least := geom.Identity(), math.Inf(1)
	for range tries {
		if motion, ok := through(pool[random.IntN(len(pool))], pool[random.IntN(len(pool))]); ok {
			if median := Median(geom.Residuals(motion, sample)); median < least {
				best, least = motion, median
			}
		}
	}
	residuals := geom.Residuals(best, pool)
	return within(residuals, Median(residuals))
}

// leastRadius keeps the rounding of floats from passing for error, in pixels.
const leastRadius = 1e-3

func memberRadius(residuals []float64, step float64) float64 {
	freedom := Freedom(len(residuals))
	sigma := Sigma(residuals, step)
	if len(residuals) >= few {
		sigma = Median(residuals) / rayleighMedian * math.Sqrt(float64(2*len(residuals))/freedom)
		freedom /= 2 // what a median is worth
	}
	return max(sigma*Reach(freedom, 3e-4), 2*step, leastRadius)
}

// discountLeverage shrinks the residuals of outsiders by how unsure the members' fit is at their place.
func discountLeverage(residuals []float64, matches []geom.Match, members []int) {
	centre, spread := geom.Centroid(Pick(matches, members)).A, 0.0
	for _, i := range members {
		spread += geom.Dot(matches[i].A.Sub(centre), matches[i].A.Sub(centre))
	}
	for _, i := range Others(len(matches), members) {
		d := matches[i].A.Sub(centre)
		residuals[i] /= math.Sqrt(1 + 1/float64(len(members)) + min(geom.Dot(d, d)/spread, 3))
	}
}

// Freedom returns the degrees of freedom that a similarity leaves to n matches.
func Freedom(n int) float64 { return max(float64(2*n-4), 1) }

// Sigma estimates the deviation of a coordinate from the residuals of a similarity. A few coarse points can
// agree by luck, so the estimate leans on their precision, step, as on four more observations.
func Sigma(residuals []float64, step float64) float64 {
	squares, freedom := sumSquares(residuals), Freedom(len(residuals))
	return math.Sqrt(max(squares/freedom, (squares+4*step*step)/(freedom+4)))
}

// Reach returns how many estimated deviations a normal error in the plane exceeds with the given chance, when
// the estimate has that many degrees of freedom. It inverts the tail of Fisher's F(2, freedom).
func Reach(freedom, chance float64) float64 {
	return math.Sqrt(freedom * math.Expm1(-2*math.Log(chance)/freedom))
}

// BestFit returns the similarity that fits the matches, or the affine map or homography if that fits clearly
// better. Nil weights are all 1.
func BestFit(matches []geom.Match, weights []float64) (geom.Transform, bool) {
	best, ok := geom.Fit(geom.Similarity, matches, weights)
	if !ok || len(matches) < 8 {
		return best, ok
	}
	// The Bayesian information criterion with its penalty tripled, since errors are not quite independent.
	n := float64(2 * len(matches))
	score := func(t geom.Transform, parameters float64) float64 {
		residuals := geom.Residuals(t, matches)
		for i, w := range weights {
			residuals[i] *= math.Sqrt(w)
		}
		return n*math.Log(sumSquares(residuals)+1e-12) + 3*parameters*math.Log(n)
	}
	least := score(best, 4)
	for i, model := range []geom.Model{geom.Affine, geom.Homography} {
		if t, ok := geom.Fit(model, matches, weights); ok && plausible(t, matches) {
			if s := score(t, float64(6+2*i)); s < least {
				best, least = t, s
			}
		}
	}
	return best, true
}

// plausible reports whether t neither flips nor squashes the plane around any match.
func plausible(t geom.Transform, matches []geom.Match) bool {
	for _, m := range matches {
		j := geom.Jacobian(t, m.A)
		turning, shearing := geom.Point{X: j[0][0] + j[1][1], Y: j[0][1] - j[1][0]}, geom.Point{X: j[0][0] - j[1][1], Y: j[0][1] + j[1][0]}
		if !(shearing.Norm() < 0.4*turning.Norm()) {
			return false
		}
	}
	return true
}

func sumSquares(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v * v
	}
	return sum
}
