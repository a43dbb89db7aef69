package pairing

import (
	"context"
	"image"
	"sync"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/static"
)

// tiles holds the frames as correlation sees them: binned, at their full depth, and less the static layer. Nothing is read
// until it is asked for.
type tiles struct {
	size   image.Point // the commonest
	bin    int
	ids    []int // of the frames of that size
	static func() (static.Values, error)
	frames *lru.Cache[frame.Frame]
}

const tileBytes = 96 << 20

func (s *set) newTiles(ctx context.Context) tiles {
	var t tiles
	bySize := map[image.Point][]int{}
	for i := range s.Frames {
		if bySize[s.size(i)] = append(bySize[s.size(i)], i); len(bySize[s.size(i)]) > len(t.ids) {
			t.size, t.ids = s.size(i), bySize[s.size(i)]
		}
	}
	t.bin = frame.Binning(t.size)
	t.static = sync.OnceValues(func() (static.Values, error) { return s.findValues(ctx) })
	t.frames = lru.New(tileBytes, leastStored, (*frame.Frame).Bytes, s.loadTile)
	return t
}

// both returns the tiles of a trial.
func (t *tiles) both(ctx context.Context, of trial) (a, b *frame.Frame, err error) {
	if a, err = t.frames.Get(ctx, of.from); err == nil {
		b, err = t.frames.Get(ctx, of.to)
	}
	return a, b, err
}

// binned returns a window in the tiles' pixels.
func (t *tiles) binned(w dense.Window) dense.Window {
	return dense.Window{Near: w.Near.Mul(1 / float64(t.bin)), Slack: w.Slack / float64(t.bin)}
}

// comparable reports whether a frame is near enough to the common size to be correlated at the same binning.
func (s *set) comparable(i int) bool {
	size := s.size(i)
	return min(size.X, size.Y) >= 24*s.tiles.bin && size.X*size.Y <= 8*s.tiles.size.X*s.tiles.size.Y
}

// band is the fine structure of a frame, and what is hidden of that.
type band struct {
	cv.Plane
	mask *frame.Mask
}

func (s *set) loadBand(i int) (b band, err error) {
	img, err := s.Load(i)
	if err != nil {
		return b, err
	}
	bin := s.tiles.bin
	if o, ok := img.(interface{ Opaque() bool }); s.Mask != nil || ok && !o.Opaque() {
		f, err := frame.New(s.Frames[i].Path, img, s.Mask)
		if err != nil {
			return b, err
		}
		b.mask = frame.NewMask(f.Size.Div(bin), func(x, y int) bool {
			return f.Room(geom.Point{X: float64(x*bin + bin/2), Y: float64(y*bin + bin/2)}) < float64(2*bin)
		})
	}
	b.Plane, err = frame.Band(img, bin)
	return b, err
}

// findValues estimates those of the static layer from some of the frames, and keeps their tiles while it has them at hand.
func (s *set) findValues(ctx context.Context) (static.Values, error) {
	ids := lists.Evenly(s.tiles.ids, static.EnoughBands)
	if len(ids) < static.LeastBands || !s.comparable(ids[0]) {
		return static.Values{}, nil
	}
	bands := make([]band, len(ids))
	if err := work.Each(ctx, len(ids), func(k int) (err error) {
		bands[k], err = s.loadBand(ids[k])
		return err
	}); err != nil {
		return static.Values{}, err
	}
	values, err := s.graph.Static[s.tiles.size].In(lists.Map(bands, func(b band) cv.Plane { return b.Plane }))
	if err != nil {
		return values, err
	}
	return values, work.Each(ctx, len(ids), func(k int) error {
		f, err := s.tileOf(ids[k], bands[k], values)
		if err == nil {
			s.tiles.frames.Put(ids[k], f)
		}
		return err
	})
}

func (s *set) loadTile(_ context.Context, i int) (*frame.Frame, error) {
	values, err := s.tiles.static()
	if err != nil {
		return nil, err
	}
	b, err := s.loadBand(i)
	if err != nil {
		return nil, err
	}
	return s.tileOf(i, b, values)
}

func (s *set) tileOf(i int, b band, values static.Values) (*frame.Frame, error) {
	values.TakeFrom(b.Plane)
	return frame.OfBand(s.Frames[i].Path, b.Plane, b.mask)
}
