package bundle

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// travel is what the true rotations may leave of a link's matches, if the camera moved as it turned.
type travel struct {
	// sides give the epipolar lines in image To and in image From.
	sides [2]motion.Travelling
	// along is how much a pixel along its line counts, where one across it counts 1. reach bounds the RMS of what is then left.
	along, reach float64
}

// travelOf fits a travelling camera to a link. What that leaves is noise, and the rest of the rig's error is parallax.
func (r rig) travelOf(e *edge) *travel {
	m := motion.Travelling{Rotation: relative(r.view(e.From), r.view(e.To)), A: r.lenses[e.From], B: r.lenses[e.To]}
	misfit, spare := r.errorOf(e), len(e.Matches)-m.DOF()
	fit, ok := m.Fit(lists.Evenly(e.Matches, 2*sampleSize), nil)
	if !ok || spare < m.DOF() { // No direction is known, so the parallax may have any.
		return &travel{along: 1, reach: hiddenParallax*misfit + math.Sqrt2*trueFloor}
	}
	noise := e.errorOf(fit) * math.Sqrt(float64(len(e.Matches))/float64(spare))
	shown, least := excess(misfit, math.Sqrt2*noise), trueNoise*noise+trueFloor
	across := least + strayParallax*shown
	m.Epipole = fit.(motion.Travelling).Epipole
	back := motion.Travelling{Rotation: m.Rotation.Inverse(), Epipole: m.Rotation.Inverse().Apply(m.Epipole), A: m.B, B: m.A}
	return &travel{[2]motion.Travelling{m, back}, across / (least + hiddenParallax*shown), math.Sqrt2 * across}
}

// discount takes a match's residual and the rows of its Jacobian across its epipolar line and along it, and shrinks the latter part.
func (t *travel) discount(side int, m geom.Match, x, y *row, residual *geom.Point) {
	if t == nil || t.along == 1 {
		return
	}
	normal := t.sides[side].Normal(m)
	split := func(p geom.Point) geom.Point {
		return geom.Point{X: geom.Dot(normal, p), Y: t.along * geom.Cross(normal, p)}
	}
	*residual = split(*residual)
	for c := range x {
		p := split(geom.Point{X: x[c], Y: y[c]})
		x[c], y[c] = p.X, p.Y
	}
}
