package zarr

import (
	"bytes"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/klauspost/compress/zlib"

	"github.com/mosaic/mosaic/internal/picture"
)

const (
	// chunkSide is that of the blocks in which a mosaic is drawn.
	chunkSide = 1024
	// smallestSide is the size at which halving stops.
	smallestSide = 256
	// Higher levels take several times as long to save a few percent. Every reader knows zlib, and it has a checksum.
	zlibLevel = 1
)

// level is one array of the pyramid. Level 0 has the full size.
type level struct {
	*Store
	number int
	size   image.Point
}

func (s *Store) level(number int) level {
	return level{s, number, image.Pt((s.Size.X-1)>>number+1, (s.Size.Y-1)>>number+1)}
}

// levels returns at least two.
func (s *Store) levels() []level {
	levels := []level{s.level(0)}
	for {
		l := s.level(len(levels))
		if levels = append(levels, l); max(l.size.X, l.size.Y) <= smallestSide {
			return levels
		}
	}
}

// chunkSize is the size of every chunk as it is stored. Those at the edge are padded with zeros.
func (l level) chunkSize() image.Point {
	return image.Pt(min(chunkSide, l.size.X), min(chunkSide, l.size.Y))
}

func (l level) chunks() []image.Rectangle { return l.chunksIn(image.Rectangle{Max: l.size}) }

// chunksIn cuts up a rectangle that starts at the corner of a chunk.
func (l level) chunksIn(r image.Rectangle) (chunks []image.Rectangle) {
	r = r.Intersect(image.Rectangle{Max: l.size})
	for y := r.Min.Y; y < r.Max.Y; y += chunkSide {
		for x := r.Min.X; x < r.Max.X; x += chunkSide {
			chunks = append(chunks, image.Rect(x, y, x+chunkSide, y+chunkSide).Intersect(r))
		}
	}
	return chunks
}

func (l level) key(p picture.Index, chunk image.Rectangle) string {
	return fmt.Sprintf("%d/%d/%d/%d/%d/%d", l.number, p.Time, p.Channel, p.Slice, chunk.Min.Y/chunkSide, chunk.Min.X/chunkSide)
}

// padded returns zeros for a chunk as it is stored.
func (l level) padded(chunk image.Rectangle) *picture.Picture {
	return l.description().New(image.Rectangle{chunk.Min, chunk.Min.Add(l.chunkSize())})
}

var packers = sync.Pool{New: func() any {
	w, _ := zlib.NewWriterLevel(nil, zlibLevel) // fails only for a level that does not exist
	return w
}}

func (l level) write(p picture.Index, chunk *picture.Picture) error {
	plain := l.padded(chunk.Rect)
	plain.Copy(chunk)
	packed := bytes.NewBuffer(make([]byte, 0, len(plain.Pix)))
	packer := packers.Get().(*zlib.Writer)
	defer packers.Put(packer)
	packer.Reset(packed)
	_, _ = packer.Write(plain.Pix) // a bytes.Buffer does not fail
	_ = packer.Close()
	return l.save(l.key(p, chunk.Rect), packed.Bytes())
}

func (l level) read(p picture.Index, chunk image.Rectangle) (*picture.Picture, error) {
	path := filepath.Join(l.folder, l.key(p, chunk))
	packed, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	plain := l.padded(chunk)
	unpacker, err := zlib.NewReader(bytes.NewReader(packed))
	if err == nil {
		_, err = io.ReadFull(unpacker, plain.Pix)
	}
	if err == nil {
		if n, end := unpacker.Read(make([]byte, 1)); n == 0 && end == io.EOF { // the checksum is right
			return plain.Part(chunk), nil
		}
	}
	return nil, fmt.Errorf("%s is damaged; draw its part again", path)
}
