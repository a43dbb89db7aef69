package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/tracking/odometry"
	"github.com/mosaic/mosaic/matcher"
)

// wantsCamera reports whether the options leave room for a camera's rotation. It is that of the whole scene, and it
// comes with a guarantee.
func (j *job) wantsCamera() bool {
	return j.method.Guaranteed && !j.Subject.Moving && j.Subject.Symmetry < 2
}

// planarEnough reports whether a planar answer leaves nothing for a camera to explain.
func (m *measured) planarEnough() bool {
	return m.planar == nil && m.Misfit == 0 && !m.job.Camera.known()
}

// cameraOfFrames measures the camera, after the planar search has had its try.
func (m *measured) cameraOfFrames(ctx context.Context, rig odometry.Rig, a, b Source) error {
	if m.planarEnough() || !rig.Optics.Usable() || m.found.Evidence == matcher.Outline {
		return nil
	}
	if focal := exifFocal(a); focal == exifFocal(b) {
		rig.Optics.Likely = attitude.FromEXIF(focal)
	}
	if m.found.Evidence == matcher.Sources {
		return m.cameraOfMatches(ctx, rig, attitude.Data{Matches: m.found.Matches, Sigmas: m.found.Sigmas, Floor: m.found.Floor, Pixel: 1}, len(m.found.Matches))
	}
	view, err := rig.Pair(m.frames[0], m.frames[1], rig.Seeds(m.found))
	var measurement attitude.Measurement
	if err == nil && len(m.found.Matches) == 0 && view.Flat() {
		return nil
	}
	if m.flow = view.Flow; err == nil {
		measurement, err = rig.Measure(ctx, view)
	}
	return m.takeCamera(measurement, err)
}

// cameraOfTable does the same for given correspondences.
func (m *measured) cameraOfTable(ctx context.Context, rig odometry.Rig, t Table) error {
	if m.planarEnough() || !rig.Optics.Usable() {
		return nil
	}
	// Rounding moves both ends of a match by up to half a diagonal.
	return m.cameraOfMatches(ctx, rig, attitude.Data{Matches: rig.Optics.Consensus(t.Rows), Floor: max(math.Sqrt2*t.step(), 1e-3), Pixel: 1}, len(t.Rows))
}

func (m *measured) cameraOfMatches(ctx context.Context, rig odometry.Rig, d attitude.Data, rows int) error {
	fit, ok := attitude.Estimate(d, rig.Optics, nil)
	if !ok {
		return m.takeCamera(attitude.Measurement{}, fail.NoAnswer(errors.New("too few of the matches agree on a camera motion; it takes 8")))
	}
	rig.Stated.Rows = rows
	return m.takeCamera(attitude.Measure(ctx, fit, rig.Optics, rig.Stated))
}

// takeCamera keeps a measurement, or the reason why there is none. Only other errors are returned.
func (m *measured) takeCamera(c attitude.Measurement, err error) error {
	switch {
	case err == nil:
		m.camera = &c
	case errors.Is(err, fail.ErrNoAnswer):
		m.noCamera, m.parallax, err = err, c.Shape, nil
		if !c.Parallax {
			m.parallax = nil
		}
	}
	return err
}

// isPlanar reports whether the planar answer is the camera's too.
func (m *measured) isPlanar() bool {
	return m.camera == nil && m.planar == nil && m.Misfit == 0 && m.job.wantsCamera() && !m.job.Camera.known()
}

// conclude returns the error of a pair that has no answer of the kind asked for.
func (m *measured) conclude(name string) error {
	switch {
	case m.job.Model == CameraModel && m.camera == nil && !m.isPlanar():
		return cmp.Or(m.planar, named(name, cmp.Or(m.noCamera, fail.NoAnswer(errors.New("a camera's rotation needs a textured scene, and frames of one known size or a calibration")))))
	case m.planar != nil && m.camera != nil && m.job.Model != Rigid && m.job.Model != Similarity:
		return nil
	case m.planar != nil && m.parallax != nil:
		return fmt.Errorf("%w; %w", m.planar, m.noCamera)
	}
	return m.planar
}

// addCamera completes a result. The camera's roll takes the place of a planar answer that is missing or not wanted.
func (m *measured) addCamera(r *Result) {
	if m.isPlanar() {
		r.Camera = planarCamera(&r.Arc, &r.Assumes)
	} else if c := m.camera; c != nil {
		r.Camera = m.job.cameraRotation(&c.Rotation, c)
		if m.planar != nil || m.job.Model == CameraModel {
			r.Transform, _ = geom.Fit(geom.Similarity, c.Matches, nil)
			r.Arc, r.Assumes, r.Exact = r.Camera.Roll, r.Camera.Assumes.Assumption, ExactBounds{c.Roll.Lo(), c.Roll.Hi()}
			r.Model, r.Scale, r.Warnings = CameraModel, geom.ScaleAt(r.Transform, Point{}), append([]string{}, m.warnings...)
		}
		r.Warnings = append(r.Warnings, c.Warnings...)
	} else if m.parallax != nil || m.noCamera != nil && m.job.Camera.known() {
		r.Warnings = append(r.Warnings, "the camera's rotation is left out: "+m.noCamera.Error())
	}
	if m.job.Model == CameraModel {
		r.Model = CameraModel
	}
}

// standard returns what matches are judged against: the planar measurement, with the camera's shape if that fits better.
func (m *measured) standard() certify.Measurement {
	s := m.Measurement
	if c := m.camera; c != nil && (m.planar != nil || m.Misfit > 0 || m.job.Model == CameraModel) {
		centre := geom.Centroid(c.Matches)
		s = certify.Measurement{Arc: arcAround(c.Estimate.Roll(), c.Roll), Used: c.Matches, Shape: c.Shape, Noise: c.Noise}
		s.Motion = geom.Turn(s.Angle, 1, centre.A, centre.B)
	} else if m.parallax != nil {
		s.Shape, s.Noise = m.parallax, min(s.Noise, 3*cmp.Or(m.flow.Pixel, 1)) // A table has no flow.
	}
	return s
}
