package twoview

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
)

// Frames relates two pictures. A refusal is no error: ask the result for it.
func (e Estimator) Frames(ctx context.Context, a, b *matcher.Frame) (*Relation, error) {
	found, err := e.Search(ctx, a, b)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if e.Matched != nil {
		e.Matched()
	}
	r := &Relation{Found: found, Warnings: slices.Clone(found.Warnings), NoPlanar: err}
	if err == nil {
		err = r.bound(ctx, e, a, b)
	}
	if err != nil && !errors.Is(err, fail.ErrNoAnswer) {
		return nil, err
	}
	if !r.seeksView(e) {
		return r, nil
	}
	if found.Evidence == matcher.Sources || found.Evidence == matcher.Correlation {
		r.View, err = e.view(ctx, Evidence{Matches: found.Matches, Floor: found.Floor, Pixel: 1})
	} else {
		r.View, err = e.beyondPlane(ctx, a, b, &r.Found)
	}
	if err != nil {
		return nil, err
	}
	return r, r.conclude(ctx, e)
}

// seeksView reports whether the planar result of two pictures leaves a geometry to be selected.
func (r *Relation) seeksView(e Estimator) bool {
	named := !e.Hasty && (e.Model == geom.Homography || e.Model == geom.Epipolar)
	rigid := e.Hasty && e.Optics.Known() == nil && (e.Model == geom.Rigid || e.Model == geom.Similarity)
	return (!r.flat || named) && !rigid && r.Found.Evidence != matcher.Outline && e.WantsCamera()
}

// bound bounds the planar angle of what was found.
func (r *Relation) bound(ctx context.Context, e Estimator, a, b *matcher.Frame) error {
	m, err := covering(r.Found, r.Found.rivals, func(f Found) (certify.Measurement, error) {
		f.Background = r.Found.Background
		return e.boundPlanar(ctx, f)
	})
	for _, rival := range r.Found.rivals {
		if !rival.surface {
			r.rivals = append(r.rivals, rival.Matches)
		}
	}
	if err != nil {
		err = fmt.Errorf("%s and %s: %w", a.Name, b.Name, err)
	}
	return r.setPlanar(e, m, err)
}

// Correspondences returns all that the pictures gave, right and wrong: first the detector's, refined where that is
// possible, and then the patches.
func (e Estimator) Correspondences(a, b *matcher.Frame, r *Relation) (_ []geom.Match, err error) {
	keypoints, patches := r.Found.Keypoints, slices.Concat(r.Found.Matches, r.Found.Rejected)
	if r.Found.Evidence == matcher.Texture && (r.View == nil || !r.View.HasParallax()) {
		keypoints, err = e.Stages.Polish(a, b, keypoints, matcher.Hypothesis{Motion: r.Found.Motion, Slack: r.Found.Slack})
	}
	if r.View != nil && r.View.Followed {
		followed := lists.Set(r.View.Matches)
		patches = slices.Concat(r.View.Matches, slices.DeleteFunc(patches, func(p geom.Match) bool { return followed[p] }))
	}
	return slices.Concat(keypoints, patches), err
}
