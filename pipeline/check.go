package pipeline

import (
	"context"
	"errors"
	"fmt"
	"image"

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

// Check compares the images where the layout overlaps them, and returns the doubts, the worst first. It notes them in the
// layout too, with the misfit of each link. [Stitch] has done the same for its own result. masks is as [View.Masks].
func (m *Mosaic) Check(ctx context.Context, masks string) ([]stitch.Doubt, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	stages, err := matching(Options{})
	if err != nil {
		return nil, err
	}
	loaded, err := m.withFrames(ctx)
	if err != nil {
		return nil, err
	}
	if err := largestOf(ctx, lists.Map(lists.All(len(m.Layout.Images)), loaded.source)).affordMatching(len(m.Layout.Images)); err != nil {
		return nil, err
	}
	frames, err := loaded.frames(0, masks)
	if err != nil {
		return nil, err
	}
	layout, err := audit.Run(ctx, audit.Job{Layout: m.Layout, Stages: stages, Frame: frames})
	if err != nil {
		return nil, err
	}
	m.Layout = layout
	return layout.Doubts, nil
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
