// Package survey finds out which images of a set overlap, and bounds the rotation between each two that do.
package survey

import (
	"context"
	"errors"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/certify"
	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/lru"
	"github.com/mosaic/mosaic/internal/pair"
	"github.com/mosaic/mosaic/internal/work"
	"github.com/mosaic/mosaic/stitch"
)

// Job is a set of images and the stages to run on them.
type Job struct {
	// Frames give the name, the size and perhaps the position of each image, and Load its pixels.
	Frames []stitch.Frame
	Load   func(i int) (image.Image, error)
	Stages pair.Stages
	Method certify.Method
	Place  func(stitch.Graph) (stitch.Layout, error)
	// Progress is called from several goroutines.
	Progress func(stage string, done, total int)
}

// survey is the state of one run.
type survey struct {
	Job
	store     *lru.Cache[frame.Frame]
	masks     map[image.Point]*frame.Mask // the marks, by size of frame
	links     []stitch.Link
	motions   []geom.Transform // of each link
	linked    map[couple]bool
	predicted map[couple]bool // already tried where a layout expected an overlap
	groups    groups
}

const (
	storeBytes  = 128 << 20
	leastStored = 6 // frames, however large
)

// looks are tried in turn, each on the frames that the ones before left loose.
var looks = []pair.Look{
	{Pixels: 75_000, Limit: 600},
	{Pixels: 320_000, Limit: 1800, Equalise: true},
	{Pixels: 1_500_000, Limit: 5000, Equalise: true},
}

// Run links the images and places them.
func Run(ctx context.Context, job Job) (stitch.Layout, error) {
	s := &survey{Job: job, linked: map[couple]bool{}, predicted: map[couple]bool{}, groups: newGroups(len(job.Frames))}
	s.Frames = slices.Clone(job.Frames)
	s.store = lru.New(storeBytes, leastStored, (*frame.Frame).Bytes, s.prepare)
	if err := s.findMarks(ctx); err != nil {
		return stitch.Layout{}, err
	}
	steps := []func(context.Context) error{s.byPositions}
	for i, look := range looks {
		// The last look differs only in size, so it is for large frames.
		if i < len(looks)-1 || slices.ContainsFunc(s.Frames, func(f stitch.Frame) bool { return f.Width*f.Height > looks[i-1].Pixels }) {
			steps = append(steps, func(ctx context.Context) error { return s.byKeypoints(ctx, look) })
		}
	}
	for _, step := range append(steps, s.byCorrelation) {
		if s.joined() {
			break
		}
		if err := step(ctx); err != nil {
			return stitch.Layout{}, err
		}
	}
	return s.byPrediction(ctx)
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
	return frame.New(s.Frames[i].Path, img, nil)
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

// markSample is how many frames of one size are compared for marks.
const markSample = 12

func (s *survey) findMarks(ctx context.Context) error {
	bySize := map[image.Point][]int{}
	for i := range s.Frames {
		bySize[s.size(i)] = append(bySize[s.size(i)], i)
	}
	masks := map[image.Point]*frame.Mask{}
	for first := range s.Frames {
		ids := bySize[s.size(first)]
		if ids[0] != first || len(ids) < 3 {
			continue
		}
		marks, err := s.marksOf(ctx, ids)
		if err != nil {
			return err
		}
		masks[s.size(first)] = maskOf(s.size(first), marks)
		for _, i := range ids {
			for _, r := range marks {
				s.Frames[i].Marks = append(s.Frames[i].Marks, stitch.Box{X: r.Min.X, Y: r.Min.Y, Width: r.Dx(), Height: r.Dy()})
			}
		}
	}
	s.masks = masks
	return nil
}

func (s *survey) marksOf(ctx context.Context, ids []int) ([]image.Rectangle, error) {
	var finder markFinder
	count := min(len(ids), markSample)
	for from := 0; from < count; from += leastStored { // loaded in parallel, added in order
		batch := make([]*frame.Frame, min(leastStored, count-from))
		if err := work.Each(ctx, len(batch), func(k int) (err error) {
			batch[k], err = s.frame(ctx, ids[(from+k)*len(ids)/count])
			return err
		}); err != nil {
			return nil, err
		}
		for _, f := range batch {
			if f != nil && !f.Blank() {
				finder.add(f)
			}
		}
	}
	return finder.marks(), nil
}
