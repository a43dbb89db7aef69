package attitude

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// Stated is the part of the assumption that the user gave.
type Stated struct {
	// Tolerance is estimated if 0, and MaxWrong if nil.
	Tolerance float64
	MaxWrong  *int
	// Rows is the number of all matches, screened or not, of which a stated count speaks.
	Rows int
}

// Rotation is a camera's bounded rotation.
type Rotation struct {
	pose.Bounds
	// Focal is nil if the focal length is not known. Pan, tilt and the rotation are then of no use.
	Focal *Focal
}

// Measurement is a bounded rotation and what it rests on.
type Measurement struct {
	Rotation
	Fit
	// Of is the number of matches that the assumption speaks of.
	Of int
	// Assumed is the range that the focal length is taken to lie in, if the bounds rest on one.
	Assumed *Focal
	// Travel is nil unless its direction is known.
	Travel   *Travel
	Warnings []string

	heading float64 // the error of Travel under one lens
	covered []Measurement
}

// Measure completes what the user stated with the fit, and bounds the rotation.
func Measure(ctx context.Context, f Fit, o Optics, s Stated) (Measurement, error) {
	m := Measurement{Fit: f, Of: len(f.Matches)}
	m.assume(s)
	closest := m
	if f.Preferred != nil {
		m.Model = f.Preferred
	}
	err := m.bound(ctx, o)
	if f.Preferred != nil && err == nil && !m.near() {
		// Either may be the better one: a rolling shutter misleads the closest fit, and a plane the other.
		far, errFar := pose.Set{Estimate: m.Estimate}.About(m.Estimate)
		m = closest
		err = cmp.Or(errFar, m.bound(ctx, o))
		m.Bounds = m.Join(far)
	}
	switch {
	case errors.Is(err, pose.ErrRefuted):
		return m, fail.NoAnswer(fmt.Errorf("%w that all but %d of %d matches lie within %g px of one %s camera", certify.ErrContradiction, m.MaxWrong, m.Of, m.Tolerance, m.Kind))
	case err != nil:
		return m, err
	case m.Roll.IsFull():
		return m, fail.NoAnswer(fmt.Errorf("the matches do not bound a %s camera's roll at a tolerance of %g px; they may cover too little of the view", m.Kind, m.Tolerance))
	}
	return m, nil
}

// near reports whether the estimate lies within each arc's own width of it. A rolling shutter can move the arcs that far, so they are
// widened to hold such an estimate when they are written.
func (m *Measurement) near() bool {
	within := func(arc ara.Arc, deg float64) bool {
		lo, hi := arc.Degrees()
		return geom.Arc{Lo: 2*lo - hi, Hi: 2*hi - lo}.Contains(deg)
	}
	return within(m.Roll, m.Estimate.Roll()) && within(m.Pan, m.Estimate.Pan()) && within(m.Tilt, m.Estimate.Tilt())
}

// Cover widens the measurement until it holds all that another of the same frames does.
func (m *Measurement) Cover(other Measurement) {
	m.Bounds, m.Travel = m.Join(other.Bounds), m.Travel.Join(other.Travel)
	m.Focal, m.Assumed, m.covered = m.Focal.join(other.Focal), m.Assumed.join(other.Assumed), append(m.covered, other)
}

func (m *Measurement) assume(s Stated) {
	m.Tolerance = certify.RoundUp(m.Tolerance)
	if s.Tolerance > 0 {
		m.Tolerance = s.Tolerance
		// Leaving matches out never makes more of the rest wrong.
		residuals, all := motion.Distances(m.Model, m.Matches), m.Matches
		if over := lists.Count(residuals, func(r float64) bool { return r > s.Tolerance/noise.Caution }); s.MaxWrong == nil && 3*over < len(all) {
			m.Matches = nil
			for i, match := range all {
				if residuals[i] <= s.Tolerance/noise.Caution {
					m.Matches = append(m.Matches, match)
				}
			}
			m.Of = len(m.Matches)
		}
	}
	if s.MaxWrong != nil {
		if m.MaxWrong = *s.MaxWrong; s.Tolerance > 0 { // an estimated tolerance speaks of the matches used alone
			m.Of = s.Rows
		}
		// The count speaks of the rows that were screened out too.
		if left := s.Rows - m.right; left > m.MaxWrong {
			m.Warnings = append(m.Warnings, fmt.Sprintf("%d matches seem not to follow the camera, which is more than the %d stated; its bounds rest on the others", left, m.MaxWrong))
			m.Of = len(m.Matches)
		}
	}
}

