package imagefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"image/png"
	"io"
)

const pngSignature = "\x89PNG\r\n\x1a\n"

var pngFormat = format{
	name:       "PNG",
	extensions: []string{".png"},
	matches:    func(head string) bool { return hasAt(head, 0, pngSignature) },
	header:     pngHeader,
	decode:     decodePNG,
}

// pngHeader reads the chunks before the pixel data.
func pngHeader(in input) (header, error) {
	var h header
	for offset := int64(len(pngSignature)); ; {
		head, err := in.bytes(offset, 8)
		if err != nil {
			return h, err
		}
		length, kind := int64(binary.BigEndian.Uint32(head)), string(head[4:])
		switch kind {
		case "IDAT":
			return h, nil
		case "IHDR", "PLTE", "tRNS", "eXIf":
			body, err := in.bytes(offset+8, length)
			if err != nil {
				return h, err
			}
			h.addPNGChunk(kind, body)
		case "\x00\x00\x00\x00":
			return h, errors.New("a chunk is damaged")
		}
		offset += 12 + length
	}
}

func (h *header) addPNGChunk(kind string, body []byte) {
	const indexed, colour, alpha = 1, 2, 4
	switch {
	case kind == "IHDR" && len(body) == 13 && h.Width == 0:
		h.Width, h.Height = int(binary.BigEndian.Uint32(body)), int(binary.BigEndian.Uint32(body[4:]))
		h.Deep, h.Alpha = body[8] > 8, body[9]&alpha != 0
		h.Grey = body[9]&colour == 0 || body[9]&indexed != 0 // until the palette shows a colour
	case kind == "PLTE":
		for ; len(body) >= 3; body = body[3:] {
			h.Grey = h.Grey && body[0] == body[1] && body[1] == body[2]
		}
	case kind == "tRNS":
		h.Alpha = true
	case kind == "eXIf":
		h.orientation = exifOrientation(body)
	}
}

func decodePNG(in input, h header, _ bool) (Picture, error) {
	const densest = 8 * 1032 // pixels in a byte: one bit each, at deflate's best ratio
	if int64(h.Width*h.Height) > densest*in.length {
		return Picture{}, io.ErrUnexpectedEOF
	}
	img, err := png.Decode(bufio.NewReaderSize(in.from(0), 1<<16))
	if errors.Is(err, png.FormatError("not enough pixel data")) {
		err = io.ErrUnexpectedEOF
	}
	return Picture{Image: img}, err
}
