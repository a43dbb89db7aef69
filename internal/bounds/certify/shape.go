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

// leastMisfit is the root mean square, in pixels, below which a smooth pattern is the matching's own.
const leastMisfit = 0.05

// shapes are fits to a consensus, as [motion.Rank] orders them.
type shapes []motion.Fitted

// rankShapes fits every planar family, and a cubic for a lens or parallax. The similarity is returned too, and false if the
// matches fix none.
func rankShapes(matches []geom.Match, sigmas []float64) (_ shapes, similar motion.Planar, ok bool) {
	weights := noise.Weights(sigmas)
	var fits []motion.Fitted
	for _, fit := range ransac.Planes(matches, weights, motion.Ladder[:]...) {
		if fits = append(fits, fit); fit.Family == geom.Similarity {
			similar, ok = fit, true
		}
	}
	if ok && len(matches) > cubicTerms {
		fits = append(fits, fitCubic(similar, matches, weights))
	}
	return motion.Rank(motion.NewScorer(matches, sigmas, nil, 0), fits...), similar, ok
}

// best returns the best one that is of some planar families, of which there must be one.
func (s shapes) best(families ...geom.Model) motion.Planar {
	return s[slices.IndexFunc(s, func(fit motion.Fitted) bool {
		p, ok := fit.(motion.Planar)
		return ok && slices.Contains(families, p.Family)
	})].(motion.Planar)
}

// misfit returns by how many pixels the best one departs from the similarity at most, if it is more general.
func (s shapes) misfit(similar motion.Planar, matches []geom.Match) float64 {
	departures := lists.Map(matches, func(m geom.Match) float64 { return s[0].Residual(m).Sub(similar.Residual(m)).Norm() })
	if s[0].DOF() <= similar.DOF() || lists.Squares(departures) < leastMisfit*leastMisfit*float64(len(matches)) {
		return 0
	}
	return slices.Max(departures)
}

const cubicTerms = 10

// cubic is a planar motion, and a polynomial of the third degree for what that leaves over.
type cubic struct {
	motion.Planar
	centre geom.Point
	extent float64
	x, y   []float64
}

func fitCubic(base motion.Planar, matches []geom.Match, weights []float64) cubic {
	c := cubic{Planar: base, centre: geom.Centroid(matches).A}
	for _, m := range matches {
		c.extent = math.Max(c.extent, m.A.Sub(c.centre).Norm())
	}
	// Matches along a line leave some terms open.
	system, inY := lsq.New(cubicTerms, 1e-6*float64(len(matches))), make([]float64, cubicTerms)
	for i, m := range matches {
		row, r, w := c.monomials(m.A), base.Residual(m), lists.WeightAt(weights, i)
		system.Add(row[:], r.X, w)
		floats.AddScaled(inY, w*r.Y, row[:])
	}
	c.x, _ = system.Solve()
	c.y, _ = system.SolveFor(inY)
	return c
}

func (cubic) DOF() int { return 2 * cubicTerms }

func (c cubic) Residual(m geom.Match) geom.Point {
	row := c.monomials(m.A)
	return c.Planar.Residual(m).Sub(geom.Point{X: floats.Dot(c.x, row[:]), Y: floats.Dot(c.y, row[:])})
}

func (c cubic) monomials(at geom.Point) [cubicTerms]float64 {
	p := at.Sub(c.centre).Mul(1 / c.extent)
	x, y := p.X, p.Y
	return [cubicTerms]float64{1, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y}
}
