package imagefile

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"io"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile/rows"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/picture"
)

var pngOutput = output{
	name:       "PNG",
	extensions: []string{".png"},
	maxSide:    maxBandedSide,
	widest:     picture.Uint16,
	alpha:      true,
	palette:    func(color.Palette) bool { return true },
	beside:     true,
	write:      onePlane(writePNG),
}

// pieceBytes is about how many bytes of an image one core compresses at a time.
const pieceBytes = 1 << 19

func (c canvas) rowsPerPiece() int { return max(1, pieceBytes/(c.size.X*c.PixelBytes())) }

// pieces cuts a band into the rows that one core compresses at a time.
func (c canvas) pieces(band *picture.Picture) (pieces []*picture.Picture) {
	for y := band.Rect.Min.Y; y < band.Rect.Max.Y; y += c.rowsPerPiece() {
		pieces = append(pieces, band.Part(image.Rect(0, y, c.size.X, y+c.rowsPerPiece())))
	}
	return pieces
}

// writePNG compresses on all cores and holds one band. Package png needs the whole picture, and five times the processor time.
func writePNG(ctx context.Context, out *outfile.File, c canvas) error {
	w := newPNGWriter(out, c)
	above := make([]byte, c.size.X*c.PixelBytes())
	err := c.bands(ctx, func(band *picture.Picture) error {
		pieces := c.pieces(band)
		compress := func(_ context.Context, i int) (zlibPiece, error) {
			before := above
			if i > 0 {
				before = band.Row(pieces[i].Rect.Min.Y - 1)
			}
			return deflate(rows.Filter(pieces[i], before)), nil
		}
		err := inOrder(ctx, len(pieces), compress, func(_ int, p zlibPiece) error { return w.add(p) })
		copy(above, band.Row(band.Rect.Max.Y-1))
		return err
	})
	if err != nil {
		return err
	}
	return w.end()
}

// encodePNG returns a small image as a whole file, with the canvas's metadata.
func (c canvas) encodePNG(r *picture.Picture) ([]byte, error) {
	var file bytes.Buffer
	c.size, c.Form = r.Size(), r.Form
	w := newPNGWriter(&file, c)
	if err := w.add(deflate(rows.Filter(r, make([]byte, c.size.X*c.PixelBytes())))); err != nil {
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
	colourType := [...]byte{1: 0, 2: 4, 3: 2, 4: 6}[c.Bands()]
	if c.palette != nil {
		colourType = 3
	}
	p := &pngWriter{w, []byte(pngSignature), zlibEmpty}
	p.chunk("IHDR", append(pngPair(c.size), byte(8*c.Sample.Bytes()), colourType, 0, 0, 0))
	p.describe(c)
	if c.palette != nil {
		p.addPalette(c.palette)
	}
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
	if perMetre := resolutionOf(c.Metadata).Mul(inchesPerMetre); min(perMetre.X, perMetre.Y) >= 1 && max(perMetre.X, perMetre.Y) < math.MaxInt32 {
		p.chunk("pHYs", append(pngPair(image.Pt(int(perMetre.X+0.5), int(perMetre.Y+0.5))), 1))
	}
	if block := exifBlock(c.Capture); block != nil {
		p.chunk("eXIf", block)
	}
	if c.XMP != "" {
		p.chunk("iTXt", []byte("XML:com.adobe.xmp\x00\x00\x00\x00\x00"+c.XMP))
	}
	if c.own {
		p.chunk("tEXt", []byte(pngOwnMark))
	}
}

func (p *pngWriter) addPalette(palette color.Palette) {
	var colours, alphas []byte
	for _, entry := range palette[:min(len(palette), 256)] {
		c := color.NRGBAModel.Convert(entry).(color.NRGBA)
		colours, alphas = append(colours, c.R, c.G, c.B), append(alphas, c.A)
	}
	if p.chunk("PLTE", colours); picture.PaletteForm(palette).Alpha {
		p.chunk("tRNS", alphas)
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
