// Package keyframes chooses the frames of a film that a mosaic is made of: the sharpest, at a useful overlap.
package keyframes

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/track"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// The tuned numbers of the choice. A frame's novelty is the share of it that the nearest key frame lacks.
const (
	// A frame is worth keeping from leastNovelty on, and most so from bestNovelty. The choice is made by mostNovelty, which
	// leaves each place in three frames or so, for the seams to pass a walker by.
	leastNovelty, bestNovelty, mostNovelty = 0.04, 0.22, 0.36
	// returning is by how much novelty must fall for the view to have turned back.
	returning = 0.1
	// followedPixels is the most pixels on which frames are followed. Their sharpness is judged on four times as many.
	followedPixels = 160_000
	// patience is after how many lost frames one is kept, in case keypoints can join it. The wait then doubles.
	patience = 4
)

// Glance is what the choice needs of a frame. Making it takes longest, and may be done on any goroutine.
type Glance struct {
	frame     *frame.Frame
	sharpness float64
	// toFull maps its pixels to those of the frame.
	toFull geom.Transform
}

// Look returns the glance at a frame.
func Look(f *frame.Frame) (Glance, error) {
	level := 0
	for level+1 < len(f.Levels) && len(f.Levels[level].Pix) > followedPixels {
		level++
	}
	view, err := f.Reduce(1 / float64(int(1)<<level))
	if err != nil {
		return Glance{}, err
	}
	var mask *frame.Mask
	if view.Mask != nil {
		mask = frame.MaskFrom(view.Mask)
	}
	small, err := frame.New(f.Name, view.Image, mask)
	return Glance{small, f.Detail(level - 1), view.ToFrame}, err
}

// candidate is a frame that may become a key frame.
type candidate[T any] struct {
	item T
	// place maps the first frame of its stretch to it.
	place          geom.Transform
	novelty, merit float64
}

// Chooser follows a film. It holds the frames that it has kept, and one more.
type Chooser[T any] struct {
	tracker track.Tracker
	drop    func(T)
	kept    []T
	steps   []geom.Transform
	toFull  geom.Transform
	// places are those of the key frames in the stretch that began at the frame start.
	places []geom.Transform
	start  int
	// joined is set if the last key frame is the last of those.
	joined bool
	best   *candidate[T]
	// gap counts the frames lost since the last that was followed, and Lost all.
	gap, Lost int
}

// New returns a chooser that calls drop for each frame that it will not keep.
func New[T any](e twoview.Estimator, drop func(T)) *Chooser[T] {
	e.Model, e.Hasty = geom.Similarity, true
	return &Chooser[T]{tracker: track.Tracker{Estimator: e}, drop: drop}
}

// Skip notes a frame that could not be read.
func (c *Chooser[T]) Skip() { c.tracker.Skip("") }

// Feed takes the next frame. next is as for a tracker.
func (c *Chooser[T]) Feed(ctx context.Context, item T, g Glance, next func() Glance) error {
	out, err := c.tracker.Feed(ctx, g.frame, func() *frame.Frame { return next().frame })
	if err != nil {
		return err
	}
	if out.Lost != "" {
		c.gap, c.Lost = c.gap+1, c.Lost+1
		if c.gap >= patience && c.gap&(c.gap-1) == 0 && !g.frame.Blank() {
			c.settle()
			c.kept, c.steps, c.joined = append(c.kept, item), append(c.steps, geom.Transform{}), false
		} else {
			c.drop(item)
		}
		return nil
	}
	if c.gap = 0; out.Start != c.start {
		c.settle()
		c.places, c.start, c.joined = nil, out.Start, false
	}
	c.toFull = g.toFull
	c.consider(&candidate[T]{item: item, place: out.Place}, g)
	return nil
}

func (c *Chooser[T]) consider(now *candidate[T], g Glance) {
	size := g.frame.Size
	if len(c.places) == 0 { // The first key frame is the sharpest before the view has moved.
		if c.best == nil || novelty(geom.Identity(), now.place, size) < leastNovelty {
			now.merit = g.sharpness
			c.prefer(now)
			return
		}
		c.settle()
	}
	if now.novelty = c.novelty(now.place, size); c.best != nil && (now.novelty > mostNovelty || now.novelty < c.best.novelty-returning) {
		c.settle()
		now.novelty = c.novelty(now.place, size)
	}
	if now.novelty < leastNovelty {
		c.drop(now.item)
		return
	}
	now.merit = g.sharpness * math.Sqrt(min(now.novelty, bestNovelty))
	c.prefer(now)
}

// prefer keeps the better of a frame and the best so far.
func (c *Chooser[T]) prefer(other *candidate[T]) {
	if c.best == nil || other.merit > c.best.merit {
		c.best, other = other, c.best
	}
	if other != nil {
		c.drop(other.item)
	}
}

// settle makes the best candidate a key frame.
func (c *Chooser[T]) settle() {
	if c.best == nil {
		return
	}
	var step geom.Transform
	if c.joined {
		step = c.toFull.Mul(c.best.place).Mul(c.toFull.Mul(c.places[len(c.places)-1]).Inverse())
	}
	c.kept, c.steps, c.places, c.best, c.joined = append(c.kept, c.best.item), append(c.steps, step), append(c.places, c.best.place), nil, true
}

// Finish returns the key frames in their order, and for each the rough motion to it from the one before, or else zeros.
func (c *Chooser[T]) Finish() ([]T, []geom.Transform) {
	c.settle()
	return c.kept, c.steps
}

func (c *Chooser[T]) novelty(place geom.Transform, size image.Point) float64 {
	least := 1.0
	for _, key := range slices.Backward(c.places) {
		least = min(least, novelty(key, place, size))
	}
	return least
}

// novelty is about the share of a frame that a key frame lacks, or the other way round after a zoom.
func novelty(key, place geom.Transform, size image.Point) float64 {
	back, centre := key.Mul(place.Inverse()), geom.Centre(size.X, size.Y)
	shift, zoom := back.Apply(centre).Sub(centre), geom.ScaleAt(back, centre)
	shared := max(1-math.Abs(shift.X)/float64(size.X), 0) * max(1-math.Abs(shift.Y)/float64(size.Y), 0)
	return 1 - shared*min(zoom, 1/zoom)*(1-math.Abs(math.Sin(geom.Radians(geom.AngleAt(back, centre))))/3)
}
