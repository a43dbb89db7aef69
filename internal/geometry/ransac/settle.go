package ransac

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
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

// Settle grows and prunes a seed of members until it holds the matches that the noise of a planar motion explains.
// step is the precision of the coordinates, or 0.
func Settle(matches []geom.Match, seed []int, step float64) Group {
	if len(seed) >= 2*noise.Few {
		// Near misses that all lean one way pull a fit to the whole seed so far that they would pass for its noise.
		pool := lists.Pick(matches, seed)
		_, half := concentrate(tightest(pool), pool)
		seed = lists.Pick(seed, half)
	}
	g := settle(plane{similarity}, matches, seed, step)
	g.Motion = g.Model.(plane).Transform
	return g
}

// Settled returns the group that a motion and some of its members lead to.
func Settled(model motion.Model, matches []geom.Match, members []int) Group {
	return settle(model, matches, members, 0)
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
		g.Model, g.Radius = fit, max(motion.Spread(fit, lists.Pick(residuals, g.Members), step).Radius(outsiderChance), 2*step, leastRadius)
		if len(g.Members) < noise.Few {
			discountLeverage(residuals, matches, g.Members)
		}
		next := Within(residuals, g.Radius)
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
	half, last := Within(residuals, lists.Median(residuals)), math.Inf(1)
	for range 20 {
		fit, ok := model.Fit(lists.Pick(pool, half), nil)
		residuals = distances(fit, pool)
		median := lists.Median(residuals)
		if !ok || median > 0.98*last {
			break
		}
		model, half, last = fit, Within(residuals, median), median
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

// BestFit returns the best ranked of the similarity, the affine map and the homography that fit the matches. Nil weights
// are all 1.
func BestFit(matches []geom.Match, weights []float64) (geom.Transform, bool) {
	fits := Planes(matches, weights, geom.Similarity, geom.Affine, geom.Homography)
	if len(fits) == 0 {
		return geom.Transform{}, false
	}
	return motion.Rank(motion.NewScorer(matches, nil, nil, 0), fits...)[0].Transform, true
}

// Planes returns the fits of those families that the matches fix. One that is more general than a similarity must leave
// matches spare to check it, and be the tilted view of one.
func Planes(matches []geom.Match, weights []float64, families ...geom.Model) (fits []motion.Planar) {
	for _, family := range families {
		fit, ok := motion.Of(family), false
		general := fit.DOF() > similarity.DOF()
		if general && len(matches) < noise.Few/2 {
			continue
		}
		if fit.Transform, ok = geom.Fit(family, matches, weights); ok && (!general || plausible(fit.Transform, matches)) {
			fits = append(fits, fit)
		}
	}
	return fits
}

// plausible reports whether t neither flips nor squashes the plane around any match.
func plausible(t geom.Transform, matches []geom.Match) bool {
	for _, m := range matches {
		j := geom.Jacobian(t, m.A)
		turning, shearing := geom.Point{X: j[0][0] + j[1][1], Y: j[0][1] - j[1][0]}, geom.Point{X: j[0][0] - j[1][1], Y: j[0][1] + j[1][0]}
		if !(shearing.Norm() < mostShear*turning.Norm()) {
			return false
		}
	}
	return true
}
