package certify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// Data are the correspondences of one pair of frames.
type Data struct {
	Matches []geom.Match
	// Members are the indexes of the consensus, at least two. Sigmas, if not nil, estimates the error of each.
	Members []int
	Sigmas  []float64
	// Edges holds a vector for each match that lies on one. Along it, the squared error is Sigma²·(1 − |vector|²).
	Edges map[geom.Match]geom.Point
	// Step is the precision of the coordinates, and Floor the least tolerance to believe in. Both may be 0.
	Step, Floor float64
	// Span is the side of the square of the second frame on which each match was measured, or 0. Where two squares overlap, they share their errors.
	Span float64
	// Outline holds extreme points of the overlap in the first frame, if they are known.
	Outline []geom.Point
}

// Method says how to bound the angle, and under which assumption.
type Method struct {
	// Bound is the bounding stage.
	Bound func(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error)
	// Levels, if not nil, tells at which level each of its baselines settles.
	Levels func(matches []geom.Match) ([]int, error)
	// Guaranteed is false for a method that ignores the assumption. Such a one gets all the matches.
	Guaranteed bool
	// Tolerance is estimated if 0, and MaxWrong if nil.
	Tolerance float64
	MaxWrong  *int
	Model     geom.Model
}

// Measurement is a bounded angle and what it rests on.
type Measurement struct {
	geom.Arc
	Exact  ara.Arc
	Model  geom.Model
	Motion geom.Transform
	// All but MaxWrong of the Used matches are taken to lie within Tolerance of one similarity.
	Used      []geom.Match
	Tolerance float64
	MaxWrong  int
	// Shape is the motion that fits best, tilt included, and Noise the distance from it within which a good match is
	// expected. Misfit is how many pixels the frames depart from a similarity, if that stands out from the noise.
	Shape         motion.Planar
	Noise, Misfit float64
	// Levels holds, for a method that degrades the resolution, the level at which each baseline settled.
	Levels   []int
	Warnings []string
}

// Measure settles the assumption, bounds the angle and puts the estimate inside the bounds.
func Measure(ctx context.Context, d Data, how Method) (Measurement, error) {
	e, ok := newEstimate(d, how.Model)
	if !ok && how.Guaranteed {
		return Measurement{}, fail.NoAnswer(errors.New("the matches all lie on one point, which shows no rotation; spread them over the frame"))
	}
	m := Measurement{Model: e.model, Motion: e.motion, Noise: max(e.noise, how.Tolerance), Used: d.Matches}
	m.Shape, m.Misfit = e.shape, e.misfit
	if how.Guaranteed {
		if err := m.assume(ctx, d, e, how); err != nil {
			return m, err
		}
	}
	if how.Levels != nil {
		var err error
		if m.Levels, err = how.Levels(m.Used); err != nil {
			return m, err
		}
	}
	const mostWidenings = 16
	// An estimated tolerance grows until the bounds hold the local angle everywhere in the overlap.
	for try := 0; ; try++ {
		if err := m.bound(ctx, how); err != nil {
			return m, err
		}
		short := max(e.below-(m.Angle-m.Lo), e.above-(m.Hi-m.Angle))
		if short <= 0 || how.Tolerance > 0 || !how.Guaranteed {
			break
		} else if try == mostWidenings {
			return m, fail.NoAnswer(errors.New("the angle differs so much from place to place that no one arc holds it; choose a part with --region"))
		}
		m.Tolerance = RoundUp(m.Tolerance*1.02 + geom.Radians(short)*Extent(m.Used))
	}
	m.warn(e, how)
	return m, nil
}

func (m *Measurement) warn(e estimate, how Method) {
	if e.misfit > 0 && (how.Tolerance > 0 || !how.Guaranteed) { // An estimated tolerance covers it.
		m.Warnings = append(m.Warnings, fmt.Sprintf("the frames depart from one rotation by up to %.2g px, as under tilt, parallax or lens distortion; the angle differs from place to place", e.misfit))
	}
	if e.highLeverage && how.Guaranteed && how.Tolerance == 0 {
		m.Warnings = append(m.Warnings, "one match lies so far from the others that they hardly check it, so the bounds are widened; add matches near it")
	}
	if how.Model == geom.Rigid && math.Abs(e.zoom-1)*Extent(m.Used) > max(m.Tolerance/4, 0.5) {
		m.Warnings = append(m.Warnings, fmt.Sprintf("the frames differ by a zoom of %.4g, which the rigid model leaves out; --model auto allows it", e.zoom))
	}
}

// Extent returns about half the length of a long baseline, in the second frame.
func Extent(matches []geom.Match) float64 {
	centre, distances := geom.Centroid(matches).B, make([]float64, len(matches))
	for i, m := range matches {
		distances[i] = m.B.Sub(centre).Norm()
	}
	return lists.Quantile(distances, 0.8)
}