func (m *Measurement) bound(ctx context.Context, o Optics) (err error) {
	m.Focal = o.Known()
	switch model := m.Model.(type) {
	case motion.Turning:
		m.Bounds, err = pose.Turning(ctx, m.Assumption, model)
	case motion.Travelling:
		if m.free != nil {
			err = m.boundOverLenses(ctx, model, o)
		} else if m.Bounds, err = pose.Travelling(ctx, m.Assumption, model); err == nil {
			err = m.head(ctx, model, m.Error)
		}
	case motion.Uncalibrated:
		err = m.boundWithLens(ctx, model, o)
	}
	if m.Pan.IsFull() || m.Tilt.IsFull() {
		m.Focal = nil
	}
	if err == nil && m.Focal != nil && m.Kind == Turning && m.hidden > 0 {
		if m.Bounds, err = m.padded(o.Assumed()[0]); m.Pan.IsFull() || m.Tilt.IsFull() {
			m.Focal = nil
		}
	}
	return err
}

func (m *Measurement) boundWithLens(ctx context.Context, model motion.Uncalibrated, o Optics) (err error) {
	if o.Focal > 0 {
		m.Bounds, err = pose.Uncalibrated(ctx, m.Assumption, model, pose.Focus{Least: o.Focal, Most: o.Focal, Wanted: true})
		return err
	}
	if m.Bounds, err = pose.Uncalibrated(ctx, m.Assumption, model, pose.Focus{Wanted: m.focused}); err != nil {
		return err
	}
	lo, hi := m.Lengths[0], m.Lengths[1]
	if m.focused && hi <= widestFocal*lo {
		m.Focal = &Focal{min(max(model.Radius/math.Sqrt(model.Curvature), lo), hi), lo, hi, "measured"}
	}
	switch likely := o.Likely; {
	case likely == nil || m.Focal != nil && hi/lo <= likely.Hi/likely.Lo:
	case likely.Hi < lo || likely.Lo > hi:
		m.leaveAside(*likely)
	default:
		return m.boundWithin(ctx, model, *likely)
	}
	return nil
}

func (m *Measurement) leaveAside(likely Focal) {
	m.Warnings = append(m.Warnings, fmt.Sprintf("a focal length near %.0f px (%s) does not fit the matches, and is left aside", likely.Value, likely.Source))
}

// boundWithin bounds the rotation again, for the focal lengths of a range alone. If none fits, it changes nothing.
func (m *Measurement) boundWithin(ctx context.Context, model motion.Uncalibrated, likely Focal) error {
	likely.Lo, likely.Hi = max(likely.Lo, m.Lengths[0]), min(likely.Hi, m.Lengths[1])
	likely.Value = min(max(likely.Value, likely.Lo), likely.Hi)
	model.Curvature = model.Radius * model.Radius / (likely.Value * likely.Value)
	model.Free = slices.DeleteFunc(slices.Clone(model.Free), func(u motion.Unknown) bool { return u == motion.Focal })
	fit, _ := model.Fit(m.Matches, nil)
	b, err := pose.Uncalibrated(ctx, m.Assumption, fit.(motion.Uncalibrated), pose.Focus{Least: likely.Lo, Most: likely.Hi, Wanted: true})
	if errors.Is(err, pose.ErrRefuted) || err == nil && b.Roll.IsFull() {
		return nil
	}
	b.Roll = m.Roll // which does not rest on the range
	m.Bounds, m.Focal, m.Assumed = b, &likely, &likely
	return err
}
