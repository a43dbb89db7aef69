// Package noise is the one model of how far matches lie from a motion. Screening, the choice between motions and the
// estimated tolerance of every bound all rest on it. None of it is proved.
package noise

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
)

// The tuned numbers of the noise model.
const (
	// Few is the number of residuals below which a median says too little, and every one counts.
	Few = 16
	// Caution multiplies the residuals that were seen, since a fit always flatters its own points.
	Caution = 1.25
	// StrayChance is the chance, under normal errors, that one match lies beyond an estimated tolerance.
	StrayChance = 0.002
	// Shared is the squared error that every match is taken to have beyond its own, as a share of a typical one's.
	Shared = 0.3
	// RadiusScales is a proposal's radius in scales of a [Mixture]: where a normal error's density meets that of chance.
	RadiusScales = 3
	// RightScales is the distance from a geometry, in those scales, within which a right match is all but sure to lie.
	// Student's distribution passes it once in 750 times across a line, and once in 290 in the plane.
	RightScales = 8
	// stepWeight is as how many observations the precision of the coordinates counts. A few coarse points can agree by luck.
	stepWeight = 4
	// fewestIndependent is as how many matches those count that all overlap. Each still has a rim of its own.
	fewestIndependent = 4
	// Neighbours' errors are alike. So the Bayesian information criterion's penalty grows by itself for every crowd of
	// matches, up to dependence times.
	crowd, dependence = 100, 3
)

// Spread is the estimated deviation of one coordinate, in pixels, and the degrees of freedom of that estimate.
type Spread struct{ Deviation, DOF float64 }

// medianError holds the median length of a normal error of unit deviation, in one dimension and in two.
var medianError = [3]float64{1: 0.6745, 2: 1.1774}

// Of estimates the spread from the lengths of the residuals of a fit. Each match gave one or two equations, and step is
// the precision of their coordinates, or 0.
func Of(residuals []float64, equations, parameters int, step float64) Spread {
	all := float64(equations * len(residuals))
	dof := max(all-float64(parameters), 1)
	if len(residuals) >= Few { // A median is worth half as many observations.
		return Spread{lists.Median(residuals) / medianError[equations] * math.Sqrt(all/dof), dof / 2}
	}
	squares := lists.Squares(residuals)
	return Spread{math.Sqrt(max(squares/dof, (squares+stepWeight*step*step)/(dof+stepWeight))), dof}
}

// Hiding returns how many times further the errors may reach than a similarity's residuals suggest, if its matches share them and count as only
// so many independent ones. The fit takes up more of such errors, and what it leaves says less about them.
func (s Spread) Hiding(matches int, independent float64) float64 {
	const parameters = 4
	all, own := 2*float64(matches), 2*max(independent, fewestIndependent)
	if own >= all {
		return 1
	}
	shared := Spread{math.Sqrt((1 - parameters/all) / (1 - parameters/own)), min(s.DOF, own-parameters)}
	return shared.Radius(StrayChance) / Spread{1, s.DOF}.Radius(StrayChance)
}

// Radius returns the distance that a normal error in the plane passes with the given chance, allowing for how little
// the estimate may say. It inverts the tail of Fisher's F(2, dof).
func (s Spread) Radius(chance float64) float64 {
	return s.Deviation * math.Sqrt(s.DOF*math.Expm1(-2*math.Log(chance)/s.DOF))
}

// NthLargest returns the largest value once n have been set aside.
func NthLargest(values []float64, n int) float64 {
	return lists.Quantile(values, (float64(max(len(values)-n, 1))-0.5)/float64(len(values)))
}

// Weights trusts the estimated errors of matches only so far: none counts for much more than a typical one.
func Weights(sigmas []float64) []float64 {
	if len(sigmas) == 0 {
		return nil
	}
	typical, weights := lists.Median(sigmas)+math.SmallestNonzeroFloat32, make([]float64, len(sigmas))
	for i, s := range sigmas {
		weights[i] = 1 / (Shared + s*s/(typical*typical))
	}
	return weights
}

// Penalty is what some parameters must add to the logarithm of the likelihood of so many matches, to earn their place.
func Penalty(parameters, matches int) float64 {
	return min(1+float64(matches)/crowd, dependence) * float64(parameters) * math.Log(float64(2*matches)) / 2
}
