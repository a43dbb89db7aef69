package imagefile

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"image"
	"io"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile/rows"
	"github.com/mosaic/mosaic/internal/files/outfile"
)

var pngOutput = output{
	name:       "PNG",
	extensions: []string{".png"},
	maxSide:    1 << 18, // a band of blocks is in memory, at up to 8 KiB for each column
	keeps:      layout.integer,
	write:      writePNG,
}

// pieceBytes is about how many bytes of an image one core compresses at a time.
const pieceBytes = 1 << 19

func rowsPerPiece(r raster) int { return max(1, pieceBytes/(r.size.X*r.pixel())) }

func writePNG(ctx context.Context, out *outfile.File, c canvas) error {
	w := newPNGWriter(out, c)
	above := make([]byte, c.size.X*c.pixel())
	err := c.bands(ctx, func(band raster) error {
		height := rowsPerPiece(band)
		compress := func(_ context.Context, i int) (zlibPiece, error) {
			before := above
			if i > 0 {
				before = band.row(i*height - 1)
			}
			return deflate(rows.Filter(band.part(image.Rect(0, i*height, band.size.X, (i+1)*height)).block(), before)), nil
		}
		err := inOrder(ctx, (band.size.Y+height-1)/height, compress, func(_ int, p zlibPiece) error { return w.add(p) })
		copy(above, band.row(band.size.Y-1))
		return err
	})
	if err != nil {
		return err
	}
	return w.end()
}

// encodePNG returns a small image as a whole file, with the canvas's metadata.
func (c canvas) encodePNG(r raster) ([]byte, error) {
	var file bytes.Buffer
	c.size, c.layout = r.size, r.layout
	w := newPNGWriter(&file, c)
	if err := w.add(deflate(rows.Filter(r.block(), make([]byte, r.size.X*r.pixel())))); err != nil {
		return nil, err
	}
	err := w.end()
	return file.Bytes(), err
}

// pngWriter writes the chunks of a file.
type pngWriter struct {
	w       io.Writer
	pending []byte
	sum     uint32
}

func newPNGWriter(w io.Writer, c canvas) *pngWriter {
	colourType := [...]byte{1: 0, 2: 4, 3: 2, 4: 6}[c.channels]
	p := &pngWriter{w, []byte(pngSignature), zlibEmpty}
	p.chunk("IHDR", append(pngPair(c.size), byte(8*c.depth), colourType, 0, 0, 0))
	p.describe(c)
	p.chunk("IDAT", []byte(zlibStart))
	return p
}

func pngPair(p image.Point) []byte {
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(p.X)), uint32(p.Y))
}

const pngOwnMark = "Software\x00" + ownMark

// describe adds the chunks of metadata.
func (p *pngWriter) describe(c canvas) {
	if c.Profile != "" {
		p.chunk("iCCP", append([]byte("ICC profile\x00\x00"), zlibStream([]byte(c.Profile))...))
	}
	if perMetre := c.resolution().Mul(inchesPerMetre); min(perMetre.X, perMetre.Y) >= 1 && max(perMetre.X, perMetre.Y) < math.MaxInt32 {
		p.chunk("pHYs", append(pngPair(image.Pt(int(perMetre.X+0.5), int(perMetre.Y+0.5))), 1))
	}
	if c.XMP != "" {
		p.chunk("iTXt", []byte("XML:com.adobe.xmp\x00\x00\x00\x00\x00"+c.XMP))
	}
	if c.own {
		p.chunk("tEXt", []byte(pngOwnMark))
	}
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
