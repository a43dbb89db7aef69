package twoview

import (
	"errors"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

var errDepth = fail.NoAnswer(errors.New("the frames show depth, so each surface turns by an angle of its own"))

// coverRoll widens the planar arc of frames that show depth, until it holds the camera's roll. Parallax turns each surface by an
// angle of its own, and the one that was matched need not be any near it. A stated tolerance speaks of that surface alone.
func (r *Relation) coverRoll(e Estimator) error {
	switch m := r.Planar; {
	case m == nil || r.View == nil || !r.View.Deep() || r.flat || e.Method.Tolerance > 0:
	case r.Camera != nil:
		lo, hi := r.Camera.Roll.Degrees()
		roll := geom.Near(geom.Arc{Angle: (lo + hi) / 2, Lo: lo, Hi: hi}, m.Angle)
		if short := max(m.Lo-roll.Lo, roll.Hi-m.Hi); short > 0 {
			return widen(m, short, m.Angle)
		}
	case r.NoCamera != nil:
		r.Planar, r.NoPlanar = nil, errDepth
	}
	return nil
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
