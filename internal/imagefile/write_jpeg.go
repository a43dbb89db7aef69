package imagefile

import (
	"bytes"
	"context"

	"github.com/mosaic/mosaic/internal/imagefile/libjpeg"
	"github.com/mosaic/mosaic/internal/outfile"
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
	e, err := libjpeg.NewEncoder(out, c.size, c.channels, jpegQuality)
	if err != nil {
		return err
	}
	defer e.Close()
	return c.bands(ctx, func(band raster) error { return e.WriteRows(band.pix[:band.size.Y*band.stride]) })
}

// encodeJPEG returns a small image as a whole file.
func encodeJPEG(r raster) ([]byte, error) {
	var file bytes.Buffer
	e, err := libjpeg.NewEncoder(&file, r.size, r.channels, jpegQuality)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	packed := newRaster(r.size, r.layout)
	packed.fill(r)
	err = e.WriteRows(packed.pix)
	return file.Bytes(), err
}
