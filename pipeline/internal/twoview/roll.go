package twoview

import (
	"errors"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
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

// excuseDepth drops the word of a part that does not follow the planar motion, if its patches follow the travelling camera. Before a
// still backdrop it stays, since whatever moves in one direction there passes for something nearer.
func (r *Relation) excuseDepth() {
	other, v := r.Found.Other, r.View
	if other == nil || other.Hull != nil || r.Camera.Kind != attitude.Travelling || still(r.Found.Alignment) {
		return
	}
	inside := func(m geom.Match) bool { return image.Pt(int(m.A.X), int(m.A.Y)).In(other.Region) }
	if float64(lists.Count(v.Inliers(), inside)) > wellExplained*float64(lists.Count(v.Matches, inside)) {
		var noticed Found
		noticed.notice(*other)
		r.Warnings = slices.DeleteFunc(slices.Clone(r.Warnings), func(w string) bool { return slices.Contains(noticed.Warnings, w) })
	}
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
