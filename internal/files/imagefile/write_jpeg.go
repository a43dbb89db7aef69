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
	"github.com/mosaic/mosaic/internal/picture"
)

const jpegQuality = 92

var jpegOutput = output{
	name:       "JPEG",
	extensions: []string{".jpg", ".jpeg"},
	maxSide:    65500,
	widest:     picture.Uint8,
	viewing:    true,
	beside:     true,
	write:      onePlane(writeJPEG),
}

func writeJPEG(ctx context.Context, out *outfile.File, c canvas) error {
	e, err := c.jpegEncoder(out)
	if err != nil {
		return err
	}
	defer e.Close()
	return c.bands(ctx, func(band *picture.Picture) error { return e.WriteRows(band.Pix[:band.Rect.Dy()*band.Stride]) })
}

// encodeJPEG returns a small image as a whole file, with the canvas's metadata.
func (c canvas) encodeJPEG(r *picture.Picture) ([]byte, error) {
	var file bytes.Buffer
	c.size, c.Form = r.Size(), r.Form
	e, err := c.jpegEncoder(&file)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	packed := r.New(r.Rect)
	packed.Copy(r)
	err = e.WriteRows(packed.Pix)
	return file.Bytes(), err
}

// jpegEncoder starts a file with the segments of metadata. The encoder adds the rest.
func (c canvas) jpegEncoder(w io.Writer) (*libjpeg.Encoder, error) {
	head := appendSegment([]byte{0xff, 0xd8}, jpegApp0, jfif(resolutionOf(c.Metadata)))
	if block := exifBlock(c.Capture); block != nil {
		head = appendSegment(head, jpegApp1, exifPrefix+string(block))
	}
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
	return libjpeg.NewEncoder(w, c.size, c.Bands(), jpegQuality)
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
