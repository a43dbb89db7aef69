package imagefile

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile/libjpeg"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const jpegQuality = 92

var jpegOutput = output{
	name:       "JPEG",
	extensions: []string{".jpg", ".jpeg"},
	maxSide:    65500,
	keeps:      func(l layout) layout { return layoutOf(l.grey(), false, false) },
	write:      writeJPEG,
}

func writeJPEG(ctx context.Context, out *outfile.File, c canvas) error {
	e, err := c.jpegEncoder(out)
	if err != nil {
		return err
	}
	defer e.Close()
	return c.bands(ctx, func(band raster) error { return e.WriteRows(band.pix[:band.size.Y*band.stride]) })
}

// encodeJPEG returns a small image as a whole file, with the canvas's metadata.
func (c canvas) encodeJPEG(r raster) ([]byte, error) {
	var file bytes.Buffer
	c.size, c.layout = r.size, r.layout
	e, err := c.jpegEncoder(&file)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	packed := newRaster(r.size, r.layout)
	packed.fill(r)
	err = e.WriteRows(packed.pix)
	return file.Bytes(), err
}

// jpegEncoder starts a file with the segments of metadata. The encoder adds the rest.
func (c canvas) jpegEncoder(w io.Writer) (*libjpeg.Encoder, error) {
	head := appendSegment([]byte{0xff, 0xd8}, jpegApp0, jfif(c.resolution()))
	if c.XMP != "" && len(xmpPrefix+c.XMP) <= jpegBodyLimit {
		head = appendSegment(head, jpegApp1, xmpPrefix+c.XMP)
	}
	pieces := slices.Collect(slices.Chunk([]byte(c.Profile), jpegProfilePiece))
	for i, piece := range pieces {
		head = appendSegment(head, jpegApp2, iccPrefix+string([]byte{byte(i + 1), byte(len(pieces))})+string(piece))
	}
	if c.own {
		head = appendSegment(head, jpegComment, ownMark)
	}
	if _, err := w.Write(head); err != nil {
		return nil, err
	}
	return libjpeg.NewEncoder(w, c.size, c.channels, jpegQuality)
}

func appendSegment(file []byte, marker byte, body string) []byte {
	return append(binary.BigEndian.AppendUint16(append(file, 0xff, marker), uint16(len(body)+2)), body...)
}

// jfif states a resolution in whole dots per inch or, where that needs over 16 bits, per centimetre.
func jfif(dpi geom.Point) string {
	unit, density := byte(1), dpi
	if max(dpi.X, dpi.Y) > math.MaxUint16 {
		unit, density = 2, dpi.Mul(1/2.54)
	}
	if min(density.X, density.Y) < 1 || max(density.X, density.Y) > math.MaxUint16 {
		unit, density = 0, geom.Point{X: 1, Y: 1} // only the shape of a pixel
	}
	body := append([]byte(jfifPrefix), 1, 1, unit)
	body = binary.BigEndian.AppendUint16(body, uint16(math.Round(density.X)))
	body = binary.BigEndian.AppendUint16(body, uint16(math.Round(density.Y)))
	return string(append(body, 0, 0))
}
