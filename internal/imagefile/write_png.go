package imagefile

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"image"
	"io"
	"slices"

	"github.com/mosaic/mosaic/internal/outfile"
)

var pngOutput = output{
	name:       "PNG",
	extensions: []string{".png"},
	maxSide:    1 << 18, // a band of blocks is in memory, at up to 8 KiB for each column
	keeps:      func(l layout) layout { return l },
	write:      writePNG,
}

// pieceBytes is about how many bytes of an image one core compresses at a time.
const pieceBytes = 1 << 19

func rowsPerPiece(r raster) int { return max(1, pieceBytes/(r.size.X*r.pixel())) }

func writePNG(ctx context.Context, out *outfile.File, c canvas) error {
	w := newPNGWriter(out, c.size, c.layout)
	above := make([]byte, c.size.X*c.pixel())
	err := c.bands(ctx, func(band raster) error {
		rows := rowsPerPiece(band)
		compress := func(_ context.Context, i int) (zlibPiece, error) {
			before := above
			if i > 0 {
				before = band.row(i*rows - 1)
			}
			return deflate(filterPNG(band.part(image.Rect(0, i*rows, band.size.X, (i+1)*rows)), before)), nil
		}
		err := inOrder(ctx, (band.size.Y+rows-1)/rows, compress, func(_ int, p zlibPiece) error { return w.add(p) })
		copy(above, band.row(band.size.Y-1))
		return err
	})
	if err != nil {
		return err
	}
	return w.end()
}

// encodePNG returns a small image as a whole file.
func encodePNG(r raster) ([]byte, error) {
	var file bytes.Buffer
	w := newPNGWriter(&file, r.size, r.layout)
	if err := w.add(deflate(filterPNG(r, make([]byte, r.size.X*r.pixel())))); err != nil {
		return nil, err
	}
	err := w.end()
	return file.Bytes(), err
}

// filterPNG predicts each byte by the mean of its left and upper neighbours, which is quick and suits noise.
func filterPNG(r raster, above []byte) []byte {
	const average = 3
	pixel, length := r.pixel(), r.size.X*r.pixel()
	out := make([]byte, (length+1)*r.size.Y)
	for y := range r.size.Y {
		out[y*(length+1)] = average
		row, dst := r.row(y), out[y*(length+1)+1:][:length]
		for i := range pixel {
			dst[i] = row[i] - above[i]/2
		}
		rest := row[pixel:]
		left, up, dst := row[:len(rest)], above[pixel:][:len(rest)], dst[pixel:][:len(rest)]
		for i, v := range rest {
			dst[i] = v - byte((int(left[i])+int(up[i]))>>1)
		}
		above = row
	}
	return out
}

// pngWriter writes the chunks of a file.
type pngWriter struct {
	w       io.Writer
	pending []byte
	sum     uint32
}

func newPNGWriter(w io.Writer, size image.Point, l layout) *pngWriter {
	header := binary.BigEndian.AppendUint32(nil, uint32(size.X))
	header = binary.BigEndian.AppendUint32(header, uint32(size.Y))
	colourType := [...]byte{1: 0, 2: 4, 3: 2, 4: 6}[l.channels]
	p := &pngWriter{w, []byte(pngSignature), zlibEmpty}
	p.chunk("IHDR", append(header, byte(8*l.depth), colourType, 0, 0, 0))
	p.chunk("IDAT", []byte(zlibStart))
	return p
}

func (p *pngWriter) add(piece zlibPiece) error {
	p.sum = piece.sumAfter(p.sum)
	p.chunk("IDAT", piece.data)
	return p.flush()
}

func (p *pngWriter) end() error {
	p.chunk("IDAT", zlibEnd(p.sum))
	p.chunk("IEND", nil)
	return p.flush()
}

func (p *pngWriter) chunk(kind string, body []byte) {
	b := binary.BigEndian.AppendUint32(slices.Grow(p.pending, 12+len(body)), uint32(len(body)))
	start := len(b)
	b = append(append(b, kind...), body...)
	p.pending = binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}

func (p *pngWriter) flush() error {
	_, err := p.w.Write(p.pending)
	p.pending = p.pending[:0]
	return err
}
