package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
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
	shape     geom.Transform
	noise     float64
	tolerance float64
	maxWrong  int
	// misfit is the largest smooth departure from motion if that stands out from the noise, and otherwise 0.
	misfit float64
	// loner is set if one match lies so far from the rest that they hardly check it.
	loner bool
	// below and above say how far the local angle strays from the motion's within the overlap, in degrees.
	below, above float64
}

const (
	// scant is the number of matches below which their residuals say little about their errors.
	scant = 5
	// plenty is the number of matches from which their estimated errors may decide which of them count.
	plenty = 30
)

func newEstimate(d Data, model geom.Model) (estimate, bool) {
	matches, sigmas := lists.Pick(d.Matches, d.Members), d.Sigmas
	e := estimate{matches: matches, misfit: smoothMisfit(matches, noise.Weights(sigmas))}
	if e.misfit > 0 {
		sigmas = nil // Every part of the overlap has an equal say.
	} else if len(sigmas) >= plenty {
		precise := precise(sigmas)
		e.matches, sigmas = lists.Pick(matches, precise), lists.Pick(sigmas, precise)
	}
	if !e.fit(model, noise.Weights(sigmas)) {
		return e, false
	}
	residuals, n := geom.Residuals(e.motion, e.matches), len(e.matches)
	if n >= 20 {
		e.maxWrong = 1 + n/50
	}
	// Rounding moves both ends of a match by up to half a diagonal, and the errors can all agree.
	floor := max(d.Floor, d.Step*(1+geom.ScaleAt(e.motion, geom.Point{}))/math.Sqrt2, 1e-6)
	spread := spreadOf(residuals, d.Step)
	largest := noise.NthLargest(residuals, e.maxWrong)
	e.shape, e.noise = e.motion, max(floor, spread.Radius(noise.StrayChance/4))
	// With three or four matches, one stray is enough to spoil the bounds, so it must be less likely still.
	e.tolerance = max(floor, spread.Radius(noise.StrayChance*math.Pow(min(float64(n)/scant, 1), 5)), noise.Caution*largest)
	if e.misfit > 0 {
		e.tolerance = max(floor, noise.Caution*largest)
		e.shape, _ = ransac.BestFit(e.matches, nil)
		left := geom.Residuals(e.shape, e.matches)
		e.noise = max(floor, spreadOf(left, d.Step).Radius(noise.StrayChance/4), noise.Caution*noise.NthLargest(left, e.maxWrong))
		e.coverOverlap(d.Outline)
	} else if e.maxWrong == 0 {
		e.distrustLoner(residuals, spread.Deviation)
	}
	if e.misfit == 0 && len(d.Sigmas) >= plenty && d.Edges != nil {
		e.motion = sharpened(e.motion, e.model, matches, d.Sigmas, d.Edges)
	}
	return e, true
}

// spreadOf estimates the noise from the residuals of a similarity.
func spreadOf(residuals []float64, step float64) noise.Spread {
	return motion.Spread(motion.Of(geom.Similarity), residuals, step)
}

