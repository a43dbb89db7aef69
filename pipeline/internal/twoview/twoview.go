// Package twoview relates two views, for pairs, tables, tracks and the links of a mosaic alike:
//
//  1. Propose. Keypoints, outlines, stars, correlation, a prediction or the rows of a table offer hypotheses.
//  2. Verify. The pixels that each relates give it its evidence. The winner keeps its rivals, and any second motion.
//  3. Select. One score ranks the geometries, from a similarity to an epipolar one, on all the matches.
//  4. Estimate the noise, and so the assumption.
//  5. Bound the planar angle and the camera's rotation. Rivals that explain about as much are covered.
//
// Only the last step is proved. The tuned numbers of the others are in thresholds.go and search_thresholds.go.
package twoview

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
)

// Estimator holds the stages, and what is known and wanted. It is a value, and safe for concurrent use.
type Estimator struct {
	Stages matcher.Stages
	Method certify.Method
	Optics attitude.Optics
	// Query describes the subject.
	Query Query
	// Model is the one that the user named, or Auto.
	Model geom.Model
	// Judging asks for a geometry to judge matches against, even where no bound needs it.
	Judging bool
	// Hasty spends less on the search and gives somewhat wider bounds, for a frame among many.
	Hasty bool
	// Widest, unless 0, is the error in degrees beyond which a travelling camera is of no use. Wide bounds take the longest.
	Widest float64
	// Provisional says that the frames will be measured again, so a camera's bounds only guide the choice of links.
	Provisional bool
	// Lone says that no other frames will tell the lens. The pair then tests one that is stated, gives pan and tilt over all
	// that fit if none is, and gives the direction of travel.
	Lone bool
	// Spatial asks for the camera even where the frames only turn and shift.
	Spatial bool
	// Matched, if not nil, is called once the search of two pictures is over.
	Matched func()
}

// Relation is what is known of two views.
type Relation struct {
	// Found is the planar search's result, for pictures.
	Found Found
	// View is nil if no geometry was selected: none fits, or a similarity leaves nothing to explain.
	View *View
	// Planar and Camera are nil if the matches bound none. NoPlanar and NoCamera then say why, if one was sought.
	Planar             *certify.Measurement
	Camera             *attitude.Measurement
	NoPlanar, NoCamera error
	Warnings           []string

	rivals    [][]geom.Match // the matches of each motion that may be the true one in the winner's place
	scattered bool           // the patches follow no planar map closely
	flat      bool           // the planar answer is the camera's too
}

// WantsCamera reports whether the options leave room for a camera's rotation. It is that of the whole scene, and it
// comes with a guarantee.
func (e Estimator) WantsCamera() bool {
	return e.Method.Guaranteed && !e.Query.Moving && e.Query.Symmetry < 2
}

func (e Estimator) leastMisfit() float64 {
	if e.Hasty {
		return spatialMisfit
	}
	return 0
}

func (e Estimator) hasty() Estimator {
	e.Hasty = true
	return e
}

// setPlanar keeps a planar measurement, or the reason why there is none. Only other errors are returned.
func (r *Relation) setPlanar(e Estimator, m certify.Measurement, err error) error {
	switch {
	case err == nil:
		r.scattered = r.Found.Evidence == matcher.Texture && scattered(m, max(r.Found.Pixel, 1))
		r.Planar, r.flat = &m, m.Misfit <= e.leastMisfit() && !r.scattered && e.WantsCamera() && e.Optics.Known() == nil && !e.Spatial
	case errors.Is(err, fail.ErrNoAnswer):
		r.NoPlanar, err = err, nil
	}
	return err
}

// setCamera bounds the camera of the view, if one is wanted and can be had.
func (r *Relation) setCamera(ctx context.Context, e Estimator) error {
	switch {
	case !e.WantsCamera() || !e.Optics.Usable() || r.flat:
		return nil
	case r.View == nil:
		r.NoCamera = fail.NoAnswer(errors.New("no camera motion carries one frame onto the other"))
		return nil
	}
	m, err := e.BoundCamera(ctx, r.View)
	switch {
	case err == nil:
		r.Camera = &m
		r.excuseDepth()
	case errors.Is(err, fail.ErrNoAnswer):
		r.NoCamera, err = err, nil
	}
	return err
}

// Flat reports whether the views only turn, zoom and shift, so that the planar angle is the camera's roll.
func (r *Relation) Flat() bool { return r.flat }

// Notes returns the warnings of the search.
func (r *Relation) Notes() []string {
	if other := r.Found.Other; other != nil && other.unexplained {
		return append(slices.Clone(r.Warnings), fmt.Sprintf("part of the picture, in the region %s, does not follow the motion and is left out; "+
			"if that is the subject, choose it with --subject moving or --region %[1]s", regionText(other.Region)))
	}
	return slices.Clone(r.Warnings)
}

// Caveats returns the warnings of the search and of both bounds.
func (r *Relation) Caveats() []string {
	all := r.Notes()
	if r.Planar != nil {
		all = append(all, r.Planar.Warnings...)
	}
	if r.Camera != nil {
		all = append(all, r.Camera.Warnings...)
	} else if r.NoCamera != nil && r.Planar != nil {
		all = append(all, "the camera's rotation is left out: "+r.NoCamera.Error())
	}
	return all
}

// Used returns the matches that the bounds rest on.
func (r *Relation) Used() (used []geom.Match) {
	if r.Planar != nil {
		used = append(used, r.Planar.Used...)
	}
	if r.Camera != nil {
		used = append(used, r.Camera.Matches...)
	}
	return used
}

// Refuted reports whether the matches contradict what the user stated of them, under every geometry that fits.
func (r *Relation) Refuted() bool {
	return errors.Is(r.NoCamera, certify.ErrContradiction) || errors.Is(r.NoPlanar, certify.ErrContradiction) && (r.View == nil || r.View.Flat())
}

// Refusal returns nil if there is an angle of the kind asked for, and otherwise the reason.
func (r *Relation) Refusal(e Estimator) error {
	// What is stated of a known camera speaks of the camera, and the plane cannot contradict it.
	ofCamera := e.Optics.Known() != nil && r.NoCamera != nil && (r.View != nil || e.Method.Tolerance > 0)
	switch {
	case e.Model == geom.Camera && r.Camera == nil && !r.flat:
		if ofCamera {
			return r.NoCamera
		}
		return cmp.Or(r.NoPlanar, r.NoCamera, fail.NoAnswer(errors.New("a camera's rotation needs a textured scene, and frames of one known size or a calibration")))
	case r.Planar != nil, r.Camera != nil && e.Model != geom.Rigid && e.Model != geom.Similarity:
		return nil
	case ofCamera:
		return r.NoCamera
	case r.View != nil && r.NoCamera != nil && r.View.HasParallax():
		return fmt.Errorf("%w; %w", r.NoPlanar, r.NoCamera)
	}
	return r.NoPlanar
}
