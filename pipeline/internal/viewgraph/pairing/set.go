package pairing

import (
	"context"
	"errors"
	"image"
	"math"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/static"
)

type pair = viewgraph.Pair

// set is the state of one run: the images, and what is known of them.
type set struct {
	Job
	store *lru.Cache[frame.Frame]
	tiles tiles
	graph *viewgraph.Graph
	// predicted holds the pairs that were tried where a layout or a stage expected an overlap.
	predicted map[pair]bool
	// staged is set once the frames have proved a stage's raster, whose loose tiles nothing will join.
	staged bool
	// made counts the links so far, and unbounded those that rest on correlation alone.
	made, unbounded int
	warnings        []string
}

// newSet finds what is fixed to the camera, and the positions of a grid.
func newSet(ctx context.Context, job Job) (*set, error) {
	s := &set{Job: job, graph: viewgraph.NewPlanar(0), predicted: map[pair]bool{}}
	s.Frames, s.Load = slices.Clone(job.Frames), remembering(ctx, job.Load)
	s.store = lru.New(storeBytes, leastStored, (*frame.Frame).Bytes, s.prepare)
	s.tiles = s.newTiles(ctx)
	for _, find := range []func(context.Context) error{s.findMarks, s.findGrid} {
		if err := find(ctx); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// settled reports whether no more pairs need be sought: links tie all the frames together, or no more can.
func (s *set) settled() bool {
	_, size := s.graph.Group(0)
	return s.staged || size == len(s.Frames)
}

// joined reports whether links tie together all the frames but those that look blank.
func (s *set) joined() bool {
	usable := slices.DeleteFunc(lists.All(len(s.Frames)), func(i int) bool { return s.Frames[i].Problem != "" })
	return !slices.ContainsFunc(usable, func(i int) bool { return !s.graph.Joined(usable[0], i) })
}

// open reports whether a pair could join two groups, and its stage positions allow it.
func (s *set) open(i, j int) bool {
	c := viewgraph.PairOf(i, j)
	if c[0] < 0 || c[1] >= len(s.Frames) || s.graph.Joined(i, j) {
		return false
	}
	p, q := s.Frames[c[0]], s.Frames[c[1]]
	return p.Position == nil || q.Position == nil ||
		math.Abs(p.Position.X-q.Position.X) < float64(max(p.Width, q.Width))+s.slack(c[0]) &&
			math.Abs(p.Position.Y-q.Position.Y) < float64(max(p.Height, q.Height))+s.slack(c[0])
}

// opened returns the open ones among some pairs, each once and in a fixed order.
func (s *set) opened(pairs [][2]int) (open []pair) {
	for _, p := range pairs {
		if s.open(p[0], p[1]) {
			open = append(open, viewgraph.PairOf(p[0], p[1]))
		}
	}
	slices.SortFunc(open, pair.Compare)
	return slices.Compact(open)
}

func (s *set) unlinked(pairs []pair) []pair {
	return slices.DeleteFunc(slices.Clone(pairs), s.graph.Linked)
}

// untold reports whether a search of a pair's pixels may still tell how it lies. One that has met rivals has seen every shift.
func (s *set) untold(p pair) bool {
	return !s.graph.Linked(p) && s.graph.Rivals(p) == nil && !s.fixed(p)
}

func (s *set) size(i int) image.Point { return image.Pt(s.Frames[i].Width, s.Frames[i].Height) }

func (s *set) slack(i int) float64 {
	return max(8, stageSlack*float64(max(s.Frames[i].Width, s.Frames[i].Height)))
}

// each runs a stage over n items on all cores, and reports its progress.
func (s *set) each(ctx context.Context, stage string, n int, do func(i int) error) error {
	var done atomic.Int64
	return work.Each(ctx, n, func(i int) error {
		err := do(i)
		s.Progress(stage, int(done.Add(1)), n)
		return err
	})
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

func (s *set) prepare(_ context.Context, i int) (*frame.Frame, error) {
	img, err := s.Load(i)
	if err != nil {
		return nil, err
	}
	f, err := frame.New(s.Frames[i].Path, img, s.Mask)
	if err != nil {
		return nil, err
	}
	return f.Without(static.Beyond(s.Frames[i].Circle, f.Size)), nil
}

// frame returns a frame with its marks hidden. It is nil if the image is too small to match.
func (s *set) frame(ctx context.Context, i int) (*frame.Frame, error) {
	f, err := s.store.Get(ctx, i)
	if errors.Is(err, fail.ErrNoAnswer) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return s.graph.Static[f.Size].TakeFrom(f)
}

// errTooSmall stops the work on a pair of which one image cannot be matched.
var errTooSmall = errors.New("too small to match")

// both returns the frames of a pair.
func (s *set) both(ctx context.Context, p pair) (a, b *frame.Frame, err error) {
	if a, err = s.frame(ctx, p[0]); err == nil {
		b, err = s.frame(ctx, p[1])
	}
	if err == nil && (a == nil || b == nil) {
		err = errTooSmall
	}
	return a, b, err
}
