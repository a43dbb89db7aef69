package imagefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"io"

	"github.com/jsummers/gobmp"

	"github.com/mosaic/mosaic/internal/picture"
)

var bmpFormat = format{
	name:       "BMP",
	extensions: []string{".bmp"},
	matches:    func(head string) bool { return hasAt(head, 0, "BM") && hasAt(head, 15, "\x00\x00\x00") },
	header:     bmpHeader,
	decode:     decodeBMP,
}

func bmpHeader(in input) (header, error) {
	config, err := gobmp.DecodeConfig(in.from(0))
	h := header{Info: Info{Width: config.Width, Height: config.Height}}
	h.Colour = true
	if palette, ok := config.ColorModel.(color.Palette); ok {
		h.Form = picture.PaletteForm(palette)
	} else if head, err := in.bytes(0, 70); err == nil {
		field := func(offset int) uint32 { return binary.LittleEndian.Uint32(head[offset:]) }
		const headerSize, compression, alphaMask, bitFields = 14, 30, 66, 3
		h.Alpha = field(headerSize) >= 56 && field(compression) == bitFields && field(alphaMask) != 0
	}
	return h, err
}

func decodeBMP(in input, h header, _ bool) (*picture.Picture, error) {
	img, err := gobmp.Decode(bufio.NewReaderSize(endless{in.from(0)}, 1<<16))
	if err != nil {
		return nil, err
	}
	if m, ok := img.(*image.Paletted); ok {
		p := picture.Indexed(m)
		if isGreyRamp(m.Palette) { // the format's only way to store grey
			p.Palette = nil
		}
		return p, nil
	}
	return picture.Of(img).In(h.Form), nil
}

func isGreyRamp(p color.Palette) bool {
	for i, c := range p {
		if v := uint8(i); c != (color.RGBA{v, v, v, 0xff}) {
			return false
		}
	}
	return true
}

// endless makes the end of a file an error, since the decoder takes truncated run-length data as complete.
type endless struct{ io.Reader }

func (r endless) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}
