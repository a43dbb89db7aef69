package edges

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

const (
	// caution multiplies the largest residual, and deviations their root mean square, as for other matches.
	caution, deviations = 1.25, 3.5
	// waver is how far a normal may be off, in radians. An edge that slides by d then seems to move by waver·d.
	waver = 0.03
	// misfit is the tolerance, in floors, above which the outlines are said to differ.
	misfit = 8
)

// Points are matches that hold only along the Normals at their B.
type Points struct {
	certify.Data
	Normals []geom.Point
	// Sheared says that they are seen in a view that was fitted to them. The arc then holds whatever shear they leave open.
	Sheared bool
}

// Measure is certify.Measure for such points. With no normals, it is just that.
func Measure(ctx context.Context, points Points, how certify.Method) (certify.Measurement, error) {
	d, normals := points.Data, points.Normals
	if normals == nil || !how.Guaranteed {
		return certify.Measure(ctx, d, how)
	}
	// Each B is the foot of its point on the edge, so this is all but the fit along the normals.
	rough, ok := geom.Fit(geom.Similarity, d.Matches, nil)
	if !ok || len(d.Matches) < 8 {
		return certify.Measurement{}, errLoose
	}
	kept := newSystem(points, lists.All(len(normals)), rough).screen(d.Floor)
	used := lists.Pick(d.Matches, kept)
	s := newSystem(points, kept, rough)
	tolerance, maxWrong, err := s.assume(d.Floor, how)
	if err != nil {
		return certify.Measurement{}, err
	}
	lo, hi := s.bound(tolerance, maxWrong)
	if !(hi-lo < 1) {
		return certify.Measurement{}, errLoose
	}
	baseline, within := s.baseline(lo, hi)
	m, err := certify.Measure(ctx, certify.Data{Matches: baseline, Members: lists.All(2)},
		certify.Method{Bound: how.Bound, Guaranteed: true, Tolerance: within, MaxWrong: new(0), Model: geom.Similarity})
	if err != nil {
		return m, err
	}
	m.Used, m.Tolerance, m.MaxWrong, m.Noise, m.Warnings = used, tolerance, maxWrong, tolerance, nil
	s.describe(&m, how.Model)
	if how.Tolerance == 0 && tolerance > misfit*d.Floor {
		m.Warnings = append(m.Warnings, fmt.Sprintf("the outlines differ by up to %.2g px, as under tilt, shadows or a change of focus; the bounds are widened to cover that", tolerance/caution))
	}
	return m, nil
}

var errLoose = fail.NoAnswer(errors.New("the edges do not fix the angle: nearly all of them can slide along themselves; add a mark to the part, or show more of it"))

func (s system) residuals() []float64 {
	out := make([]float64, len(s.constraints))
	for i, c := range s.constraints {
		out[i] = math.Abs(c.offset)
	}
	return out
}

// firm returns the points that have a say in the angle.
func (s system) firm() []int {
	levers := s.levers()
	longest := max(slices.Max(levers), -slices.Min(levers))
	return slices.DeleteFunc(lists.All(len(levers)), func(i int) bool { return math.Abs(levers[i]) < 0.2*longest })
}

// screen leaves out the points that fit badly and have no say in the angle, such as a speck on a rim.
func (s system) screen(floor float64) []int {
	residuals := s.residuals()
	limit := max(3.5*lists.Median(residuals), floor/caution)
	loose := lists.Others(len(residuals), s.firm())
	return lists.Others(len(residuals), slices.DeleteFunc(loose, func(i int) bool { return residuals[i] <= limit }))
}

// assume completes what the user stated with an estimate, and refuses what the points contradict.
func (s system) assume(floor float64, how certify.Method) (tolerance float64, maxWrong int, err error) {
	residuals, firm := s.residuals(), s.firm()
	if maxWrong = min(1+len(firm)/50, 24); how.MaxWrong != nil {
		maxWrong = *how.MaxWrong
	}
	if 4*(maxWrong+1) > len(residuals) {
		return 0, 0, fail.NoAnswer(fmt.Errorf("%d edge points bound no angle if %d may be wrong; leave --max-wrong out", len(residuals), maxWrong))
	}
	usual := lists.Median(lists.Pick(residuals, firm)) / 0.6745 // the deviation of normal errors
	slices.Sort(residuals)
	least := residuals[len(residuals)-1-maxWrong]
	if how.Tolerance > 0 {
		if least > how.Tolerance {
			err = fail.NoAnswer(fmt.Errorf("no rotation was found that keeps all but %d of %d edge points within %g px; the least tolerance found to fit is %g px",
				maxWrong, len(residuals), how.Tolerance, certify.RoundUp(least)))
		}
		return how.Tolerance, maxWrong, err
	}
	tolerance = max(floor, min(deviations*usual, 1.6*least), caution*least)
	// The normals are estimates too. At the ends of the arc, the points have slid by share of the tolerance over
	// waver, and that must be covered. If it cannot be, only the normals' own noise holds the angle.
	lo, hi := s.bound(tolerance, maxWrong)
	share := waver * s.radius * (hi - lo) / 2 / tolerance
	if !(share < 0.6) {
		return 0, 0, errLoose
	}
	return certify.RoundUp(tolerance / (1 - share)), maxWrong, nil
}

// describe sets the estimate, inside the arc. Auto means rigid unless the zoom moves the rim by a fair part of the
// tolerance.
func (s system) describe(m *certify.Measurement, model geom.Model) {
	scale := geom.ScaleAt(s.rough, geom.Point{})
	m.Angle = min(max(m.Angle+geom.Wrap(geom.AngleAt(s.rough, geom.Point{})-m.Angle), m.Lo), m.Hi)
	m.Arc, m.Model = geom.Near(m.Arc, 0), geom.Similarity
	zoomed := math.Abs(scale-1)*s.radius > m.Tolerance/2
	if model == geom.Rigid && zoomed {
		m.Warnings = append(m.Warnings, fmt.Sprintf("the frames differ by a zoom of %.4g, which the rigid model leaves out; --model auto allows it", scale))
	}
	if model == geom.Rigid || model != geom.Similarity && !zoomed {
		m.Model, scale = geom.Rigid, 1
	}
	m.Motion = geom.Turn(m.Angle, scale, s.rough.Inverse().Apply(s.centre), s.centre)
	m.Shape = motion.Planar{Family: m.Model, Transform: m.Motion}
}
