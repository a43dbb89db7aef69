package zarr

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"iter"
	"math"
	"os"
	"path/filepath"
	"sync"

	"github.com/mosaic/mosaic/internal/base/work"
)

// Finish makes the reduced levels of the store in a folder, and then its metadata. It may be run again after it was
// killed, and does nothing to a store that is finished. Progress is called from several goroutines.
func Finish(ctx context.Context, folder string, progress func(done, total int)) error {
	s, err := reopen(folder)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(filepath.Join(folder, attributesFile)); err != nil {
			return fmt.Errorf("%s: no part has been drawn there", folder)
		}
		return nil
	}
	if err != nil {
		return err
	}
	if err := s.checkWhole(); err != nil {
		return err
	}
	spans, err := s.reduce(ctx, progress)
	if err != nil {
		return err
	}
	if err := errors.Join(s.sweep(), ctx.Err()); err != nil {
		return err
	}
	if err := s.saveMetadata(spans); err != nil {
		return err
	}
	return os.Remove(filepath.Join(folder, unfinished))
}

func (s *Store) planes() iter.Seq[Plane] {
	return func(yield func(Plane) bool) {
		for t := range s.Times {
			for i := range len(s.Channels) * s.Slices {
				if !yield(Plane{t, i / s.Slices, i % s.Slices}) {
					return
				}
			}
		}
	}
}

func (s *Store) checkWhole() error {
	full := s.level(0)
	chunks := full.chunks()
	for p := range s.planes() {
		for _, chunk := range chunks {
			_, err := os.Stat(filepath.Join(s.folder, full.key(p, chunk)))
			if errors.Is(err, fs.ErrNotExist) {
				return fmt.Errorf("%s: channel %d has no pixels at (%d, %d); draw every part first", s.folder, p.Channel+1, chunk.Min.X, chunk.Min.Y)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// span is the least and the greatest of some finite samples. It is empty if lo > hi.
type span struct{ lo, hi float32 }

var emptySpan = span{math.MaxFloat32, -math.MaxFloat32}

func (s *span) add(samples []float32) {
	for _, v := range samples {
		if v < s.lo && v >= -math.MaxFloat32 {
			s.lo = v
		}
		if v > s.hi && v <= math.MaxFloat32 {
			s.hi = v
		}
	}
}

// reduce makes each level from the one before, and returns the span of each channel.
func (s *Store) reduce(ctx context.Context, progress func(done, total int)) ([]span, error) {
	var mu sync.Mutex
	spans, done, total := make([]span, len(s.Channels)), 0, 0
	for c := range spans {
		spans[c] = emptySpan
	}
	for _, l := range s.levels()[1:] {
		total += len(l.chunks()) * s.Times * len(s.Channels) * s.Slices
	}
	for _, l := range s.levels()[1:] {
		chunks := l.chunks()
		for p := range s.planes() {
			if err := work.Each(ctx, len(chunks), func(i int) error {
				seen, err := l.gather(p, chunks[i])
				mu.Lock()
				defer mu.Unlock()
				spans[p.Channel] = span{min(spans[p.Channel].lo, seen.lo), max(spans[p.Channel].hi, seen.hi)}
				done++
				progress(done, total)
				return err
			}); err != nil {
				return nil, err
			}
		}
	}
	return spans, nil
}

// gather writes a chunk as the means of 2 × 2 pixels of the level before, and returns the span of those. At an odd
// edge the last pixel counts twice.
func (l level) gather(p Plane, chunk image.Rectangle) (span, error) {
	finer, seen := l.level(l.number-1), emptySpan
	means := make([]float32, chunk.Dx()*chunk.Dy())
	for _, quarter := range finer.chunksIn(image.Rectangle{chunk.Min.Mul(2), chunk.Max.Mul(2)}) {
		pixels, err := finer.read(p, quarter)
		if err != nil {
			return seen, err
		}
		corner := quarter.Min.Div(2).Sub(chunk.Min)
		top, bottom := make([]float32, quarter.Dx()), make([]float32, quarter.Dx())
		for y := 0; y < quarter.Dy(); y += 2 {
			pixels.get(y, top)
			pixels.get(min(y+1, quarter.Dy()-1), bottom)
			seen.add(top)
			seen.add(bottom)
			halve(means[(corner.Y+y/2)*chunk.Dx()+corner.X:], top, bottom)
		}
	}
	return seen, l.write(p, chunk, func(y int, row []float32) { copy(row, means[y*chunk.Dx():]) })
}

// halve quarters before it adds, so that no sum overflows. For samples of 16 bits it is exact.
func halve(means, top, bottom []float32) {
	for left := 0; left < len(top); left += 2 {
		right := min(left+1, len(top)-1)
		means[left/2] = (top[left]/4 + top[right]/4) + (bottom[left]/4 + bottom[right]/4)
	}
}

// sweep removes the files that killed processes left half written.
func (s *Store) sweep() error {
	return fs.WalkDir(os.DirFS(s.folder), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && isTemporary(entry.Name()) {
			return os.Remove(filepath.Join(s.folder, path))
		}
		return err
	})
}
