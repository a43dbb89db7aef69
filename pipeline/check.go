package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/audit"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairing"
	"github.com/mosaic/mosaic/stitch"
)

// A check holds checkedBytes of images, or else checkedImages.
const checkedBytes, checkedImages = 192 << 20, 8

// Check compares the images where the layout overlaps them, and returns the doubts. It notes them in the
// layout too, with the misfit of each link. [Stitch] has done the same for its own result, but for
// [Mosaic.Judge]. masks is as [View.Masks].
func (m *Mosaic) Check(ctx context.Context, masks string) ([]stitch.Doubt, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	loaded, err := m.withFrames(ctx)
	if err != nil {
		return nil, err
	}
	if err := largestOf(ctx, lists.Map(lists.All(len(m.Layout.Images)), loaded.source)).affordMatching(len(m.Layout.Images)); err != nil {
		return nil, err
	}
	checked := *loaded
	checked.Layout, err = loaded.audit(ctx, masks)
	for round := 1; err == nil && round <= len(m.Layout.Rounds); round++ {
		err = checked.auditRound(ctx, round, masks)
	}
	if err == nil {
		err = checked.Judge(ctx, View{Masks: masks})
	}
	if err != nil {
		return nil, err
	}
	m.Layout = checked.Layout
	return m.Layout.Doubts, nil
}

// audit returns the layout with the doubts of where its first round's images lie.
func (m *Mosaic) audit(ctx context.Context, masks string) (stitch.Layout, error) {
	stages, stagesErr := matching(Options{})
	frames, err := m.frames(0, masks)
	if err := cmp.Or(stagesErr, err); err != nil {
		return m.Layout, err
	}
	return audit.Run(ctx, audit.Job{Layout: m.Layout, Stages: stages, Frame: frames, Thorough: true})
}

// auditRound adds those of a later round.
func (m *Mosaic) auditRound(ctx context.Context, number int, masks string) error {
	later, err := m.round(number).audit(ctx, masks)
	later = later.Reworded(func(message string) string { return fmt.Sprintf("round %d: %s", number+1, message) })
	m.Layout.Doubts = append(m.Layout.Doubts, later.Doubts...)
	return err
}

// Judge holds what a view would draw against the images, in tone, colour and detail, and notes the doubts in the layout.
// [Mosaic.Save] and [Mosaic.Check] do so too. A measurement is not judged by its looks.
func (m *Mosaic) Judge(ctx context.Context, v View) error {
	v.Scale, v.Crop, v.Region = 1, false, image.Rect(0, 0, 1, 1) // Nothing is drawn, so no image need be kept.
	p, err := m.picture(ctx, v, anyPurpose, func(image.Point) error { return nil })
	for c := 0; err == nil && p.options.Judge && c < len(p.allChannels().Channels); c++ {
		_, err = p.sheet(ctx, picture.Index{Channel: c, Slice: p.mainPlane().Slice})
	}
	if err == nil {
		m.Layout = m.Layout.Judged(p.allDoubts())
	}
	return err
}

// allDoubts returns those of the pictures of every round.
func (p *rendering) allDoubts() []stitch.Doubt {
	return slices.Concat(p.doubts, slices.Concat(lists.Map(p.later, func(round *rendering) []stitch.Doubt { return round.doubts })...))
}

// frames returns what loads the plane that was matched, at some time, and holds the latest.
func (m *Mosaic) frames(time int, masks string) (pairing.Frames, error) {
	hidden, err := m.masks(masks)
	frames := lru.New(checkedBytes, checkedImages, (*frame.Frame).Bytes, func(_ context.Context, i int) (*frame.Frame, error) {
		img := m.Layout.Images[i]
		p, err := m.inPlane(i, picture.Index{Channel: m.Layout.Channel, Slice: m.Layout.Slice, Time: time}).read(true)
		if err == nil {
			p, err = hidden.Valid(img.Path, img.Part.Rect(), p, p)
		}
		if err != nil {
			return nil, err
		}
		size := p.Size()
		if size != image.Pt(img.Width, img.Height) {
			return nil, fmt.Errorf("%s: it is %d × %d pixels, but the layout says %d × %d", img.Path, size.X, size.Y, img.Width, img.Height)
		}
		return frame.New(img.Path, p, pairing.MaskOf(img))
	})
	return func(ctx context.Context, i int) (*frame.Frame, error) {
		f, err := frames.Get(ctx, i)
		if errors.Is(err, fail.ErrNoAnswer) {
			return nil, nil
		}
		return f, err
	}, err
}