// distrustLoner allows for the error that a far match can hide. The fit goes through such a match wherever it
// is, so its error shows only against the fit to the others, and no better than they can predict it.
func (e *estimate) distrustLoner(residuals []float64, sigma float64) {
	centre, spread := geom.Centroid(e.matches).A, 0.0
	for _, m := range e.matches {
		spread += geom.Dot(m.A.Sub(centre), m.A.Sub(centre))
	}
	for i, m := range e.matches {
		// The share of its own error that is left in a match's residual: one less its leverage.
		shown := max(1-1/float64(len(e.matches))-geom.Dot(m.A.Sub(centre), m.A.Sub(centre))/spread, 1e-9)
		// One bad end of a baseline is covered by the tolerance of both.
		if hidden := noise.Caution * (residuals[i]/shown + 4*sigma/math.Sqrt(shown)) / 2; shown < 0.2 && hidden > e.tolerance && len(e.matches) > 3 {
			e.tolerance, e.loner = hidden, true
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

// fit sets the model and the motion. Auto means rigid unless the zoom earns its place.
func (e *estimate) fit(model geom.Model, weights []float64) bool {
	similar, ok := geom.Fit(geom.Similarity, e.matches, weights)
	rigid, _ := geom.Fit(geom.Rigid, e.matches, weights)
	fits := []motion.Planar{{Family: geom.Rigid, Transform: rigid}, {Family: geom.Similarity, Transform: similar}}
	if at := slices.IndexFunc(fits, func(p motion.Planar) bool { return p.Family == model }); at >= 0 {
		fits = fits[at : at+1]
	}
	best := motion.Rank(motion.NewScorer(e.matches, nil, nil, 0), fits...)[0]
	e.model, e.motion, e.zoom = best.Family, best.Transform, geom.ScaleAt(similar, geom.Point{})
	return ok
}

// coverOverlap extends the estimate from the matches to the rim of the overlap.
func (e *estimate) coverOverlap(outline []geom.Point) {
	angle := geom.AngleAt(e.motion, geom.Point{})
	visit := func(p geom.Point) {
		off := geom.Wrap(geom.AngleAt(e.shape, p) - angle)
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
		turning := math.Hypot(slope[0][0]+slope[1][1], slope[0][1]-slope[1][0])
		shear := geom.Degrees(math.Asin(min(noise.Caution*math.Hypot(slope[0][0]-slope[1][1], slope[0][1]+slope[1][0])/turning, 1)))
		off := geom.Wrap(geom.AngleAt(slope, geom.Point{}) - angle)
		e.below, e.above = max(e.below, shear-off), max(e.above, shear+off)
	}
	// What looks like distortion may be two motions too close to tell apart, such as a scene and its time stamp.
	for _, core := range ransac.Cores(e.matches, e.misfit/5) {
		off := geom.Wrap(geom.AngleAt(core, geom.Point{}) - angle)
		e.below, e.above = max(e.below, -off), max(e.above, off)
	}
}

// leastMisfit is the root mean square, in pixels, below which a smooth pattern is the matching's own.
const leastMisfit = 0.05

// smoothMisfit fits a polynomial to what a similarity leaves over. If that explains far more than it would of
// noise (an F test), it returns the polynomial's largest value.
func smoothMisfit(matches []geom.Match, weights []float64) float64 {
	n, terms := len(matches), 3
	for _, t := range []int{6, 10} {
		if 5*t <= 2*n {
			terms = t
		}
	}
	motion, ok := geom.Fit(geom.Similarity, matches, weights)
	if !ok || n < 7 {
		return 0
	}
	rows := monomials(matches)
	// Matches along a line leave some terms open.
	inX, inY, squares := lsq.New(terms, 1e-6*float64(n)), lsq.New(terms, 1e-6*float64(n)), 0.0
	for i, m := range matches {
		r, w := m.B.Sub(motion.Apply(m.A)), lists.WeightAt(weights, i)
		inX.Add(rows[i][:], r.X, w)
		inY.Add(rows[i][:], r.Y, w)
		squares += w * geom.Dot(r, r)
	}
	x, _ := inX.Solve()
	y, _ := inY.Solve()
	explained := floats.Dot(x, inX.Right) + floats.Dot(y, inY.Right)
	if explained/float64(2*terms-4) < (4+40/float64(n-terms))*(squares-explained)/float64(2*(n-terms)) || explained < leastMisfit*leastMisfit*float64(n) {
		return 0
	}
	largest := 0.0
	for _, row := range rows {
		largest = max(largest, math.Hypot(floats.Dot(x, row[:terms]), floats.Dot(y, row[:terms])))
	}
	return largest
}

// monomials returns those of each first point up to the third degree, with the points centred and scaled.
func monomials(matches []geom.Match) [][10]float64 {
	centre, extent := geom.Centroid(matches).A, 0.0
	for _, m := range matches {
		extent = max(extent, m.A.Sub(centre).Norm())
	}
	rows := make([][10]float64, len(matches))
	for i, m := range matches {
		p := m.A.Sub(centre).Mul(1 / extent)
		x, y := p.X, p.Y
		rows[i] = [10]float64{1, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y}
	}
	return rows
}
