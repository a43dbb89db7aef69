package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/track"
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

// setReference prepares the reference, given the first image.
func (a *aligner) setReference(ctx context.Context, first prepped, mask *frame.Mask) error {
	switch {
	case a.at == 0:
		a.reference = a.prepare(first, mask)
	case a.film == "":
		a.reference = a.prepare(a.image(a.at), mask)
	default:
		a.reference.broken = fail.Usage(fmt.Errorf("%s has no frame %d", a.film, a.at))
		for m := range a.images(ctx, false) {
			if m.Frame == a.at || m.broken != nil {
				a.reference = a.prepare(m, mask)
				break
			}
			m.source.held.Release()
		}
	}
	r := &a.reference
	r.Status, r.Motion = OK, geom.Identity()
	r.Result = &Result{Version: version, Method: a.Method, Model: Rigid, Scale: 1, Transform: r.Motion, Warnings: append(a.caveats(), append(a.notes, r.notes...)...)}
	return cmp.Or(r.broken, r.lost)
}

// measured yields the images in their order, each with its motion or the reason why it has none.
func (a *aligner) measured(ctx context.Context) iter.Seq2[prepped, error] {
	return func(yield func(prepped, error) bool) {
		ctx, stop := context.WithCancel(ctx)
		next, done := iter.Pull(a.images(ctx, false))
		defer done()
		defer stop()
		first, _ := next()
		mask, err := a.mask()
		if err == nil {
			err = a.chooseForSeries(ctx, a.series)
		}
		if err == nil {
			err = a.setReference(ctx, first, mask)
		}
		var earlier map[int]Aligned
		if err == nil {
			earlier, err = a.beforeReference(ctx, mask)
		}
		if err != nil {
			yield(prepped{}, err)
			return
		}
		rest := func(yield func(prepped) bool) {
			for m, more := first, true; more && yield(m); m, more = next() { //nolint:revive // The condition does the work.
			}
		}
		c := a.newChain()
		for m := range work.Ahead(rest, func(m prepped) prepped { return a.related(ctx, m, mask, earlier) }) {
			if err = m.broken; err == nil && m.Status == "" {
				err = c.follow(ctx, &m)
			}
			if !yield(m, err) {
				stop() // or the decoder would wait on an idle pipe
				return
			}
		}
	}
}

// related does what needs no other image than the reference.
func (a *aligner) related(ctx context.Context, m prepped, mask *frame.Mask, earlier map[int]Aligned) prepped {
	if m.Frame == a.at && m.broken == nil {
		return a.reference
	}
	m = a.prepare(m, mask)
	if line, known := earlier[m.Frame]; known {
		m.Aligned = line
	} else if m.lost == nil && m.broken == nil && !a.followed() {
		m.direct, _ = a.relate(ctx, a.reference.frame, m.frame)
	}
	return m
}

// beforeReference measures the frames of a stack that come before the reference, outward from it.
func (a *aligner) beforeReference(ctx context.Context, mask *frame.Mask) (map[int]Aligned, error) {
	lines := map[int]Aligned{}
	if a.stack == nil {
		return lines, nil
	}
	c := a.newChain()
	for m := range work.Ahead(a.images(ctx, true), func(m prepped) prepped { return a.prepare(m, mask) }) {
		if err := c.follow(ctx, &m); err != nil {
			return nil, err
		}
		lines[m.Frame] = m.Aligned
	}
	return lines, nil
}

