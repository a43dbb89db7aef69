package imagefile

import (
	"fmt"
	"io"
	"iter"

	"github.com/mosaic/mosaic/internal/files/imagefile/cfitsio"
)

var fitsFormat = format{
	name:       "FITS",
	extensions: []string{".fits", ".fts"},
	matches:    func(head string) bool { return hasAt(head, 0, "SIMPLE  =") },
	header:     fitsHeader,
	decode:     func(in input, h header, _ bool) (Picture, error) { return decodeFITS(in, h, 0) },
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
	if planes < 1 || planes > maxPlanes {
		return h, fmt.Errorf("its header gives %.0f planes, and the limit is %d", planes, maxPlanes)
	}
	h.Width, h.Height, h.Grey, h.Deep, h.Float = m.Size[0], m.Size[1], planes != 3, m.Bits != 8, m.Bits == 0
	if h.Grey && planes > 1 {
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
func decodeFITS(in input, h header, frame int) (Picture, error) {
	m, err := cfitsio.Open(in.Name())
	if err != nil {
		return Picture{}, err
	}
	defer m.Close()
	l := layoutOf(h.Grey, h.Deep, false)
	if h.Float {
		l.depth = 4
	}
	out, values := newRaster(h.size(), l), make([]float32, h.Width)
	for row := range l.channels * h.Height {
		if err := m.Read((frame*h.Height+row)*h.Width, values); err != nil {
			return Picture{}, err
		}
		y := row % h.Height
		if !m.TopDown {
			y = h.Height - 1 - y
		}
		l.setChannel(out.row(y), row/h.Height, values)
	}
	img := out.image()
	return Picture{img, undefinedWarnings(img)}, nil
}

// setChannel stores one channel of a row. In integers, NaN becomes 0.
func (l layout) setChannel(row []byte, channel int, values []float32) {
	for x, v := range values {
		if l.depth == 4 {
			setFloat(row, x*l.channels+channel, v)
		} else if v > 0 {
			l.set(row, x*l.channels+channel, uint32(v))
		}
	}
}

func fitsFrames(in input) iter.Seq2[Picture, error] {
	return func(yield func(Picture, error) bool) {
		h, err := in.header()
		if err != nil {
			yield(Picture{}, err)
			return
		}
		for frame := range h.Pages {
			if !yield(decodeFITS(in, h, frame)) {
				return
			}
		}
	}
}
