package motion

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// The tuned numbers of the choice between models.
const (
	// Near misses are at least patchGap times as far off as right matches whose errors have been estimated. Those of
	// keypoints differ tenfold with their unknown sizes, so they get keypointGap, and keypointLineGap across a line, where
	// one coordinate alone tells them apart.
	patchGap, keypointGap, keypointLineGap = 6, 12, 32
	// planeParameters is what an epipolar geometry is penalised for beyond its own: three for the plane among those that it
	// allows, and one for the scale of the parallax.
	planeParameters = 4
	// A fit ends after maxRefits, each with mixtureRounds for the noise, or when one gains less than leastGain of the score.
	maxRefits, mixtureRounds, leastGain = 10, 3, 1
	// straightestEdge is the most that a patch counts as a line, as the squared length of its edge's vector.
	straightestEdge = 0.99
	// MostRanked is the most matches on which models need be compared. A motion of one in a hundred still has fifty.
	MostRanked = 5000
	// finestScale keeps the rounding of floats from passing for error, in pixels.
	finestScale = 1e-6
)

// Geometry is one explanation of some matches.
type Geometry struct {
	Model Model
	// Score is the logarithm of how much likelier it makes all the matches than chance would, less its complexity penalty.
	Score float64
	// Scale is a typical right match's error, in pixels.
	Scale float64
	// Inliers are the indexes of the matches that are more likely right than wrong.
	Inliers []int
}

// Within returns the indexes of the matches that lie within a radius of the geometry.
func (g Geometry) Within(matches []geom.Match, radius float64) (near []int) {
	for i, d := range Distances(g.Model, matches) {
		if d <= radius {
			near = append(near, i)
		}
	}
	return near
}

// Scorer gives models the one score by which they are chosen: the likelihood of some matches under a [noise.Mixture], less
// a penalty for parameters. It is safe for concurrent use.
type Scorer struct {
	// Counts, if not nil, says how many matches each stands for.
	Counts []float64

	matches     []geom.Match
	covariances []covariance
	mixture     noise.Mixture
}

// NewScorer returns a scorer of matches. Their estimated errors and their edges may be nil: along an edge's vector, the
// squared error is only sigma²·(1 − |vector|²). A fit is no better for errors under least, in pixels.
func NewScorer(matches []geom.Match, sigmas []float64, edges []geom.Point, least float64) Scorer {
	s := Scorer{matches: matches, covariances: covariances(len(matches), sigmas, edges)}
	if s.mixture = (noise.Mixture{Least: max(least, finestScale), Side: Side(matches), Gap: keypointGap, LineGap: keypointLineGap}); sigmas != nil {
		s.mixture.Gap, s.mixture.LineGap = patchGap, patchGap
	}
	return s
}

// Fitted is a map of the plane with some parameters.
type Fitted interface {
	DOF() int
	Residual(m geom.Match) geom.Point
}

// Rank orders fits to a consensus, the best first. Equals keep their order. Of very many matches it takes a sample, in which all count alike.
func Rank[M Fitted](s Scorer, fits ...M) []M {
	if len(s.matches) > MostRanked {
		s.matches, s.covariances, s.Counts = lists.Evenly(s.matches, MostRanked), lists.Evenly(s.covariances, MostRanked), nil
	}
	n, scores := len(s.matches), make([]float64, len(fits))
	misses, beliefs, squares := make([]noise.Miss, n), make([]noise.Belief, n), make([]float64, n)
	for k, fit := range fits {
		s.measure(fit, misses)
		for i := range misses {
			squares[i] = misses[i].Mahalanobis
		}
		mixture := s.mixture
		mixture.Scale, mixture.Parameters = math.Sqrt(lists.Median(squares)/2), fit.DOF()
		// No test against chance has seen these fits, and one that leaves few equations spare is close by luck (Hurvich and Tsai, 1989).
		scarcity := float64(2*n) / float64(max(2*n-fit.DOF()-1, 1))
		scores[k] = mixture.Fit(misses, beliefs, mixtureRounds) - scarcity*noise.Penalty(fit.DOF(), n)
	}
	order := lists.All(len(fits))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(scores[j], scores[i]) })
	return lists.Pick(fits, order)
}

