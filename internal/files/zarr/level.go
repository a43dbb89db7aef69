package zarr

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"
	"sync"

	"github.com/klauspost/compress/zlib"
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

func (l level) key(p Plane, chunk image.Rectangle) string {
	return fmt.Sprintf("%d/%d/%d/%d/%d/%d", l.number, p.Time, p.Channel, p.Slice, chunk.Min.Y/chunkSide, chunk.Min.X/chunkSide)
}

// rows holds the samples of a chunk, little-endian.
type rows struct {
	bytes         []byte
	stride, depth int
}

func (l level) newRows() rows {
	size := l.chunkSize()
	return rows{make([]byte, size.X*size.Y*l.Depth), size.X * l.Depth, l.Depth}
}

// set stores a row. For integers it rounds halves up.
func (r rows) set(y int, row []float32) {
	to := r.bytes[y*r.stride:]
	for x, v := range row {
		switch r.depth {
		case 1:
			to[x] = uint8(v + 0.5)
		case 2:
			binary.LittleEndian.PutUint16(to[2*x:], uint16(v+0.5))
		default:
			binary.LittleEndian.PutUint32(to[4*x:], math.Float32bits(v))
		}
	}
}

func (r rows) get(y int, row []float32) {
	from := r.bytes[y*r.stride:]
	for x := range row {
		switch r.depth {
		case 1:
			row[x] = float32(from[x])
		case 2:
			row[x] = float32(binary.LittleEndian.Uint16(from[2*x:]))
		default:
			row[x] = math.Float32frombits(binary.LittleEndian.Uint32(from[4*x:]))
		}
	}
}

var packers = sync.Pool{New: func() any {
	w, _ := zlib.NewWriterLevel(nil, zlibLevel) // fails only for a level that does not exist
	return w
}}

func (l level) write(p Plane, chunk image.Rectangle, fill func(y int, row []float32)) error {
	plain, row := l.newRows(), make([]float32, chunk.Dx())
	for y := range chunk.Dy() {
		fill(y, row)
		plain.set(y, row)
	}
	packed := bytes.NewBuffer(make([]byte, 0, len(plain.bytes)))
	packer := packers.Get().(*zlib.Writer)
	defer packers.Put(packer)
	packer.Reset(packed)
	_, _ = packer.Write(plain.bytes) // a bytes.Buffer does not fail
	_ = packer.Close()
	return l.save(l.key(p, chunk), packed.Bytes())
}

func (l level) read(p Plane, chunk image.Rectangle) (rows, error) {
	path := filepath.Join(l.folder, l.key(p, chunk))
	packed, err := os.ReadFile(path)
	if err != nil {
		return rows{}, err
	}
	plain := l.newRows()
	unpacker, err := zlib.NewReader(bytes.NewReader(packed))
	if err == nil {
		_, err = io.ReadFull(unpacker, plain.bytes)
	}
	if err == nil {
		if n, end := unpacker.Read(make([]byte, 1)); n == 0 && end == io.EOF { // the checksum is right
			return plain, nil
		}
	}
	return rows{}, fmt.Errorf("%s is damaged; draw its part again", path)
}