// assume completes what the user stated with the estimate, and refuses what the matches refute.
func (m *Measurement) assume(ctx context.Context, d Data, e estimate, how Method) error {
	m.Used, m.Tolerance, m.MaxWrong = e.matches, RoundUp(e.tolerance), e.maxWrong
	if how.MaxWrong != nil {
		m.Used, m.MaxWrong = d.Matches, *how.MaxWrong // The user's count speaks of all the rows.
		if 2*(m.MaxWrong+1) > len(m.Used) {
			return fail.NoAnswer(fmt.Errorf("%d matches bound no angle if %d may be wrong; allow at most %d, or leave --max-wrong out to have them screened",
				len(m.Used), m.MaxWrong, len(m.Used)/2-1))
		}
	}
	residuals := geom.Residuals(e.motion, m.Used)
	switch {
	case how.Tolerance > 0:
		m.Tolerance = how.Tolerance
		if how.MaxWrong == nil {
			m.MaxWrong = min(e.maxWrong+beyond(residuals, m.Tolerance/noise.Caution), (len(m.Used)-1)/3)
		}
		return m.check(ctx, residuals)
	case len(m.Used) < 3:
		return fail.NoAnswer(errors.New("two matches always fit, so their errors cannot be estimated; add matches, or state --tolerance"))
	case len(e.matches) < scant && len(e.matches) == len(m.Used):
		m.Warnings = append(m.Warnings, fmt.Sprintf("%d matches say little about their own errors; add more, or state --tolerance", len(m.Used)))
	case how.MaxWrong != nil:
		m.Tolerance = RoundUp(max(e.tolerance, noise.Caution*noise.NthLargest(residuals, m.MaxWrong)))
		if m.Tolerance > 3*e.tolerance {
			m.Warnings = append(m.Warnings, fmt.Sprintf("more than %d matches look wrong, so the tolerance had to grow to %g px; raise --max-wrong or leave it out", m.MaxWrong, m.Tolerance))
		}
	}
	return nil
}

func beyond(residuals []float64, limit float64) int {
	return lists.Count(residuals, func(r float64) bool { return r > limit })
}

// check holds a stated tolerance against the matches.
func (m *Measurement) check(ctx context.Context, residuals []float64) error {
	if beyond(residuals, m.Tolerance) <= m.MaxWrong {
		return nil
	}
	least := leastTolerance(m.Used, m.MaxWrong, m.Motion)
	if least <= m.Tolerance*1.002 {
		return nil
	}
	// The pyramid's margins grow with the errors, and would hide that the arcs disagree.
	arc, err := Bound(ctx, m.Used, m.Tolerance, m.MaxWrong, atOwnLength)
	if err != nil {
		return err
	}
	if arc.IsEmpty() || refuted(m.Used, m.Tolerance, m.MaxWrong, m.Motion) {
		return m.contradiction()
	}
	m.Warnings = append(m.Warnings, fmt.Sprintf("the stated tolerance is doubtful: the least that was found to fit is %g px", RoundUp(least)))
	return nil
}

// ErrContradiction marks the refusal of an assumption that the matches refute.
var ErrContradiction = errors.New("the data contradict the assumption")

func (m *Measurement) contradiction() error {
	return fail.NoAnswer(fmt.Errorf("%w that all but %d of %d matches lie within %g px of one rotation; the least tolerance that fits is %g px",
		ErrContradiction, m.MaxWrong, len(m.Used), m.Tolerance, RoundUp(leastTolerance(m.Used, m.MaxWrong, m.Motion))))
}

// bound runs the bounding stage, and turns the motion just far enough for its angle to lie in the arc.
func (m *Measurement) bound(ctx context.Context, how Method) (err error) {
	if m.Exact, err = how.Bound(ctx, m.Used, m.Tolerance, m.MaxWrong); err != nil {
		return err
	}
	switch {
	case m.Exact.IsEmpty() && how.Guaranteed:
		return m.contradiction()
	case m.Exact.IsEmpty():
		return fail.NoAnswer(errors.New("no angle is admitted by all the matches; try the certified method"))
	case m.Exact.IsFull():
		return fail.NoAnswer(fmt.Errorf("the matches do not bound the angle at a tolerance of %g px: they lie too close together, or some are far off; check them, and add more across the frame", m.Tolerance))
	}
	lo, hi := m.Exact.Degrees()
	middle, fitted, scale := (lo+hi)/2, (lo+hi)/2, 1.0
	if geom.Finite(m.Motion) && geom.Finite(m.Motion.Inverse()) {
		fitted, scale = middle+geom.Wrap(geom.AngleAt(m.Motion, geom.Point{})-middle), geom.ScaleAt(m.Motion, geom.Point{})
	}
	m.Arc = geom.Near(geom.Arc{Angle: min(max(fitted, lo), hi), Lo: lo, Hi: hi}, 0)
	if centre := geom.Centroid(m.Used); !geom.Finite(m.Motion) {
		m.Motion = geom.Turn(m.Angle, scale, centre.A, centre.B)
	} else if fitted < lo || fitted > hi {
		m.Motion = geom.Turn(m.Angle, scale, centre.A, m.Motion.Apply(centre.A))
	}
	return nil
}

// Cover widens the measurement until it holds all that another of the same frames does.
func (m *Measurement) Cover(other Measurement) {
	angle := m.Angle
	m.Exact = ara.Hull([]ara.Arc{m.Exact, other.Exact})
	lo, hi := m.Exact.Degrees()
	m.Arc = geom.Near(geom.Arc{Angle: (lo + hi) / 2, Lo: lo, Hi: hi}, angle)
	m.Angle = angle
}

// RoundUp keeps three digits, so that the tolerance printed is the tolerance used.
func RoundUp(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 0) {
		return x
	}
	unit := math.Pow(10, math.Floor(math.Log10(x))-2)
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(math.Ceil(x/unit)*unit, 'g', 4, 64), 64)
	return rounded
}
