package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/align"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// load reads the plane of an image that is measured. One that cannot be read is only lost.
func (a *aligner) load(m prepped) prepped {
	if m.lost != nil || m.broken != nil {
		return m
	}
	if m.info, m.lost = m.source.probe(); m.lost != nil {
		return m
	}
	if m.info.Series > 1 && a.stack == nil {
		m.lost = fmt.Errorf("%s holds %d images; align it by itself", m.name, m.info.Series)
		return m
	}
	m.main = picture.Index{Channel: m.info.Find(a.channels, a.main.Channel), Slice: a.main.Slice}
	if m.main.Channel < 0 {
		m.lost = fmt.Errorf("%s lacks the reference's %s, which is measured", m.name, a.channels.Frame(0, 0).Describe(a.main))
		return m
	}
	if m.picture, m.lost = a.read(&m, m.main); errors.Is(m.lost, fail.ErrUsage) {
		m.broken = m.lost
	} else if m.lost == nil {
		m.notes, m.readable = m.picture.Warnings, true
	}
	return m
}

// measure returns a line for each image, with its motion or the reason why it has none.
func (a *aligner) measure(ctx context.Context) ([]Aligned, error) {
	mask, err := a.mask()
	if err == nil {
		err = a.chooseForSeries(ctx, a.series)
	}
	if err != nil {
		return nil, err
	}
	var read sync.Map // what is known of each image, by its number
	poses, model, err := align.Run(ctx, align.Job[*Result]{
		Count: a.count, Reference: a.at, Followed: a.followed(), Model: a.family, Estimator: a.estimatorOf, Describe: a.describe,
		Progress: func(done int) { a.report("align", done, a.count) },
		Shots: func() iter.Seq2[align.Shot, error] {
			return func(yield func(align.Shot, error) bool) {
				for m := range a.images(ctx) {
					decode := func() (*frame.Frame, error) { return a.frameOf(m, mask, &read) }
					if !yield(align.Shot{Number: m.Frame, Frame: decode, Skip: m.source.held.Release}, m.broken) {
						return
					}
				}
			}
		},
	})
	if err == nil && poses == nil {
		err = fail.Usage(fmt.Errorf("%s has no frame %d", a.film, a.at))
	}
	lines := make([]Aligned, len(poses))
	for k := range poses {
		m, _ := read.Load(k)
		lines[k] = a.lineOf(m.(prepped), poses, model)
	}
	return lines, err
}

// frameOf decodes an image, and notes what is known of it. It keeps the pixels of the reference.
func (a *aligner) frameOf(m prepped, mask *frame.Mask, read *sync.Map) (f *frame.Frame, err error) {
	m = a.load(m)
	if err = cmp.Or(m.broken, m.lost); err == nil {
		f, err = frame.New(m.name, m.picture, mask)
	}
	if err == nil {
		f.Detach()
		f, err = a.focus(f)
	}
	if m.Frame == a.at && a.reference.picture == nil {
		m.Motion = geom.Identity()
		a.reference = m
	} else {
		m.source.held.Release()
	}
	m.picture, m.source.held = nil, nil
	read.Store(m.Frame, m)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (a *aligner) estimatorOf(from, to *frame.Frame) (twoview.Estimator, error) {
	return a.estimator(sized{from.Name, from.Size}, sized{to.Name, to.Size})
}

func (a *aligner) describe(f *frame.Frame, r *twoview.Relation) (*Result, error) {
	e, err := a.estimatorOf(f, f)
	if err != nil {
		return nil, err
	}
	return (&pair{Relation: r, job: a.job, estimator: e, name: f.Name}).angle()
}

// lineOf words what became of an image. A stack's frame that is lost, but can be read, is moved as its neighbours imply.
func (a *aligner) lineOf(m prepped, poses []align.Pose[*Result], model Model) Aligned {
	line, p, middle := m.Aligned, poses[m.Frame], geom.Centre(a.size().X, a.size().Y)
	line.Size = [2]int{m.info.Width, m.info.Height}
	switch {
	case m.Frame == a.at:
		line.Status, line.Motion = OK, geom.Identity()
		line.Result = &Result{Version: version, Method: a.Method, Model: Rigid, Scale: 1, Transform: line.Motion, Warnings: append(a.caveats(), append(a.notes, m.notes...)...)}
		return line
	case p.Lost != nil && a.stack != nil && m.readable:
		line.Status, line.Reason, line.Motion, line.MotionModel = Inferred, p.Lost.Error(), align.Infer(poses, m.Frame, middle), model
		return line
	case p.Lost != nil:
		line.Status, line.Reason, line.Size = Lost, p.Lost.Error(), [2]int{}
		return line
	}
	r := *cmp.Or(p.Note, &Result{Version: version, Method: a.Method, Model: Rigid, Warnings: []string{}})
	line.Status, line.Result, line.KeyFrame, line.unchained = OK, &r, &p.Key, p.Direct
	line.Motion, line.MotionModel, line.Misfit = p.Motion, model, math.Round(1000*p.Misfit)/1000
	if r.Warnings = append(slices.Clone(r.Warnings), m.notes...); p.Off() {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s still lies %.1f px off under the %s model", m.name, p.Misfit, model))
	}
	if !p.Direct {
		r.Arc, r.Scale, r.Camera, r.Exact, r.Subject = geom.Near(p.Turn, 0), geom.ScaleAt(p.Motion, middle), nil, ExactBounds{}, nil
		r.Transform = geom.Turn(r.Angle, r.Scale, middle, p.Motion.Apply(middle))
	}
	return line
}
