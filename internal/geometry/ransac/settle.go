package ransac

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Group is a set of matches that move together.
type Group struct {
	Members []int
	Model   motion.Model
	// Motion is the map of a planar model: a similarity, or a more general one if that fits clearly better.
	Motion geom.Transform
	// Radius is the distance from the model beyond which a match is not a member.
	Radius float64
}

// medianError holds the median length of a normal error of unit deviation, in one dimension and in two.
var medianError = [3]float64{1: 0.6745, 2: 1.1774}

// Deviation estimates that of one coordinate from the median of a model's residuals.
func Deviation(model motion.Model, residuals []float64) float64 {
	equations := motion.Equations(model)
	all := float64(equations * len(residuals))
	return lists.Median(residuals) / medianError[equations] * math.Sqrt(all/max(all-float64(model.Freedom()), 1))
}

// few is the number of matches below which a median says too little, and every residual counts.
const few = 16

// Settle grows and prunes a seed of members until it holds the matches that the noise of a planar motion explains.
// step is the precision of the coordinates, or 0.
func Settle(matches []geom.Match, seed []int, step float64) Group {
	if len(seed) >= 2*few {
		// Near misses that all lean one way pull a fit to the whole seed so far that they would pass for its noise.
		pool := lists.Pick(matches, seed)
		_, half := concentrate(tightest(pool), pool)
		seed = lists.Pick(seed, half)
	}
	g := settle(plane{similarity}, matches, seed, step)
	g.Motion = g.Model.(plane).Transform
	return g
}

// Refit returns the group that a rough motion leads to, if most of the matches follow it.
func Refit(rough motion.Model, matches []geom.Match) Group {
	model, half := concentrate(rough, matches)
	return settle(model, matches, half, 0)
}

// Settled returns the group that a motion and some of its members lead to.
func Settled(model motion.Model, matches []geom.Match, members []int) Group {
	return settle(model, matches, members, 0)
}

// Gather returns the group with those of other matches as its members that lie within its radius.
func (g Group) Gather(matches []geom.Match) Group {
	for range 2 {
		g.Members = within(distances(g.Model, matches), g.Radius)
		if fit, ok := g.Model.Fit(lists.Pick(matches, g.Members), nil); ok {
			g.Model = fit
		}
	}
	return g
}

// plane is a similarity whose fit may take a richer family.
type plane struct{ motion.Planar }

func (plane) Fit(matches []geom.Match, weights []float64) (motion.Model, bool) {
	t, ok := BestFit(matches, weights)
	return plane{motion.Planar{Family: geom.Similarity, Transform: t}}, ok
}

// distances takes the quick way of a planar model for a plane too.
func distances(model motion.Model, matches []geom.Match) []float64 {
	if p, ok := model.(plane); ok {
		model = p.Planar
	}
	return motion.Distances(model, matches)
}

func settle(model motion.Model, matches []geom.Match, seed []int, step float64) Group {
	g := Group{Members: seed, Model: model}
	for range 12 {
		fit, ok := g.Model.Fit(lists.Pick(matches, g.Members), nil)
		if !ok {
			break
		}
		residuals := distances(fit, matches)
		g.Model, g.Radius = fit, memberRadius(fit, lists.Pick(residuals, g.Members), step)
		if len(g.Members) < few {
			discountLeverage(residuals, matches, g.Members)
		}
		next := within(residuals, g.Radius)
		if len(next) <= model.Sample() || slices.Equal(next, g.Members) {
			break
		}
		g.Members = next
	}
	return g
}

// concentrate returns the half of the matches that one motion fits best, and that motion (least trimmed squares).
func concentrate(model motion.Model, pool []geom.Match) (motion.Model, []int) {
	residuals := distances(model, pool)
	half, last := within(residuals, lists.Median(residuals)), math.Inf(1)
	for range 20 {
		fit, ok := model.Fit(lists.Pick(pool, half), nil)
		residuals = distances(fit, pool)
		median := lists.Median(residuals)
		if !ok || median > 0.98*last {
			break
		}
		model, half, last = fit, within(residuals, median), median
	}
	return model, half
}

// tightest tries a few similarities through two matches, since a fit to all can sit between two motions.
func tightest(pool []geom.Match) motion.Model {
	const tries, judges = 16, 64
	random := rand.New(rand.NewPCG(2, uint64(len(pool))))
	sample := lists.Pick(pool, random.Perm(len(pool))[:min(judges, len(pool))])
	best, least := motion.Model(similarity), math.Inf(1)
	for range tries {
		if fit, ok := similarity.Fit([]geom.Match{pool[random.IntN(len(pool))], pool[random.IntN(len(pool))]}, nil); ok {
			if median := lists.Median(distances(fit, sample)); median < least {
				best, least = fit, median
			}
		}
	}
	return best
}

// leastRadius keeps the rounding of floats from passing for error, in pixels.
const leastRadius = 1e-3

func memberRadius(model motion.Model, residuals []float64, step float64) float64 {
	freedom := Freedom(len(residuals))
	sigma := Sigma(residuals, step)
	if len(residuals) >= few {
		sigma = Deviation(model, residuals)
		freedom /= 2 // what a median is worth
	}
	return max(sigma*Reach(freedom, 3e-4), 2*step, leastRadius)
}

// discountLeverage shrinks the residuals of outsiders by how unsure the members' fit is at their place.
func discountLeverage(residuals []float64, matches []geom.Match, members []int) {
	centre, spread := geom.Centroid(lists.Pick(matches, members)).A, 0.0
	for _, i := range members {
		spread += geom.Dot(matches[i].A.Sub(centre), matches[i].A.Sub(centre))
	}
	for _, i := range lists.Others(len(matches), members) {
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
