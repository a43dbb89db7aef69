package pairing

import (
	"cmp"
	"context"
	"image"
	"sync"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/strips"
)

// tiles holds the frames as correlation sees them: at their full depth, less the camera's pattern. Nothing is read
// until it is asked for.
type tiles struct {
	size    image.Point // the commonest
	bin     int
	ids     []int // of the frames of that size
	pattern func() (strips.Pattern, error)
	details *lru.Cache[strips.Detail]
	wholes  *lru.Cache[strips.Whole]
}

const detailBytes = 64 << 20

func (s *set) newTiles(ctx context.Context) tiles {
	var t tiles
	bySize := map[image.Point][]int{}
	for i := range s.Frames {
		if bySize[s.size(i)] = append(bySize[s.size(i)], i); len(bySize[s.size(i)]) > len(t.ids) {
			t.size, t.ids = s.size(i), bySize[s.size(i)]
		}
	}
	t.bin = strips.Binning(t.size)
	t.pattern = sync.OnceValues(func() (strips.Pattern, error) { return s.findPattern(ctx) })
	t.details = lru.New(detailBytes, leastStored, (*strips.Detail).Bytes, s.loadDetail)
	t.wholes = lru.New(spectrumBytes, leastStored, (*strips.Whole).Bytes, func(ctx context.Context, i int) (*strips.Whole, error) {
		d, err := t.details.Get(ctx, i)
		if err != nil {
			return nil, err
		}
		return strips.NewWhole(d)
	})
	return t
}

// compareWhole returns the peak of all shifts between two frames of one size.
func (t *tiles) compareWhole(ctx context.Context, from, to int) (strips.Peak, error) {
	a, errA := t.wholes.Get(ctx, from)
	b, errB := t.wholes.Get(ctx, to)
	if err := cmp.Or(errA, errB); err != nil {
		return strips.Peak{}, err
	}
	return a.Compare(b)
}

// comparable reports whether a frame is near enough to the common size to be correlated at the same binning.
func (s *set) comparable(i int) bool {
	size := s.size(i)
	return min(size.X, size.Y) >= 24*s.tiles.bin && size.X*size.Y <= 8*s.tiles.size.X*s.tiles.size.Y
}

// band is the fine structure of a frame, and the test for its hidden pixels, which is nil if there are none.
type band struct {
	cv.Plane
	hidden func(x, y int) bool
}

func (s *set) loadBand(i int) (b band, err error) {
	img, err := s.Load(i)
	if err != nil {
		return b, err
	}
	if o, ok := img.(interface{ Opaque() bool }); s.Mask != nil || ok && !o.Opaque() {
		f, err := frame.New(s.Frames[i].Path, img, s.Mask)
		if err != nil {
			return b, err
		}
		b.hidden = func(x, y int) bool { return f.Room(geom.Point{X: float64(x), Y: float64(y)}) < float64(2*s.tiles.bin) }
	}
	b.Plane, err = strips.Band(img, s.tiles.bin)
	return b, err
}

// findPattern estimates the pattern from some of the frames, and keeps their details while it has them at hand.
func (s *set) findPattern(ctx context.Context) (strips.Pattern, error) {
	ids := lists.Evenly(s.tiles.ids, strips.EnoughTiles)
	if len(ids) < strips.LeastTiles || !s.comparable(ids[0]) {
		return strips.Pattern{}, nil
	}
	bands, planes := make([]band, len(ids)), make([]cv.Plane, len(ids))
	if err := work.Each(ctx, len(ids), func(k int) (err error) {
		bands[k], err = s.loadBand(ids[k])
		planes[k] = bands[k].Plane
		return err
	}); err != nil {
		return strips.Pattern{}, err
	}
	pattern, err := strips.NewPattern(planes)
	if err != nil {
		return pattern, err
	}
	return pattern, work.Each(ctx, len(ids), func(k int) error {
		d, err := strips.NewDetail(planes[k], s.tiles.bin, pattern, bands[k].hidden)
		if err == nil {
			s.tiles.details.Put(ids[k], d)
		}
		return err
	})
}

func (s *set) loadDetail(_ context.Context, i int) (*strips.Detail, error) {
	pattern, err := s.tiles.pattern()
	if err != nil {
		return nil, err
	}
	b, err := s.loadBand(i)
	if err != nil {
		return nil, err
	}
	return strips.NewDetail(b.Plane, s.tiles.bin, pattern, b.hidden)
}