// Fit improves a model and the noise in turn, from a rough scale, and scores the result. An epipolar model needs a plane.
func (s Scorer) Fit(model, plane Model, scale float64) Geometry {
	mixture := s.mixture
	mixture.Scale, mixture.Parameters = scale, model.DOF()
	misses, beliefs := make([]noise.Miss, len(s.matches)), make([]noise.Belief, len(s.matches))
	parameters, g := model.DOF(), Geometry{Model: model, Score: math.Inf(-1)}
	if plane != nil {
		near := lists.Pick(s.matches, g.Within(s.matches, noise.RadiusScales*scale))
		off := slices.DeleteFunc(Distances(plane, near), func(d float64) bool { return d < noise.RightScales*scale || math.IsInf(d, 1) })
		parameters, mixture.Parallax = parameters+planeParameters, lists.Median(off)
	}
	var offPlane []geom.Point
	if Equations(model) == 1 {
		offPlane = lists.Map(s.matches, plane.Residual)
	}
	for range maxRefits {
		if lines, ok := model.(Epipolar); ok {
			s.measureAlong(lines, offPlane, misses)
		} else {
			s.measure(model, misses)
		}
		score := mixture.Fit(misses, beliefs, mixtureRounds) - noise.Penalty(parameters, len(s.matches))
		gain := score - g.Score
		if !(gain > 0) {
			break
		}
		var weights []float64
		g = Geometry{Model: model, Score: score, Scale: mixture.Scale, Inliers: make([]int, 0, len(beliefs))}
		for i, b := range beliefs {
			if b.Right > 0.5 {
				g.Inliers, weights = append(g.Inliers, i), append(weights, b.Weight)
			}
		}
		if gain < leastGain || len(g.Inliers) <= model.Sample() {
			break
		}
		next, ok := model.Fit(lists.Pick(s.matches, g.Inliers), weights)
		if model = next; !ok {
			break
		}
	}
	return g
}

// measure writes how each match departs from a map.
func (s Scorer) measure(plane Fitted, misses []noise.Miss) {
	for i, m := range s.matches {
		s.covariances[i].offMap(&misses[i], plane.Residual(m), lists.WeightAt(s.Counts, i))
	}
}

// measureAlong writes how each departs from its line too. It takes their residuals under the map.
func (s Scorer) measureAlong(lines Epipolar, offPlane []geom.Point, misses []noise.Miss) {
	for i, m := range s.matches {
		c, miss := &s.covariances[i], &misses[i]
		c.offMap(miss, offPlane[i], lists.WeightAt(s.Counts, i))
		normal := lines.Normal(m) // A residual may point elsewhere, as it does beyond the epipole.
		sharp := geom.Dot(normal, c.sharp)
		miss.Across, miss.Along, miss.Variance = lines.Residual(m).Norm(), geom.Cross(normal, offPlane[i]), c.round-sharp*sharp
		// A match on the map is right only if the geometry agrees.
		miss.Mahalanobis = max(miss.Mahalanobis, miss.Across*miss.Across/miss.Variance)
	}
}

// Side returns that of the square over which the second points are spread.
func Side(matches []geom.Match) float64 {
	median := func(of func(geom.Match) float64) float64 { return lists.Median(lists.Map(matches, of)) }
	// The median distance is little moved by a few wild points. For an even square it is 0.4 of the side.
	centre := geom.Point{X: median(func(m geom.Match) float64 { return m.B.X }), Y: median(func(m geom.Match) float64 { return m.B.Y })}
	return median(func(m geom.Match) float64 { return m.B.Sub(centre).Norm() }) / 0.4
}

// covariance is that of a match's error, in units of a typical match's: round·I − sharp·sharpᵀ.
type covariance struct {
	round float64
	sharp geom.Point
	// least is its lesser eigenvalue, and area the root of its determinant.
	least, area float64
}

func covariances(n int, sigmas []float64, edges []geom.Point) []covariance {
	out, weights := make([]covariance, n), noise.Weights(sigmas)
	for i := range out {
		if out[i].round = 1; weights != nil {
			out[i].round = 1 / weights[i] / (1 + noise.Shared)
		}
		if edges != nil {
			// What all patches share is an error across their edges. It takes a long slide along one to make that up.
			shared, length := noise.Shared/(1+noise.Shared), geom.Dot(edges[i], edges[i])
			edge := min(length, straightestEdge)
			own, slide := max(out[i].round-shared, 0), shared*edge/(1-edge)
			out[i].round += slide
			out[i].sharp = edges[i].Mul(math.Sqrt((own*edge + slide) / (length + math.SmallestNonzeroFloat32)))
		}
		out[i].least = out[i].round - geom.Dot(out[i].sharp, out[i].sharp)
		out[i].area = math.Sqrt(out[i].round * out[i].least)
	}
	return out
}

// offMap writes the miss of a match that stands for count, and has the residual r under a map.
func (c *covariance) offMap(miss *noise.Miss, r geom.Point, count float64) {
	along := geom.Dot(r, c.sharp)
	*miss = noise.Miss{Square: geom.Dot(r, r), Mahalanobis: (geom.Dot(r, r) + along*along/c.least) / c.round, Area: c.area, Count: count}
}
