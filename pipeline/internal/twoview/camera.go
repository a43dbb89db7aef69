package twoview

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

var errFewForCamera = fail.NoAnswer(errors.New("too few of the matches agree on a camera motion; it takes 8"))

// BoundCamera bounds the rotation of the camera that explains a view best, and of any rival that does about as well.
func (e Estimator) BoundCamera(ctx context.Context, v *View) (attitude.Measurement, error) {
	v, err := e.withLenses(ctx, v)
	if err != nil {
		return attitude.Measurement{}, err
	}
	m, err := e.boundBest(ctx, v)
	if e.Optics.Known() != nil && e.Lone && e.Method.Tolerance == 0 {
		return e.testLens(ctx, v, m, err)
	}
	return m, err
}

func (e Estimator) boundBest(ctx context.Context, v *View) (attitude.Measurement, error) {
	stated := attitude.Stated{Tolerance: e.Method.Tolerance, MaxWrong: e.Method.MaxWrong, Rows: len(v.Matches)}
	if v.Followed { // A stated count speaks of the patches that were kept.
		stated.Rows = len(v.Best().Inliers)
	}
	if e.travels(v) {
		return e.boundTravelling(ctx, v, stated)
	}
	turn := v.turn(e.Optics)
	if turn.Model == nil {
		return attitude.Measurement{}, errFewForCamera
	}
	fit, ok := attitude.FitTurning(e.data(v.right(turn)), e.Optics, e.distorted(turn.Model))
	if !ok {
		return attitude.Measurement{}, errFewForCamera
	}
	m, err := attitude.Measure(ctx, fit, e.Optics, stated)
	// A turn may have won with a lens that its promise does not cover. A travelling camera covers more lenses, and standing still.
	if errors.Is(err, fail.ErrNoAnswer) && e.Optics.Lenses == nil && e.Optics.Kind == "" && stated.Tolerance == 0 {
		return e.boundTravelling(ctx, v, stated)
	}
	return m, err
}

func (e Estimator) data(right Evidence) attitude.Data {
	return attitude.Data{Matches: right.Matches, Sigmas: right.Sigmas, Floor: right.Floor, Pixel: right.Pixel, Followed: right.Followed, Hasty: e.Hasty, Widest: e.Widest, Provisional: e.Provisional, Lone: e.Lone}
}

func (e Estimator) boundTravelling(ctx context.Context, v *View, stated attitude.Stated) (attitude.Measurement, error) {
	v, err := v.withShutters(ctx)
	if err != nil {
		return attitude.Measurement{}, err
	}
	fits := e.travellingFits(v)
	var supported []int
	if !v.Followed && v.HasParallax() && stated.MaxWrong == nil {
		supported = v.supported()
	}
	if float64(len(supported)) > smoothShare*float64(len(v.Best().Inliers)) {
		sure, err := e.hasty().view(ctx, v.pick(lists.Pick(v.was, supported)))
		if err != nil {
			return attitude.Measurement{}, err
		} else if sure != nil {
			fits = append(e.travellingFits(sure), fits...)
		}
	}
	if len(fits) == 0 {
		return attitude.Measurement{}, errFewForCamera
	}
	return e.boundAll(ctx, fits, stated)
}

// withShutters returns a view whose ranking also holds each travelling camera with a rolling shutter, if the best leaves many patches
// out. A shutter skews the whole picture, and without it some part fits closely with a wrong rotation. Where no lens is known, the
// fundamental matrix takes the skew up.
func (v *View) withShutters(ctx context.Context) (_ *View, err error) {
	if !v.Followed || float64(len(v.Best().Inliers)) >= wellExplained*float64(len(v.was)) {
		return v, nil
	}
	var starts []Geometry
	for _, g := range v.Ranking {
		global, ok := g.Model.(motion.Travelling)
		if ok && !slices.ContainsFunc(starts, func(other Geometry) bool { return slices.Equal(other.Inliers, g.Inliers) }) {
			g.Model = motion.Rolling{Travelling: global}
			starts = append(starts, g)
		}
	}
	ranked := *v
	ranked.Ranking, err = v.Ranking.with(ctx, v.straight, starts)
	return &ranked, err
}

