package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/certify"
	"github.com/mosaic/mosaic/internal/consensus"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/pair"
	"github.com/mosaic/mosaic/internal/work"
)

// Result is the rotation from one frame to another. Its JSON is that of the command line.
//
// With the default method it is a theorem that if Assumes is true, the true angle is between Lo and Hi.
type Result struct {
	Version int `json:"version"`
	Arc
	Method string `json:"method"`
	// Model is that of Transform: Rigid or Similarity.
	Model     Model      `json:"model"`
	Scale     float64    `json:"scale"`
	Transform Transform  `json:"transform"`
	Assumes   Assumption `json:"assumes"`
	// Exact holds the bounds as integers, before they are rounded outward to Lo and Hi.
	Exact    ExactBounds `json:"exact"`
	Warnings []string    `json:"warnings"`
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
	job      *job
	warnings []string
	frames   [2]*frame.Frame
	found    pair.Found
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
	j.report("match", 0, 1)
	if m.found, err = j.stages.Find(ctx, m.frames[0], m.frames[1], pair.Looks); err != nil {
		return nil, err
	}
	j.report("match", 1, 1)
	m.warnings = append(m.warnings, m.found.Warnings...)
	return m, named(a.name+" and "+b.name, m.bound(ctx, pair.Data(m.found.Alignment)))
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
		return err
	})
	m.warnings = slices.Concat(warnings[:]...)
	m.job.report("read", 2, 2)
	return err
}

func measureTable(ctx context.Context, t Table, o Options) (*measured, error) {
	j, err := newJob(o, pairModels)
	if err != nil {
		return nil, err
	}
	trusting := !j.method.Guaranteed || o.Tolerance > 0 && o.MaxWrong != nil
	data, warnings, err := j.stages.FromTable(ctx, t.Rows, t.step(), trusting)
	if err != nil {
		return nil, named(t.Name, err)
	}
	if len(data.Members) < 2 {
		data.Members = consensus.All(len(t.Rows))
	}
	m := &measured{job: j, warnings: slices.Concat(t.warnings, warnings)}
	return m, named(t.Name, m.bound(ctx, data))
}

func (m *measured) bound(ctx context.Context, data certify.Data) (err error) {
	m.job.report("bound", 0, 1)
	m.Measurement, err = certify.Measure(ctx, data, m.job.method)
	m.job.report("bound", 1, 1)
	return err
}

func (m *measured) result() *Result {
	return &Result{
		Version: version, Arc: m.Arc, Method: m.job.Method, Model: m.Model, Scale: scaleOf(m.Measurement), Transform: m.Motion,
		Assumes: m.job.assumption(m.Measurement), Exact: ExactBounds{m.Exact.Lo(), m.Exact.Hi()},
		Warnings: append(append(m.job.caveats(), m.warnings...), m.Warnings...),
	}
}

func scaleOf(m certify.Measurement) float64 {
	if m.Model == Rigid {
		return 1
	}
	return geom.ScaleAt(m.Motion, Point{})
}

func (j *job) assumption(m certify.Measurement) Assumption {
	return Assumption{m.Tolerance, m.MaxWrong, len(m.Used), j.method.Guaranteed && (j.Tolerance == 0 || j.MaxWrong == nil)}
}

// named puts the name of its input before an error.
func named(name string, err error) error {
	if err == nil || name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}
