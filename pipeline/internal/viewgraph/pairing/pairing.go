// Package pairing finds out which images of a set overlap, and bounds the rotation between each two that do.
package pairing

import (
	"context"
	"errors"
	"image"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/audit"
	"github.com/mosaic/mosaic/stitch"
)

// Job is a set of images and the stages to run on them.
type Job struct {
	// Frames give the name, the size and perhaps the position of each image, and Load its pixels.
	Frames []stitch.Frame
	Load   func(i int) (image.Image, error)
	// Mask, if not nil, hides a part of every frame.
	Mask   *frame.Mask
	Stages matcher.Stages
	Pair   Pairer
	// Deep is set if the frames are grey with more than 8 bits, as those of a microscope are.
	Deep bool
	// Grid, unless zero, says that the frames are the tiles of one, in their order.
	Grid Grid
	// Given holds the points that a person gave for some pairs, the lower index first. Barred pairs are never linked.
	Given  map[[2]int][]geom.Match
	Barred [][2]int
	// Tracked, if not nil, holds for each frame of a film the rough motion to it from the one before, or else zeros.
	Tracked []geom.Transform
	// Likely, if not nil, are the pairs whose keypoints are matched first, in place of the pairer's.
	Likely [][2]int
	// KeypointsFirst matches keypoints even where positions would spare that.
	KeypointsFirst bool
	Split          Split
	Method         certify.Method
	Place          func(stitch.Graph) (stitch.Layout, error)
	// Steps improve the layout, in their order, before it is checked.
	Steps []Step
	// Progress is called from several goroutines.
	Progress func(stage string, done, total int)
}

// Frames returns an image of a layout, or nil if it is too small to match.
type Frames = func(ctx context.Context, index int) (*frame.Frame, error)

// Step changes where the images of a layout lie, and keeps their order.
type Step func(ctx context.Context, layout stitch.Layout, frame Frames) (stitch.Layout, error)

// survey is the state of one run.
type survey struct {
	Job
	store     *lru.Cache[frame.Frame]
	masks     map[image.Point]*frame.Mask // the marks, by size of frame
	links     []stitch.Link
	motions   []geom.Transform // of each link
	linked    map[couple]bool
	predicted map[couple]bool // already tried where a layout expected an overlap
	// repeats tells for each frame whether it does, and strangers holds the pairs that match only as like shapes do.
	repeats, strangers sync.Map
	// guided is set once a layout says where to look.
	guided bool
	groups groups
	tiles  tiles
	// staged is set once the frames have proved a stage's raster, whose loose tiles no keypoints will join.
	// Correlated is set once the search for shifts without positions is made.
	staged, correlated bool
	unbounded          int // how many links rest on correlation alone
	warnings           []string
}

const (
	storeBytes  = 128 << 20
	leastStored = 6 // frames, however large
)

// Run links the images, places them, and checks the layout.
func Run(ctx context.Context, job Job) (stitch.Layout, error) {
	s := &survey{Job: job, linked: map[couple]bool{}, predicted: map[couple]bool{}, groups: newGroups(len(job.Frames))}
	s.Frames = slices.Clone(job.Frames)
	s.store = lru.New(storeBytes, leastStored, (*frame.Frame).Bytes, s.prepare)
	s.Load = remembering(ctx, job.Load)
	s.tiles = s.newTiles(ctx)
	if err := s.findMarks(ctx); err != nil {
		return stitch.Layout{}, err
	}
	for _, step := range []func(context.Context) error{s.byHand, s.byTracking, s.byGrid, s.search} {
		if err := s.take(ctx, step); err != nil {
			return stitch.Layout{}, err
		}
	}
	layout, err := s.byPrediction(ctx)
	layout.Warnings = append(layout.Warnings, s.notes()...)
	if s.dropIdleMarks(layout.Images); err != nil {
		return layout, err
	}
	images := layout.Images
	frames := func(ctx context.Context, i int) (*frame.Frame, error) { return s.frame(ctx, images[i].Input) }
	for _, step := range s.Steps {
		if layout, err = step(ctx, layout, frames); err != nil {
			return layout, err
		}
	}
	return audit.Run(ctx, audit.Job{Layout: layout, Stages: s.Stages, Frame: frames})
}

// take runs a step, and then lets go of its spectra, which would add to the memory of the later ones.
func (s *survey) take(ctx context.Context, step func(context.Context) error) error {
	defer s.tiles.wholes.Clear()
	return step(ctx)
}

// remembering keeps the last few images, of which both a frame and a detail may be made.
func remembering(ctx context.Context, load func(i int) (image.Image, error)) func(i int) (image.Image, error) {
	const bytes = 16 << 20
	size := func(img *image.Image) int { return 2 * (*img).Bounds().Dx() * (*img).Bounds().Dy() }
	recent := lru.New(bytes, 1, size, func(_ context.Context, i int) (*image.Image, error) {
		img, err := load(i)
		if err != nil {
			return nil, err
		}
		return &img, nil
	})
	return func(i int) (image.Image, error) {
		img, err := recent.Get(ctx, i)
		if err != nil {
			return nil, err
		}
		return *img, nil
	}
}

// search links the frames, by the cheapest means first, until they hold together.
func (s *survey) search(ctx context.Context) error {
	cheap, dear := s.keypointRounds()
	at := 0
	if s.KeypointsFirst {
		at = 1
	}
	steps := append(slices.Insert(cheap, at, s.byPositions), s.byStars, s.byScan)
	for _, step := range append(append(steps, dear...), s.byCorrelation, s.byOrder) {
		if s.staged || s.whole() {
			break
		}
		if err := s.take(ctx, step); err != nil {
			return err
		}
	}
	return nil
}

// joined reports whether links tie together all the frames that can be matched.
func (s *survey) joined() bool {
	group := -1
	for i, f := range s.Frames {
		if f.Problem == "" {
			if group >= 0 && s.groups.of(i) != group {
				return false
			}
			group = s.groups.of(i)
		}
	}
	return true
}

func (s *survey) size(i int) image.Point { return image.Pt(s.Frames[i].Width, s.Frames[i].Height) }

func (s *survey) prepare(_ context.Context, i int) (*frame.Frame, error) {
	img, err := s.Load(i)
	if err != nil {
		return nil, err
	}
	return frame.New(s.Frames[i].Path, img, s.Mask)
}

// frame returns a frame with its marks hidden. It is nil if the image is too small to match.
func (s *survey) frame(ctx context.Context, i int) (*frame.Frame, error) {
	f, err := s.store.Get(ctx, i)
	if errors.Is(err, fail.ErrNoAnswer) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return f.Without(s.masks[f.Size]), nil
}
