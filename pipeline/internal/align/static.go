package align

import (
	"context"
	"errors"
	"maps"
	"math/bits"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/static"
)

// shown is a shot once it is decoded.
type shown struct {
	number int
	// frame is nil if the shot was passed over, or is lost. broken ends the job.
	frame        *frame.Frame
	lost, broken error
	// direct, unless nil, is what a search for the reference in it has found.
	direct *found
}

// play decodes the shots that are wanted, and takes the static layer from them. It works ahead, and so does prepare, unless that is nil.
func (s *series[Note]) play(wanted func(number int) bool, prepare func(*shown), each func(shown) error) error {
	type item struct {
		Shot
		wanted bool
		held   *frame.Frame
		broken error
	}
	items := func(yield func(item) bool) {
		for shot, err := range s.Shots() {
			held := s.sample[shot.Number]
			if delete(s.sample, shot.Number); !yield(item{shot, err == nil && wanted(shot.Number), held, err}) {
				return
			}
		}
	}
	for m := range work.Ahead(items, func(it item) shown {
		m := shown{number: it.Number, frame: it.held, broken: it.broken}
		if it.wanted && it.held == nil {
			m.frame, m.lost = it.Frame()
		} else if it.broken == nil {
			it.Skip()
		}
		if errors.Is(m.lost, fail.ErrUsage) {
			m.broken = m.lost
		} else if m.frame != nil {
			m.frame, m.broken = s.graph.Static[m.frame.Size].TakeFrom(m.frame)
		}
		if m.frame != nil && prepare != nil {
			prepare(&m)
		}
		return m
	}) {
		if m.broken != nil {
			return m.broken
		}
		if err := each(m); err != nil {
			return err
		}
	}
	return nil
}

// findStatic reads the reference, and finds the static layer from frames of its size that lie all along the series.
func (s *series[Note]) findStatic(ctx context.Context) error {
	var reference *frame.Frame
	sample, stride := map[int]*frame.Frame{}, func(number int) int {
		if s.Count > 0 {
			return (s.Count + static.Sample - 1) / static.Sample
		}
		return 1 << bits.Len(uint(number/(2*static.Sample))) // A film's length is not known.
	}
	err := s.play(func(number int) bool { return number == s.Reference || number%stride(number) == 0 }, nil, func(m shown) error {
		maps.DeleteFunc(sample, func(number int, _ *frame.Frame) bool { return number%stride(m.number) != 0 && number != s.Reference })
		if m.frame != nil {
			sample[m.number] = m.frame
		}
		if m.number == s.Reference {
			reference = m.frame
			return m.lost
		}
		return ctx.Err()
	})
	if err != nil || reference == nil {
		return err
	}
	alike := slices.DeleteFunc(lists.Map(slices.Sorted(maps.Keys(sample)), func(number int) *frame.Frame { return sample[number] }),
		func(f *frame.Frame) bool { return f.Size != reference.Size })
	layer, err := static.OfSeries(alike, func(a, b *frame.Frame) (*geom.Transform, error) { return s.motion(ctx, a, b) })
	if err == nil {
		reference, err = layer.TakeFrom(reference)
	}
	if err == nil {
		s.graph.Static[reference.Size], s.sample, s.reference = layer, sample, &key{reference, s.Reference, geom.Identity()}
	}
	return err
}

// motion returns that between two frames, or nil if a search in haste finds none.
func (s *series[Note]) motion(ctx context.Context, a, b *frame.Frame) (*geom.Transform, error) {
	pair := series[Note]{Job: s.Job, refusals: make([]error, 2), reference: &key{a, 0, geom.Identity()}, lastLinked: -1, closely: backoff{left: 1}}
	links, err := pair.relate(ctx, &key{b, 1, geom.Identity()}, nil)
	if len(links) == 0 {
		return nil, err
	}
	return &links[0].motion, err
}
