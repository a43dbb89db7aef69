package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/pipeline/internal/align"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// An image lies visibly off where a typical match is missed by over visibleMisfit pixels.
const visibleMisfit = 1.5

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

// prepare reads an image and makes its frame.
func (a *aligner) prepare(m prepped, mask *frame.Mask) prepped {
	if m = a.load(m); m.readable {
		if m.frame, m.lost = frame.New(m.name, m.picture, mask); m.lost == nil {
			m.frame, m.lost = a.focus(m.frame)
		}
	}
	return m
}

// staticSample is about how many frames are compared for what is fixed to the camera.
const staticSample = 12

// survey reads the reference, and returns frames of its size from all along the series.
func (a *aligner) survey(ctx context.Context, mask *frame.Mask) (sample []*frame.Frame, _ error) {
	stride, count := max(a.count/staticSample, 1), 0
	for m := range a.images(ctx) {
		if m.broken != nil {
			return nil, m.broken
		}
		if count++; m.Frame == a.at {
			a.reference = a.prepare(m, mask)
			m = a.reference
		} else if m.Frame%stride == 0 && a.count != 2 {
			m = a.prepare(m, mask)
		}
		if m.frame != nil && m.Frame%stride == 0 {
			m.frame.Detach()
			sample = append(sample, m.frame)
		}
		if m.Frame != a.at {
			m.source.held.Release()
		}
		if len(sample) == 2*staticSample { // A film's length is not known.
			sample, stride = lists.Evenly(sample, staticSample), 2*stride
		}
	}
	if a.at >= count {
		return nil, fail.Usage(fmt.Errorf("%s has no frame %d", a.film, a.at))
	}
	if err := cmp.Or(a.reference.broken, a.reference.lost); err != nil {
		return nil, err
	}
	a.reference.Motion = geom.Identity()
	return slices.DeleteFunc(sample, func(f *frame.Frame) bool { return f.Size != a.size() }), nil
}

// measured is an image with what was found of it ahead of its turn.
type measured struct {
	prepped
	direct *align.Found
}

// measure returns a line for each image, with its motion or the reason why it has none.
func (a *aligner) measure(ctx context.Context) ([]Aligned, error) {
	mask, err := a.mask()
	if err == nil {
		err = a.chooseForSeries(ctx, a.series)
	}
	var sample []*frame.Frame
	if err == nil {
		sample, err = a.survey(ctx, mask)
	}
	if err != nil {
		return nil, err
	}
	s := align.Series[*Result]{Estimator: a.estimatorOf, Describe: a.describe}
	static, err := s.StaticLayer(ctx, sample)
	if err != nil {
		return nil, err
	}
	unmarked := func(f *frame.Frame) *frame.Frame {
		if f.Size != a.size() {
			return f
		}
		return f.Without(static.Hidden)
	}
	s.SetReference(a.at, unmarked(a.reference.frame))
	var all []prepped
	for m := range work.Ahead(a.images(ctx), func(m prepped) measured {
		if m = a.prepare(m, mask); m.frame != nil {
			m.frame = unmarked(m.frame)
			if m.frame.Detach(); !a.followed() && m.Frame != a.at {
				return measured{m, s.Search(ctx, m.frame)}
			}
		}
		return measured{prepped: m}
	}) {
		if err = m.broken; err == nil && m.lost != nil {
			s.Skip(m.lost)
		} else if err == nil {
			err = s.Add(ctx, m.frame, m.direct)
		}
		if err != nil {
			return nil, err
		}
		m.source.held.Release()
		m.Size, m.picture, m.frame = [2]int{m.info.Width, m.info.Height}, nil, nil
		all = append(all, m.prepped)
		a.report("align", m.Frame+1, a.count)
	}
	poses, model, err := s.Adjust(ctx, a.family)
	if err != nil {
		return nil, err
	}
	lines := make([]Aligned, len(all))
	for k, m := range all {
		lines[k] = a.lineOf(m, poses[k], model)
	}
	a.infer(lines, func(k int) bool { return all[k].readable })
	return lines, nil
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

// lineOf words what became of an image.
func (a *aligner) lineOf(m prepped, p align.Pose[*Result], model Model) Aligned {
	line := m.Aligned
	switch {
	case m.Frame == a.at:
		line.Status, line.Motion = OK, geom.Identity()
		line.Result = &Result{Version: version, Method: a.Method, Model: Rigid, Scale: 1, Transform: line.Motion, Warnings: append(a.caveats(), append(a.notes, m.notes...)...)}
		return line
	case p.Lost != nil:
		line.Status, line.Reason = Lost, p.Lost.Error()
		if a.stack == nil || !m.readable {
			line.Size = [2]int{}
		}
		return line
	}
	r := *cmp.Or(p.Note, &Result{Version: version, Method: a.Method, Model: Rigid, Warnings: []string{}})
	p.Direct = p.Direct && p.Note != nil
	line.Status, line.Result, line.KeyFrame, line.unchained = OK, &r, &p.Key, p.Direct
	line.Motion, line.MotionModel, line.Misfit = p.Motion, model, math.Round(1000*p.Misfit)/1000
	if r.Warnings = append(slices.Clone(r.Warnings), m.notes...); p.Misfit > visibleMisfit {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s still lies %.1f px off under the %s model", m.name, p.Misfit, model))
	}
	middle := geom.Centre(a.size().X, a.size().Y)
	if !p.Direct {
		r.Arc, r.Scale, r.Camera, r.Exact, r.Subject = geom.Near(p.Turn, 0), geom.ScaleAt(p.Motion, middle), nil, ExactBounds{}, nil
		r.Transform = geom.Turn(r.Angle, r.Scale, middle, p.Motion.Apply(middle))
	}
	return line
}
