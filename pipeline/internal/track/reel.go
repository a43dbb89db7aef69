package track

import (
	"context"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// Preview is what a reel needs of a frame. Making it takes longest, and may be done on any goroutine.
type Preview struct {
	frame     *frame.Frame
	sharpness float64
	// toFull maps its pixels to those of the frame.
	toFull geom.Transform
}

// NewPreview returns that of a frame.
func NewPreview(f *frame.Frame) (Preview, error) {
	level := 0
	for level+1 < len(f.Levels) && len(f.Levels[level].Pix) > previewPixels {
		level++
	}
	view, err := f.Reduce(1 / float64(int(1)<<level))
	if err != nil {
		return Preview{}, err
	}
	var mask *frame.Mask
	if view.Mask != nil {
		mask = frame.MaskFrom(view.Mask)
	}
	small, err := frame.New(f.Name, view.Image, mask)
	return Preview{small, f.Detail(level - 1), view.ToFrame}, err
}

// Reel follows a film for a mosaic, and keeps the key frames of all its stretches, chosen for their sharpness.
type Reel[T any] struct {
	tracker Tracker
	// keys are those of the stretch that began at the frame start.
	keys   viewgraph.Keys[T]
	start  int
	toFull geom.Transform
	kept   []T
	steps  []geom.Transform
	// So many of those are collected in kept, and joined is set if the last in kept is one.
	collected int
	joined    bool
	// Lost counts the frames that could not be followed, and gap those since the last that was.
	Lost, gap int
}

// NewReel returns a reel that calls drop for each frame that it will not keep.
func NewReel[T any](e twoview.Estimator, drop func(T)) *Reel[T] {
	e.Model, e.Hasty = geom.Similarity, true
	return &Reel[T]{tracker: Tracker{Estimator: e}, keys: viewgraph.Keys[T]{Drop: drop}}
}

// Skip notes a frame that could not be read.
func (r *Reel[T]) Skip() { r.tracker.Skip("") }

// Feed takes the next frame. next is as for a tracker.
func (r *Reel[T]) Feed(ctx context.Context, item T, g Preview, next func() Preview) error {
	out, err := r.tracker.Feed(ctx, g.frame, func() *frame.Frame { return next().frame })
	if err != nil {
		return err
	}
	if out.Lost != "" {
		if r.gap, r.Lost = r.gap+1, r.Lost+1; r.gap >= strayWait && r.gap&(r.gap-1) == 0 && !g.frame.Blank() {
			r.collect()
			r.kept, r.steps, r.joined = append(r.kept, item), append(r.steps, geom.Transform{}), false
		} else {
			r.keys.Drop(item)
		}
		return nil
	}
	if r.gap = 0; out.Start != r.start {
		r.collect()
		r.keys.Chosen, r.collected, r.start, r.joined = nil, 0, out.Start, false
	}
	r.toFull = g.toFull
	r.keys.Offer(viewgraph.Key[T]{Item: item, Place: out.Place, Size: g.frame.Size, Quality: g.sharpness})
	return nil
}

// collect settles the key frames so far, and adds the new ones to those that are kept.
func (r *Reel[T]) collect() {
	r.keys.Settle()
	for ; r.collected < len(r.keys.Chosen); r.collected++ {
		key, step := r.keys.Chosen[r.collected], geom.Transform{}
		if r.joined {
			step = r.toFull.Mul(key.Place).Mul(r.toFull.Mul(r.keys.Chosen[r.collected-1].Place).Inverse())
		}
		r.kept, r.steps, r.joined = append(r.kept, key.Item), append(r.steps, step), true
	}
}

// Finish returns the key frames in their order, and for each the rough motion to it from the one before, or else zeros.
func (r *Reel[T]) Finish() ([]T, []geom.Transform) {
	r.collect()
	return r.kept, r.steps
}
