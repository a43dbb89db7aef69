package twoview

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// coverRoll widens the planar arc of frames that show depth, until it holds the camera's roll. Parallax turns each surface by an
// angle of its own, and the one that was matched need not be any near it. A stated tolerance speaks of that surface alone.
func (r *Relation) coverRoll(e Estimator) error {
	if r.Planar == nil || r.View == nil || !r.View.Deep() || r.flat || e.Method.Tolerance > 0 {
		return nil
	}
	m, short := r.Planar, 0.0
	for _, roll := range r.rolls(e) {
		roll = m.Angle + geom.Wrap(roll-m.Angle)
		short = max(short, m.Lo-roll, roll-m.Hi)
	}
	if short == 0 {
		return nil
	}
	m.Warnings = append(m.Warnings, "the frames show depth, so the planar bounds are widened to hold the camera's roll")
	return widen(m, noise.Caution*short, m.Angle)
}

// rolls returns the extremes of the camera's roll. Without a lens those are of cameras that travel, over the focal lengths that fit.
func (r *Relation) rolls(e Estimator) (rolls []float64) {
	if r.Camera != nil && r.Camera.Kind == attitude.Travelling {
		lo, hi := r.Camera.Roll.Degrees()
		return []float64{lo, hi}
	}
	size, matches := e.Optics.Size, lists.Evenly(lists.Pick(r.View.straight.Matches, r.View.supported()), modestMatches)
	if size == (image.Point{}) || len(matches) < leastDeep {
		return nil
	}
	var misfits []float64
	for _, focal := range usualFocals {
		lens := camera.Centred(camera.Pinhole, focal*geom.Centre(size.X, size.Y).Norm(), size.X, size.Y)
		if fit, ok := (motion.Travelling{A: lens, B: lens}).Fit(matches, nil); ok {
			rolls, misfits = append(rolls, attitude.RotationOf(fit).Roll()), append(misfits, lists.Median(motion.Distances(fit, matches)))
		}
	}
	var extremes []float64
	for i, roll := range rolls {
		if misfits[i] <= focalMisfit*slices.Min(misfits) {
			doubt := geom.Degrees(radiusScales * misfits[i] / certify.Extent(matches))
			extremes = append(extremes, roll-doubt, roll+doubt)
		}
	}
	return extremes
}

// widen adds some degrees to each end of a measurement's arc, and moves its estimate as near to an angle as that allows.
func widen(m *certify.Measurement, degrees, angle float64) error {
	margin, err := ara.Above(min(geom.Radians(degrees), math.Pi))
	if err == nil {
		m.Exact, err = m.Exact.Widen(margin)
	}
	lo, hi := m.Exact.Degrees()
	m.Arc = geom.Near(geom.Arc{Angle: (lo + hi) / 2, Lo: lo, Hi: hi}, angle)
	m.Angle = min(max(angle, m.Lo), m.Hi)
	return err
}
