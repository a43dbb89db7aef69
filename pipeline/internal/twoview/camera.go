package twoview

import (
	"context"
	"errors"
	"math"
	"slices"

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
	stated := attitude.Stated{Tolerance: e.Method.Tolerance, MaxWrong: e.Method.MaxWrong, Rows: len(v.Matches)}
	if v.Followed { // A stated count speaks of the patches that were kept.
		stated.Rows = len(v.Best().Inliers)
	}
	turning, turns := best[motion.Turning](v.Ranking)
	if e.Optics.Lenses == nil {
		turning, turns = best[motion.Uncalibrated](v.Ranking)
	}
	// Travel is what lets any other geometry beat a turn.
	lead := (v.Best().Score - turning.Score) / float64(len(v.Best().Inliers))
	// Patches slide a little along edges, which passes for parallax. A turn's own bounds cover as little as that.
	if v.Followed && turning.Scale <= min(slideGain*v.Best().Scale, slightParallax*v.Pixel) && float64(len(turning.Inliers)) >= wellExplained*float64(len(v.Best().Inliers)) {
		lead = 0
	}
	travels := e.Optics.Kind == attitude.Travelling || e.Optics.Kind == "" && (lead > parallaxEvidence || lead > 0 && e.Optics.Lenses != nil)
	if travels && e.Optics.Known() != nil {
		return e.boundTravelling(ctx, v, stated)
	}
	if !turns && travels {
		return attitude.Measurement{}, fail.NoAnswer(errors.New(attitude.Travelled))
	} else if !turns {
		return attitude.Measurement{}, errFewForCamera
	}
	fit, ok := attitude.FitTurning(e.data(v.right(turning)), e.Optics, e.bent(turning.Model))
	if !ok {
		return attitude.Measurement{}, errFewForCamera
	}
	if travels {
		e.coverParallax(ctx, v, &fit)
	}
	return attitude.Measure(ctx, fit, e.Optics, stated)
}

func (e Estimator) data(right Evidence) attitude.Data {
	return attitude.Data{Matches: right.Matches, Sigmas: right.Sigmas, Floor: right.Floor, Pixel: right.Pixel, Followed: right.Followed, Hasty: e.Hasty}
}

// coverParallax makes a turning camera's fit hold the roll of one that travels, with a lens of the usual length.
func (e Estimator) coverParallax(ctx context.Context, v *View, fit *attitude.Fit) {
	var travelling *attitude.Fit
	if fit.Close(v.Pixel) {
		e.Optics.Focal = e.Optics.Assumed()[1].Focal()
		if guessed, _ := e.view(ctx, v.Evidence); guessed != nil {
			if fits := e.travellingFits(guessed); len(fits) > 0 {
				travelling = &fits[0]
			}
		}
	}
	fit.CoverParallax(travelling)
}

func (e Estimator) boundTravelling(ctx context.Context, v *View, stated attitude.Stated) (attitude.Measurement, error) {
	fits := e.travellingFits(v)
	var supported []int
	if !v.Followed && v.Deep() && stated.MaxWrong == nil {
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
	m, err := attitude.Measure(ctx, fits[0], e.Optics, stated)
	for _, rival := range fits[1:] {
		if err != nil || m.Holds(attitude.RotationOf(rival.Model)) {
			continue
		}
		var other attitude.Measurement
		if other, err = attitude.Measure(ctx, rival, e.Optics, stated); err == nil {
			m.Bounds = m.Join(other.Bounds)
		}
	}
	return m, err
}

// travellingFits returns the fit of the best travelling camera, and then those of its rivals.
func (e Estimator) travellingFits(v *View) (fits []attitude.Fit) {
	first, found := best[motion.Travelling](v.Ranking)
	// A rolling shutter bends the whole picture. Some part of it then fits closely, but with a wrong rotation. So whatever
	// explains the whole is a rival of what explains a part, however much better that scores.
	partial := v.Followed && v.sureShare(first) < wholeShare
	candidates := slices.DeleteFunc(slices.Clone(v.Ranking), func(g Geometry) bool {
		return motion.Equations(g.Model) == 2 || g.Score < first.Score-rivalry && !(partial && v.sureShare(g) >= wholeShare)
	})
	if !found { // The matches show no direction of travel, and the bounds cover all.
		lenses := undistorted(e.Optics.Assumed())
		fit, ok := motion.Travelling{A: lenses[0], B: lenses[1]}.Fit(lists.Pick(v.straight.Matches, v.Best().Inliers), nil)
		if !ok {
			return nil
		}
		candidates = Ranking{{Model: fit}}
	}
	var seen []camera.Rotation
	for _, g := range candidates {
		// A plane hardly fixes the direction of travel, so a fit can aim it through a few wrong matches.
		if !v.Deep() {
			g.Inliers = v.Best().Inliers
		}
		model := g.Model.(motion.Travelling)
		// Rotations that move no point by as much as the noise are one.
		same := geom.Degrees(math.Max(g.Scale, v.Best().Scale) / model.B.Focal())
		if slices.ContainsFunc(seen, func(r camera.Rotation) bool { return camera.Apart(r, model.Rotation) < same }) {
			continue
		}
		seen = append(seen, model.Rotation)
		fit, ok := attitude.FitTravelling(e.data(v.right(g)), e.bent(model).(motion.Travelling))
		if ok && len(fits) == 0 { // The estimate may move within the bounds, which rest on the closest fit.
			if modest, better := model.Modest(lists.Pick(v.straight.Matches, lists.Evenly(g.Inliers, modestMatches))); better {
				fit.Model = e.bent(modest)
			}
		}
		if ok {
			fits = append(fits, fit)
		}
	}
	return fits
}
