package imagefile

import (
	"fmt"
	"image"
	"io"
	"iter"

	"github.com/mosaic/mosaic/internal/files/imagefile/cfitsio"
	"github.com/mosaic/mosaic/internal/picture"
)

var fitsFormat = format{
	name:       "FITS",
	extensions: []string{".fits", ".fts"},
	matches:    func(head string) bool { return hasAt(head, 0, "SIMPLE  =") },
	header:     fitsHeader,
	decode:     func(in input, h header, _ bool) (*picture.Picture, error) { return decodeFITS(in, h, 0) },
	frames:     fitsFrames,
}

// fitsHeader takes a cube of three planes as RGB, as cameras save it, and any other as frames.
func fitsHeader(in input) (h header, err error) {
	const padding = 2880
	m, err := cfitsio.Open(in.Name())
	if err != nil {
		return h, err
	}
	defer m.Close()
	planes := 1.0
	for _, n := range m.Size[2:] {
		planes *= float64(n)
	}
	if planes < 1 || planes > picture.MaxPlanes {
		return h, fmt.Errorf("its header gives %.0f planes, and the limit is %d", planes, picture.MaxPlanes)
	}
	h.Width, h.Height, h.Colour = m.Size[0], m.Size[1], planes == 3
	h.Sample = map[int]picture.Sample{0: picture.Float32, 8: picture.Uint8, 16: picture.Uint16}[m.Bits]
	if !h.Colour && planes > 1 {
		h.Pages, h.warnings = int(planes), []string{fmt.Sprintf("the file has %.0f planes, and only the first is used", planes)}
	}
	if focal := 1000 * m.FocalLength / m.PixelSize; m.PixelSize > 0 && focal > 0 && focal < 1e9 {
		h.Focal = focal
	}
	if err = h.checkLimits(); err == nil && m.End-padding >= in.length {
		err = io.ErrUnexpectedEOF
	}
	if m.AnotherFollows() {
		h.warnings = append(h.warnings, "the file has several images, and only the first is used")
	}
	return h, err
}

// decodeFITS returns a frame with its top row first.
func decodeFITS(in input, h header, frame int) (*picture.Picture, error) {
	m, err := cfitsio.Open(in.Name())
	if err != nil {
		return nil, err
	}
	defer m.Close()
	out, values := h.blank(), make([]float32, h.Width)
	for row := range h.Bands() * h.Height {
		if err := m.Read((frame*h.Height+row)*h.Width, values); err != nil {
			return nil, err
		}
		y := row % h.Height
		if !m.TopDown {
			y = h.Height - 1 - y
		}
		line := picture.New(image.Rect(0, y, h.Width, y+1), picture.Form{Sample: h.Sample})
		picture.Write(line, y, values)
		out.Part(line.Rect).CopyBand(row/h.Height, line, 0)
	}
	return out, nil
}

func fitsFrames(in input) iter.Seq2[*picture.Picture, error] {
	return func(yield func(*picture.Picture, error) bool) {
		h, err := in.header()
		if err != nil {
			yield(nil, err)
			return
		}
		for frame := range h.Pages {
			if !yield(decodeFITS(in, h, frame)) {
				return
			}
		}
	}
}