// relate returns a relation that bounds an angle.
func (a *aligner) relate(ctx context.Context, from, to *frame.Frame) (*twoview.Relation, error) {
	e, err := a.estimator(sized{from.Name, from.Size}, sized{to.Name, to.Size})
	if err != nil {
		return nil, err
	}
	r, err := e.Frames(ctx, from, to)
	if err == nil {
		err = r.Refusal(e)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// anchor is an image whose motion from the reference is known.
type anchor struct {
	number     int
	motion     Transform
	family     Model
	similarity Transform
	arc        Arc
	// planar is set if the arc is a turn in the plane, which adds to others as a camera's roll does not.
	planar bool
}

// chain measures images against the reference, or else against others that have been.
type chain struct {
	*aligner
	tracker *track.Tracker
	// fed holds what is known of each frame that the tracker has seen.
	fed []*anchor
	// last is the latest image that was aligned, with its frame.
	last      *anchor
	lastFrame *frame.Frame
}

func (a *aligner) newChain() *chain {
	return &chain{aligner: a, fed: []*anchor{{a.at, geom.Identity(), Translation, geom.Identity(), Arc{}, true}}}
}

// track returns the relation that the tracker finds with an image that is aligned, or nil.
func (c *chain) track(ctx context.Context, f *frame.Frame) (*twoview.Relation, *anchor, error) {
	if c.tracker == nil {
		first := sized{c.reference.name, c.reference.frame.Size}
		e, err := c.estimator(first, first)
		if e.Hasty = true; err == nil {
			c.tracker = &track.Tracker{Estimator: e}
			_, err = c.tracker.Feed(ctx, c.reference.frame, nil)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	out, err := c.tracker.Feed(ctx, f, nil)
	if c.fed = append(c.fed, nil); err != nil || out.Lost != "" || out.Relation == nil || c.fed[out.Against] == nil {
		return nil, nil, err
	}
	return out.Relation, c.fed[out.Against], nil
}

// follow fills in an image's line. It fails only for what is no fault of that image.
func (c *chain) follow(ctx context.Context, m *prepped) (err error) {
	r, key := m.direct, c.fed[0]
	if m.lost == nil && c.followed() {
		if r, key, err = c.track(ctx, m.frame); err != nil {
			return err
		}
	}
	if m.lost == nil && r == nil {
		key = c.fed[0]
		if r, m.lost = c.relate(ctx, c.reference.frame, m.frame); r == nil && c.last != nil {
			if r, _ = c.relate(ctx, c.lastFrame, m.frame); r != nil {
				key, m.lost = c.last, nil
			}
		}
		if m.lost != nil && !errors.Is(m.lost, fail.ErrNoAnswer) {
			return m.lost
		}
	}
	if m.lost != nil {
		m.Status, m.Reason = Lost, m.lost.Error()
		return ctx.Err()
	}
	if c.last, err = c.compose(ctx, m, r, key); c.followed() {
		c.fed[len(c.fed)-1] = c.last
	}
	c.lastFrame = m.frame
	return err
}

// compose completes an image's line from its relation with a key, and returns it as a key for others.
func (c *chain) compose(ctx context.Context, m *prepped, r *twoview.Relation, key *anchor) (*anchor, error) {
	e, err := c.estimator(sized{m.name, m.frame.Size}, sized{m.name, m.frame.Size})
	if err != nil {
		return nil, err
	}
	result, errA := (&pair{Relation: r, job: c.job, estimator: e, name: m.name, warnings: m.notes}).angle()
	overlay, errB := r.Overlay(ctx, c.family)
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	m.Status, m.Result, m.KeyFrame, m.unchained = OK, result, &key.number, key.number == c.at
	m.Motion, m.MotionModel, m.Misfit = overlay.Transform.Mul(key.motion), overlay.Family, math.Round(1000*overlay.Misfit)/1000
	if slices.Index(motion.Ladder[:], key.family) > slices.Index(motion.Ladder[:], overlay.Family) {
		m.MotionModel = key.family
	}
	if overlay.Misfit > visibleMisfit {
		result.Warnings = append(result.Warnings, fmt.Sprintf("%s still lies %.1f px off under the %s model", m.name, overlay.Misfit, overlay.Family))
	}
	planar := key.planar && result.Model != CameraModel
	if !m.unchained {
		result.Arc, result.Transform, result.Camera, result.Exact = geom.Sum(key.arc, result.Arc), result.Transform.Mul(key.similarity), nil, ExactBounds{}
		if result.Scale = geom.ScaleAt(result.Transform, Point{}); !planar {
			result.Lo, result.Hi = result.Angle-180, result.Angle+180
		}
	}
	return &anchor{m.Frame, m.Motion, m.MotionModel, result.Transform, result.Arc, planar}, nil
}