// boundAll bounds the first fit, and covers the bounds of the others. Those reach further than their estimates do.
func (e Estimator) boundAll(ctx context.Context, fits []attitude.Fit, stated attitude.Stated) (attitude.Measurement, error) {
	m, err := attitude.Measure(ctx, fits[0], e.Optics, stated)
	for _, rival := range fits[1:] {
		if err != nil {
			break
		}
		var other attitude.Measurement
		if other, err = attitude.Measure(ctx, rival, e.Optics, stated); err == nil {
			m.Cover(other)
		}
	}
	return m, err
}

// travellingFits returns the fit of the best travelling camera, and then those of its rivals.
func (e Estimator) travellingFits(v *View) (fits []attitude.Fit) {
	var (
		seen      []camera.Rotation
		preferred motion.Model
	)
	for _, g := range v.travellers() {
		// A plane hardly fixes the direction of travel, so a fit can aim it through a few wrong matches.
		if !v.HasParallax() {
			g.Inliers = v.Best().Inliers
		}
		model, free, ok := e.traveller(v, g)
		if !ok {
			continue
		}
		// Rotations that move no point by as much as the noise are one.
		same := geom.Degrees(math.Max(g.Scale, v.Best().Scale) / model.B.Focal())
		if slices.ContainsFunc(seen, func(r camera.Rotation) bool { return camera.Apart(r, model.Rotation) < same }) {
			continue
		}
		seen = append(seen, model.Rotation)
		fit, ok := attitude.FitTravelling(e.data(v.right(g)), e.distorted(model).(motion.Travelling), free)
		if !ok || slices.ContainsFunc(fits, func(f attitude.Fit) bool { return camerasApart(f.Model, fit.Model) < same }) {
			continue
		}
		if fits = append(fits, fit); len(fits) == 1 {
			preferred = e.preferred(v, g, model)
		}
	}
	if preferred != nil { // Rivals explain the matches about as well, so the one nearest to it leads.
		i := floats.MinIdx(lists.Map(fits, func(f attitude.Fit) float64 { return camerasApart(f.Model, preferred) }))
		fits[0], fits[i] = fits[i], fits[0]
		fits[0].Preferred = preferred
	}
	return fits
}

// camerasApart returns the angle between the rotations of two cameras.
func camerasApart(p, q motion.Model) float64 {
	return camera.Apart(attitude.RotationOf(p), attitude.RotationOf(q))
}

// preferred returns a likelier estimate than the closest fit to a geometry's inliers, or nil. The bounds rest on the closest, whose
// shutter is global.
func (e Estimator) preferred(v *View, g Geometry, closest motion.Travelling) motion.Model {
	if rolling, ok := g.Model.(motion.Rolling); ok {
		closest.Rotation, closest.Epipole = rolling.Rotation, rolling.Epipole
		return e.distorted(closest)
	}
	matches := lists.Pick(v.straight.Matches, lists.Evenly(g.Inliers, modestMatches))
	// Any swing would show as perspective, unless the travel happened to cancel it.
	if similarity, ok := geom.Fit(geom.Similarity, matches, nil); ok && v.facing() {
		closest.Rotation = camera.Aim(0, 0, geom.AngleAt(similarity, geom.Point{}))
		return e.distorted(closest)
	}
	if modest, better := closest.Modest(matches); better {
		return e.distorted(modest)
	}
	return nil
}

// traveller returns the travelling camera of an epipolar geometry, or of its inliers if it has no model. Without a calibration it
// also returns the fit that found its lens.
func (e Estimator) traveller(v *View, g Geometry) (_ motion.Travelling, free *motion.SelfCalibrating, ok bool) {
	matches := lists.Pick(v.straight.Matches, lists.Evenly(g.Inliers, maxJudged))
	if e.Optics.Lenses != nil {
		if rolling, ok := g.Model.(motion.Rolling); ok {
			return rolling.Travelling, nil, true
		}
		if ok = g.Model != nil; !ok {
			lenses := undistorted(*e.Optics.Lenses)
			g.Model, ok = motion.Travelling{A: lenses[0], B: lenses[1]}.Fit(matches, nil)
		}
		return g.Model.(motion.Travelling), nil, ok
	}
	if _, ok = g.Model.(motion.SelfCalibrating); !ok {
		g.Model, ok = e.Optics.Travelling(g.Scale).Fit(matches, nil)
	}
	fit := g.Model.(motion.SelfCalibrating)
	return fit.Travelling, &fit, ok
}
