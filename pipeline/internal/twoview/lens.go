package twoview

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// withLenses returns a view whose ranking also holds the cameras with more and fewer terms of an unknown lens.
func (e Estimator) withLenses(ctx context.Context, v *View) (_ *View, err error) {
	if e.Optics.Lenses != nil {
		return v, nil
	}
	ranked := *v
	if turn, ok := best[motion.Uncalibrated](v.Ranking); ok {
		var starts []Geometry
		for _, turn.Model = range e.Optics.Variants(turn.Model.(motion.Uncalibrated)) {
			starts = append(starts, turn)
		}
		ranked.Ranking, err = v.Ranking.with(ctx, v.straight, starts)
	}
	if lines, ok := best[motion.Epipolar](v.Ranking); ok && err == nil {
		lines.Model = e.Optics.Travelling(lines.Scale)
		ranked.Ranking, err = ranked.Ranking.with(ctx, v.straight, []Geometry{lines})
	}
	return &ranked, err
}

// objection is a free lens that the matches prefer to the stated one.
type objection struct {
	free Estimator
	view *View
	// misfit is how many times as far from their camera the stated lens leaves them.
	misfit  float64
	travels bool
}

// freed returns the optics without the stated lens. They are not usable if the frames have two, since an unknown lens is one for both.
func (e Estimator) freed() attitude.Optics {
	lenses, size := e.Optics.Assumed(), e.Optics.Size
	if lenses[0] != lenses[1] {
		return attitude.Optics{}
	}
	return attitude.Optics{Size: size, Kind: e.Optics.Kind, Axis: geom.Point{X: lenses[0].Cx, Y: lenses[0].Cy}.Sub(geom.Centre(size.X, size.Y))}
}

// object returns nil unless the matches contradict the stated lens. The view has been ranked with its lenses.
func (e Estimator) object(ctx context.Context, v *View) (_ *objection, err error) {
	o := objection{free: e}
	if o.free.Optics = e.freed(); !o.free.Optics.Usable() {
		return nil, nil
	}
	if o.view, err = o.free.hasty().view(ctx, v.Evidence); o.view != nil {
		o.view, err = o.free.withLenses(ctx, o.view)
	}
	if err != nil || o.view == nil {
		return nil, err
	}
	o.travels = o.free.travels(o.view)
	// A slide past a wall is a turn with an endless focal length.
	if o.misfit = e.misfit(v, o.view, o.travels); !(o.misfit > misfitLens) || !o.travels && e.Optics.Kind == "" && v.facing() {
		return nil, nil
	}
	return &o, nil
}

// Doubts reports whether a turn with another lens comes near to contradicting the stated one. It takes one fit on a sample, which
// spares most views the test.
func (e Estimator) Doubts(v *View) bool {
	stated, free := v.turn(e.Optics).Model, e.freed()
	if stated == nil || !free.Usable() {
		return false
	}
	sample := lists.Evenly(v.Inliers(), modestMatches/2)
	other, _ := free.Turning(motion.Focal, motion.Radial).Fit(sample, nil)
	return lists.Median(motion.Distances(e.distorted(stated), sample)) > misfitLens*lists.Median(motion.Distances(other, sample))
}

// Contradicts reports whether the matches of a view show a turn with another lens than the stated one. Under travel a rolling
// shutter can make single pairs prefer another, so that is left to many pairs together.
func (e Estimator) Contradicts(ctx context.Context, v *View) (bool, error) {
	v, err := e.withLenses(ctx, v)
	if err != nil {
		return false, err
	}
	o, err := e.object(ctx, v)
	return o != nil && !o.travels, err
}

// testLens returns what a stated lens gave, m or refusal, unless the matches contradict that lens. They are then bounded without it.
func (e Estimator) testLens(ctx context.Context, v *View, m attitude.Measurement, refusal error) (attitude.Measurement, error) {
	// A turn that has beaten every homography leaves another lens nothing to explain.
	if m.Kind == attitude.Turning && e.Optics.Kind == "" || refusal != nil && !errors.Is(refusal, fail.ErrNoAnswer) {
		return m, refusal
	}
	o, err := e.object(ctx, v)
	if o == nil {
		return m, errors.Join(refusal, err)
	}
	without, err := o.free.boundBest(ctx, o.view)
	contradicted := fmt.Sprintf("the matches contradict the given lens, of %.0f px", e.Optics.Known().Value)
	doubtful := !o.travels && e.Optics.Kind == "" && refusal == nil // Travel along the swing passes for another focal length.
	switch {
	case doubtful && (err != nil || without.Kind != attitude.Turning || without.Focal == nil): // The turn has no lens to show instead.
		return m, ctx.Err()
	case err != nil:
		return without, fmt.Errorf("%s, and without it %w", contradicted, err)
	case doubtful:
		without.Cover(m)
		contradicted += ", unless the camera travelled past a flat scene; the bounds cover both"
	default:
		contradicted += fmt.Sprintf(": another fits them %.1f times as closely, so the bounds do without it", o.misfit)
	}
	without.Warnings = append(without.Warnings, contradicted)
	return without, nil
}

// misfit returns how many times as far from a camera of one kind the matches lie with the stated lens as with a free one, by their scores.
// It is NaN if either view has no such camera.
func (e Estimator) misfit(stated, free *View, travels bool) float64 {
	with, without := stated.turn(e.Optics), free.turn(e.Optics)
	if travels {
		with, _ = best[motion.Epipolar](stated.Ranking)
		without, _ = best[motion.SelfCalibrating](free.Ranking)
	}
	if with.Model == nil || without.Model == nil {
		return math.NaN()
	}
	// The stated lens was scored on straightened matches, against a plane of its own.
	model := e.distorted(with.Model)
	with = newSelection(free.Evidence, false).scorer.Fit(model, free.Ranking.plane(model, stated.Inliers()), with.Scale)
	return math.Exp((without.Score - with.Score) / float64(motion.Equations(model)*min(len(without.Inliers), maxJudged)))
}
