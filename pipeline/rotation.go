package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
)

// Result is the rotation from one frame to another. Its JSON is that of the command line.
//
// With the default method it is a theorem that if Assumes is true, the true angle is between Lo and Hi.
type Result struct {
	Version int `json:"version"`
	Arc
	Method string `json:"method"`
	// Model is that of Transform: Rigid or Similarity. It is CameraModel if the arc is the camera's roll, and Transform
	// is then the nearest similarity.
	Model     Model      `json:"model"`
	Scale     float64    `json:"scale"`
	Transform Transform  `json:"transform"`
	Assumes   Assumption `json:"assumes"`
	// Exact holds the bounds as integers, before they are rounded outward to Lo and Hi.
	Exact    ExactBounds `json:"exact"`
	Warnings []string    `json:"warnings"`
	// Camera is there whenever a camera motion explains the matches.
	Camera *CameraRotation `json:"camera,omitempty"`
	// Levels tells, for the pyramid method, at which level each baseline settled: on cells 2^level pixels wide.
	Levels []int `json:"levels,omitempty"`
	// Subject says what was measured, for images.
	Subject *Sighting `json:"subject,omitempty"`
	// Matches is filled by [Matches] and [MatchesOf] only.
	Matches []Verdict `json:"matches,omitempty"`
}

// Assumption says that all but MaxWrong of the Of matches used lie within Tolerance pixels, in the second
// frame, of one true rotation, uniform scaling and shift.
type Assumption struct {
	Tolerance float64 `json:"tolerance_px"`
	MaxWrong  int     `json:"max_wrong"`
	Of        int     `json:"of"`
	// Estimated is set unless the caller stated both numbers. An estimate is cautious, but it is not proved.
	Estimated bool `json:"estimated"`
	// AlongNormals is set if the matches are edge points, whose distance counts only across the edge.
	AlongNormals bool `json:"along_normals,omitempty"`
}

// ExactBounds are the two ends of an arc, which runs counter-clockwise from Lo to Hi.
type ExactBounds struct {
	Lo ara.Angle `json:"lo"`
	Hi ara.Angle `json:"hi"`
}

// Rotation measures the rotation from a to b.
func Rotation(ctx context.Context, a, b Source, o Options) (*Result, error) {
	m, err := measureFrames(ctx, a, b, o)
	if err != nil {
		return nil, err
	}
	return m.result(), nil
}

// RotationOf measures the rotation that given correspondences show.
func RotationOf(ctx context.Context, t Table, o Options) (*Result, error) {
	m, err := measureTable(ctx, t, o)
	if err != nil {
		return nil, err
	}
	return m.result(), nil
}

// measured is a measurement with what led to it. A table has no frames.
type measured struct {
	certify.Measurement
	// planar is the reason why there is no planar measurement, and noCamera why there is no camera.
	planar, noCamera error
	camera           *attitude.Measurement
	parallax         motion.Model // a camera that travels, if one explains the matches but bounds nothing

	job      *job
	warnings []string
	frames   [2]*frame.Frame
	found    matcher.Found
	flow     matcher.Flow
}

func measureFrames(ctx context.Context, a, b Source, o Options) (*measured, error) {
	j, err := newJob(o, pairModels)
	if err != nil {
		return nil, err
	}
	m := &measured{job: j}
	if err := m.read(ctx, [2]Source{a, b}); err != nil {
		return nil, err
	}
	rig, err := j.rig(sized{a.name, m.frames[0].Size}, sized{b.name, m.frames[1].Size})
	if err != nil {
		return nil, err
	}
	both := a.name + " and " + b.name
	j.report("match", 0, 1)
	m.found, m.planar = j.find(ctx, m.frames[0], m.frames[1])
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	j.report("match", 1, 1)
	j.report("bound", 0, 1)
	defer j.report("bound", 1, 1)
	if m.planar == nil {
		m.warnings = append(m.warnings, m.found.Warnings...)
		m.Measurement, err = j.measureFound(ctx, m.found)
		m.planar = named(both, err)
	}
	if m.planar != nil && !errors.Is(m.planar, fail.ErrNoAnswer) {
		return nil, m.planar
	}
	if j.wantsCamera() {
		if err := m.cameraOfFrames(ctx, rig, a, b); err != nil {
			return nil, err
		}
	}
	return m, m.conclude(both)
}

func (m *measured) read(ctx context.Context, sources [2]Source) error {
	m.job.report("read", 0, 2)
	mask, err := m.job.mask()
	if err != nil {
		return err
	}
	var warnings [2][]string
	err = work.Each(ctx, 2, func(i int) error {
		picture, err := sources[i].read(true)
		if err == nil {
			warnings[i] = picture.Warnings
			m.frames[i], err = frame.New(sources[i].name, picture.Image, mask)
		}
		if err == nil {
			m.frames[i], err = m.job.focus(m.frames[i])
		}
		return err
	})
	m.warnings = slices.Concat(warnings[:]...)
	m.job.report("read", 2, 2)
	return err
}

func measureTable(ctx context.Context, t Table, o Options) (*measured, error) {
	j, err := newJob(o, pairModels)
	if err == nil {
		err = work.Check(ctx)
	}
	if err != nil {
		return nil, err
	}
	frames := sized{"each frame", o.Camera.Size}
	rig, err := j.rig(frames, frames)
	if err != nil {
		return nil, err
	}
	j.report("bound", 0, 1)
	defer j.report("bound", 1, 1)
	m := &measured{job: j, warnings: slices.Clone(t.warnings)}
	if m.planar = named(t.Name, m.measureRows(ctx, t)); m.planar != nil && !errors.Is(m.planar, fail.ErrNoAnswer) {
		return nil, m.planar
	}
	if j.wantsCamera() {
		if err := m.cameraOfTable(ctx, rig, t); err != nil {
			return nil, err
		}
	}
	return m, m.conclude(t.Name)
}

func (m *measured) measureRows(ctx context.Context, t Table) error {
	j := m.job
	data, warnings, err := j.screenTable(ctx, t.Rows, t.step(), !j.method.Guaranteed || j.Tolerance > 0 && j.MaxWrong != nil)
	if err != nil {
		return err
	}
	if len(data.Members) < 2 {
		data.Members = lists.All(len(t.Rows))
	}
	m.warnings = append(m.warnings, warnings...)
	m.Measurement, err = certify.Measure(ctx, data, j.method)
	return err
}

func (m *measured) result() *Result {
	r := &Result{Version: version, Method: m.job.Method}
	if m.planar == nil {
		r.Arc, r.Model, r.Scale, r.Transform, r.Levels = m.Arc, m.Model, scaleOf(m.Measurement), m.Motion, m.Levels
		r.Assumes, r.Subject, r.Exact = m.job.assumption(m.Measurement, m.found), m.job.sighting(m.found), ExactBounds{m.Exact.Lo(), m.Exact.Hi()}
		r.Warnings = append(append(m.job.caveats(), m.warnings...), m.Warnings...)
	}
	m.addCamera(r)
	return r
}

func scaleOf(m certify.Measurement) float64 {
	if m.Model == Rigid {
		return 1
	}
	return geom.ScaleAt(m.Motion, Point{})
}

func (j *job) assumption(m certify.Measurement, found matcher.Found) Assumption {
	return Assumption{m.Tolerance, m.MaxWrong, len(m.Used), j.method.Guaranteed && (j.Tolerance == 0 || j.MaxWrong == nil), found.Normals != nil}
}

// named puts the name of its input before an error.
func named(name string, err error) error {
	if err == nil || name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}
