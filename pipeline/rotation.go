package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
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
	// Levels tells at which level of the pyramid each baseline settled: on cells 2^level pixels wide.
	Levels []int `json:"levels,omitempty"`
	// Subject says what was measured, for images.
	Subject *Observation `json:"subject,omitempty"`
	// Geometry and Matches are filled by [Matches] and [MatchesOf] only.
	Geometry *Geometry `json:"geometry,omitempty"`
	Matches  []Verdict `json:"matches,omitempty"`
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
	p, err := relateFrames(ctx, a, b, o, false)
	if err != nil {
		return nil, err
	}
	return p.angle()
}

// RotationOf measures the rotation that given correspondences show.
func RotationOf(ctx context.Context, t Table, o Options) (*Result, error) {
	p, err := relateTable(ctx, t, o, false)
	if err != nil {
		return nil, err
	}
	return p.angle()
}

// pair is two views, and what relates them. A table has no frames.
type pair struct {
	*twoview.Relation
	job       *job
	estimator twoview.Estimator
	name      string
	warnings  []string // about the files
	frames    [2]*frame.Frame
}

func newPair(o Options, name string, judging bool) (*pair, error) {
	models := pairModels
	if judging {
		models = append(slices.Clone(models), Homography, Epipolar)
	}
	j, err := newPairJob(o, models)
	return &pair{job: j, name: name}, err
}

func relateFrames(ctx context.Context, a, b Source, o Options, judging bool) (*pair, error) {
	p, err := newPair(o, a.name+" and "+b.name, judging)
	if err == nil {
		err = p.read(ctx, [2]Source{a, b})
	}
	if err == nil {
		err = p.job.chooseForPair(ctx, [2]Source{a, b}, p.frames)
	}
	if err == nil {
		p.estimator, err = p.job.estimator(sized{a.name, p.frames[0].Size}, sized{b.name, p.frames[1].Size})
	}
	if err != nil {
		return nil, err
	}
	if focal := exifFocal(a); focal > 0 && focal == exifFocal(b) {
		p.estimator.Optics.Likely = attitude.FromEXIF(focal)
	}
	p.estimator.Judging, p.estimator.Lone = judging, true
	p.job.report("match", 0, 1)
	p.estimator.Matched = func() {
		p.job.report("match", 1, 1)
		p.job.report("bound", 0, 1)
	}
	if p.Relation, err = p.estimator.Frames(ctx, p.frames[0], p.frames[1]); err == nil {
		p.job.report("bound", 1, 1)
	}
	return p, err
}

func (p *pair) read(ctx context.Context, sources [2]Source) error {
	p.job.report("read", 0, 2)
	if err := largestOf(ctx, sources[:]).affordMatching(2); err != nil {
		return err
	}
	mask, err := p.job.mask()
	if err != nil {
		return err
	}
	var warnings [2][]string
	err = work.Each(ctx, 2, func(i int) error {
		picture, err := sources[i].read(true)
		if err == nil {
			warnings[i] = picture.Warnings
			p.frames[i], err = frame.New(sources[i].name, picture, mask)
		}
		if err == nil {
			p.frames[i], err = p.job.focus(p.frames[i])
		}
		return err
	})
	p.warnings = slices.Concat(warnings[:]...)
	p.job.report("read", 2, 2)
	return err
}

func relateTable(ctx context.Context, t Table, o Options, judging bool) (*pair, error) {
	p, err := newPair(o, t.Name, judging)
	if err == nil {
		err = ctx.Err()
	}
	if err == nil {
		p.estimator, err = p.job.tableEstimator(ctx, t)
	}
	if err != nil {
		return nil, err
	}
	p.job.report("bound", 0, 1)
	defer p.job.report("bound", 1, 1)
	p.warnings, p.estimator.Judging, p.estimator.Lone = t.warnings, judging, true
	p.Relation, err = p.estimator.Table(ctx, t.Rows, t.step())
	return p, named(t.Name, err)
}

// refusal returns the reason why there is no angle, or nil. That of the search of two pictures names them itself.
func (p *pair) refusal() error {
	err := p.Refusal(p.estimator)
	if p.frames[0] != nil && errors.Is(err, p.NoPlanar) && !errors.Is(err, twoview.ErrDepth) {
		return err
	}
	return named(p.name, err)
}

func (p *pair) angle() (*Result, error) {
	if err := p.refusal(); err != nil {
		return nil, err
	}
	r := &Result{Version: version, Method: p.job.Method, Warnings: slices.Concat(p.job.caveats(), p.warnings, p.Notes())}
	if m := p.Planar; m != nil {
		r.Arc, r.Model, r.Scale, r.Transform, r.Levels = m.Arc, m.Model, scaleOf(*m), m.Motion, m.Levels
		r.Assumes, r.Subject, r.Exact = p.job.assumption(*m, p.Found), p.job.observation(p.Found), ExactBounds{m.Exact.Lo(), m.Exact.Hi()}
	}
	// The camera's roll takes the place of a planar answer that is missing or not wanted.
	leads := p.Camera != nil && (p.Planar == nil || p.job.Model == CameraModel)
	if !leads {
		r.Warnings = append(r.Warnings, p.Planar.Warnings...)
	}
	switch c := p.Camera; {
	case p.Flat():
		r.Camera = planarCamera(&r.Arc, &r.Assumes)
	case c != nil:
		r.Camera, r.Warnings = p.job.cameraRotation(&c.Rotation, c), append(r.Warnings, c.Warnings...)
	case p.NoCamera != nil && (p.job.Camera.known() || p.View != nil):
		r.Warnings = append(r.Warnings, "the camera's rotation is left out: "+p.NoCamera.Error())
	}
	if c := p.Camera; leads {
		r.Transform, _ = geom.Fit(geom.Similarity, c.Matches, nil)
		r.Arc, r.Assumes, r.Exact, r.Scale = r.Camera.Roll, r.Camera.Assumes.Assumption, ExactBounds{c.Roll.Lo(), c.Roll.Hi()}, geom.ScaleAt(r.Transform, Point{})
	}
	if leads || p.job.Model == CameraModel {
		r.Model = CameraModel
	}
	r.Warnings = append([]string{}, r.Warnings...)
	return r, nil
}

func scaleOf(m certify.Measurement) float64 {
	if m.Model == Rigid {
		return 1
	}
	return geom.ScaleAt(m.Motion, Point{})
}

func (j *job) assumption(m certify.Measurement, found twoview.Found) Assumption {
	return Assumption{m.Tolerance, m.MaxWrong, len(m.Used), j.method.Guaranteed && (j.Tolerance == 0 || j.MaxWrong == nil), found.Normals != nil}
}

// named puts the name of its input before an error.
func named(name string, err error) error {
	if err == nil || name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}
