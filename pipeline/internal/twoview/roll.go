package twoview

import (
	"errors"
	"image"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// ErrDepth refuses a planar arc that need not hold the camera's roll.
var ErrDepth = fail.NoAnswer(errors.New("the frames show depth, so each surface turns by an angle of its own; --calibration or --focal helps to find the camera, and --region chooses one surface"))

// coverRoll widens the planar arc of frames that show depth, until it holds the camera's roll. Parallax turns each surface by an
// angle of its own, and the one that was matched need not be any near it. A stated tolerance speaks of that surface alone.
func (r *Relation) coverRoll(e Estimator) error {
	m := r.Planar
	switch {
	case m == nil || r.flat || e.Method.Tolerance > 0:
		return nil
	case r.Camera == nil && r.scattered:
		r.Planar, r.NoPlanar = nil, ErrDepth
		return nil
	case r.View == nil || !r.View.HasParallax():
		return nil
	}
	roll := geom.Near(r.View.turns(), m.Angle)
	if r.Camera != nil {
		lo, hi := r.Camera.Roll.Degrees()
		bounded := geom.Near(geom.Arc{Angle: (lo + hi) / 2, Lo: lo, Hi: hi}, m.Angle)
		// The bounds over all lenses are loose where there is little parallax, as after a zoom.
		both := geom.Arc{Lo: max(roll.Lo, bounded.Lo), Hi: min(roll.Hi, bounded.Hi)}
		if e.Optics.Known() != nil || roll.Width() >= 360 || both.Width() < 0 {
			both = bounded
		}
		roll = both
	}
	if short := max(m.Lo-roll.Lo, roll.Hi-m.Hi); roll.Width() >= 360 {
		r.Planar, r.NoPlanar = nil, ErrDepth
	} else if short > 0 {
		return widen(m, short, m.Angle)
	}
	return nil
}

// scattered reports whether patches follow no map of the plane closely. Depths that vary from patch to patch do that, and show no misfit.
func scattered(m certify.Measurement, pixel float64) bool {
	if m.Tolerance <= closeFit*pixel {
		return false
	}
	t, ok := geom.Fit(geom.Homography, m.Used, nil)
	return ok && lists.Median(geom.Residuals(t, m.Used)) > closeFit*pixel
}

// turns returns the angles by which the inliers turn lines of any direction. Seen from afar, parallax moves all points one way, so
// that some line turns by the roll alone, whatever the lens. What an affine map leaves over allows for perspective. Patches that
// were led astray tell nothing.
func (v *View) turns() geom.Arc {
	matches := v.Inliers()
	t, ok := geom.Fit(geom.Affine, matches, nil)
	shear, angle := geom.ShearAt(t, geom.Point{}), geom.AngleAt(t, geom.Point{})
	if !ok || !(shear < 1) || v.Followed && v.Best().Scale > closeFit*v.Pixel {
		return geom.FullCircle(0)
	}
	reach := geom.Degrees(math.Asin(shear) + noise.Caution*lists.Median(geom.Residuals(t, matches))/certify.Extent(matches))
	return geom.Arc{Angle: angle, Lo: angle - reach, Hi: angle + reach}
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
		r.Found.Other = &Mover{Region: other.Region}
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
