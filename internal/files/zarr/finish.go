package zarr

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"sync"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/picture"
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

func (s *Store) planes() iter.Seq[picture.Index] {
	return func(yield func(picture.Index) bool) {
		for t := range s.Times {
			for i := range len(s.Channels) * s.Slices {
				if !yield(picture.Index{Time: t, Channel: i / s.Slices, Slice: i % s.Slices}) {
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

// reduce makes each level from the one before, and returns the span of each channel.
func (s *Store) reduce(ctx context.Context, progress func(done, total int)) ([]picture.Range, error) {
	var mu sync.Mutex
	spans, done, total := make([]picture.Range, len(s.Channels)), 0, 0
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
				spans[p.Channel] = spans[p.Channel].Union(seen)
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

// gather writes a chunk by halving the level before, and returns the span of what it read.
func (l level) gather(p picture.Index, chunk image.Rectangle) (seen picture.Range, err error) {
	finer, means := l.level(l.number-1), l.description().New(chunk)
	for _, quarter := range finer.chunksIn(image.Rectangle{chunk.Min.Mul(2), chunk.Max.Mul(2)}) {
		pixels, err := finer.read(p, quarter)
		if err != nil {
			return seen, err
		}
		seen = seen.Union(pixels.Range())
		means.Copy(pixels.Halved())
	}
	return seen, l.write(p, means)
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
