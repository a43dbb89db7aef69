package certify

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// estimate is what the consensus suggests about the motion and its errors. None of it is proved.
type estimate struct {
	matches []geom.Match
	model   geom.Model
	motion  geom.Transform
	zoom    float64 // of the best similarity, whatever the model
	// shape is motion, or under tilt the more general transform that fits best. A good match is all but sure to
	// lie within noise of it.
	shape     motion.Planar
	noise     float64
	tolerance float64
	maxWrong  int
	// misfit is the largest smooth departure from motion if that stands out from the noise, and otherwise 0.
	misfit float64
	// highLeverage is set if one match lies so far from the rest that they hardly check it.
	highLeverage bool
	// below and above say how far the local angle strays from the motion's within the overlap, in degrees.
	below, above float64
}

const (
	// scant is the number of matches below which their residuals say little about their errors.
	scant = 5
	// plenty is the number of matches from which their estimated errors may decide which of them count.
	plenty = 30
)

// newEstimate estimates the noise about the shape that is selected. It reports false if the matches fix no motion.
func newEstimate(d Data, model geom.Model) (estimate, bool) {
	matches, sigmas := lists.Pick(d.Matches, d.Members), d.Sigmas
	ranked, similar, ok := rankShapes(matches, sigmas)
	if !ok {
		return estimate{matches: matches, model: geom.Rigid}, false
	}
	e := estimate{matches: matches, model: model, misfit: ranked.misfit(similar, matches), zoom: geom.ScaleAt(similar.Transform, geom.Point{})}
	if model != geom.Rigid && model != geom.Similarity {
		e.model = ranked.best(geom.Rigid, geom.Similarity).Family
	}
	if e.misfit > 0 {
		sigmas = nil // Every part of the overlap has an equal say.
	} else if len(sigmas) >= plenty {
		precise := precise(sigmas)
		e.matches, sigmas = lists.Pick(matches, precise), lists.Pick(sigmas, precise)
	}
	e.motion, ok = geom.Fit(e.model, e.matches, noise.Weights(sigmas))
	if e.shape = ranked.best(motion.Ladder[:]...); e.misfit == 0 {
		if e.shape.Transform = e.motion; model != geom.Auto || e.shape.Family != geom.Translation {
			e.shape.Family = e.model
		}
	}
	e.assume(d)
	if e.misfit == 0 && len(d.Sigmas) >= plenty && d.Edges != nil {
		e.motion = sharpened(e.motion, e.model, matches, d.Sigmas, d.Edges)
	}
	return e, ok
}

// assume sets the noise, and the assumption that follows from it.
func (e *estimate) assume(d Data) {
	residuals, left, n := geom.Residuals(e.motion, e.matches), motion.Distances(e.shape, e.matches), len(e.matches)
	if n >= 20 {
		e.maxWrong = 1 + n/50
	}
	// Rounding moves both ends of a match by up to half a diagonal, and the errors can all agree.
	floor := max(d.Floor, d.Step*(1+geom.ScaleAt(e.motion, geom.Point{}))/math.Sqrt2, 1e-6)
	spread := motion.Spread(motion.Of(geom.Similarity), left, d.Step)
	e.noise = max(floor, spread.Radius(noise.StrayChance/4))
	// With three or four matches, one stray is enough to spoil the bounds, so it must be less likely still.
	seen := max(spread.Radius(noise.StrayChance*math.Pow(min(float64(n)/scant, 1), 5)), noise.Caution*noise.NthLargest(residuals, e.maxWrong))
	e.tolerance = max(floor, seen*spread.Hiding(n, independent(e.matches, d.Span)))
	if e.misfit > 0 {
		e.noise = max(e.noise, noise.Caution*noise.NthLargest(left, e.maxWrong))
		e.coverOverlap(d.Outline)
	} else if e.maxWrong == 0 {
		e.distrustLeverage(residuals, spread.Deviation)
	}
}

// independent returns as how many matches some count that were measured on squares of a side: each as its square's share of what covers that.
func independent(matches []geom.Match, side float64) (count float64) {
	if side == 0 {
		return float64(len(matches))
	}
	for _, m := range matches {
		covering := 0.0
		for _, other := range matches {
			if x, y := side-math.Abs(other.B.X-m.B.X), side-math.Abs(other.B.Y-m.B.Y); x > 0 && y > 0 {
				covering += x * y
			}
		}
		count += side * side / covering
	}
	return count
}

// distrustLeverage allows for the error that a far match can hide. The fit goes through such a match wherever it
// is, so its error shows only against the fit to the others, and no better than they can predict it.
func (e *estimate) distrustLeverage(residuals []float64, sigma float64) {
	centre, spread := geom.Centroid(e.matches).A, 0.0
	for _, m := range e.matches {
		spread += geom.Dot(m.A.Sub(centre), m.A.Sub(centre))
	}
	for i, m := range e.matches {
		// The share of its own error that is left in a match's residual: one less its leverage.
		shown := max(1-1/float64(len(e.matches))-geom.Dot(m.A.Sub(centre), m.A.Sub(centre))/spread, 1e-9)
		// One bad end of a baseline is covered by the tolerance of both.
		if hidden := noise.Caution * (residuals[i]/shown + 4*sigma/math.Sqrt(shown)) / 2; shown < 0.2 && hidden > e.tolerance && len(e.matches) > 3 {
			e.tolerance, e.highLeverage = hidden, true
		}
	}
}

// precise returns the matches whose estimated error is not far above the usual.
func precise(sigmas []float64) []int {
	limit := 1.5 * lists.Median(sigmas)
	var out []int
	for i, s := range sigmas {
		if s <= limit {
			out = append(out, i)
		}
	}
	return out
}

// coverOverlap extends the estimate from the matches to the rim of the overlap.
func (e *estimate) coverOverlap(outline []geom.Point) {
	angle := geom.AngleAt(e.motion, geom.Point{})
	visit := func(p geom.Point) {
		off := geom.Wrap(geom.AngleAt(e.shape.Transform, p) - angle)
		e.below, e.above = max(e.below, -off), max(e.above, off)
		e.tolerance = max(e.tolerance, e.shape.Apply(p).Sub(e.motion.Apply(p)).Norm())
	}
	for _, p := range outline {
		visit(p)
	}
	for _, m := range e.matches {
		visit(m.A)
	}
	// Parallax across a slope is a shear, and half of it passes for a turn.
	if slope, ok := geom.Fit(geom.Affine, e.matches, nil); ok {
		shear := geom.Degrees(math.Asin(min(noise.Caution*geom.ShearAt(slope, geom.Point{}), 1)))
		off := geom.Wrap(geom.AngleAt(slope, geom.Point{}) - angle)
		e.below, e.above = max(e.below, shear-off), max(e.above, shear+off)
	}
	// What looks like distortion may be two motions too close to tell apart, such as a scene and its time stamp.
	for _, core := range ransac.Cores(e.matches, e.misfit/5) {
		off := geom.Wrap(geom.AngleAt(core, geom.Point{}) - angle)
		e.below, e.above = max(e.below, -off), max(e.above, off)
	}
}
