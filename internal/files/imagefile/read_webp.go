package imagefile

import (
	"encoding/binary"
	"io"

	"github.com/mosaic/mosaic/internal/files/imagefile/libwebp"
	"github.com/mosaic/mosaic/internal/picture"
)

var webpFormat = format{
	name:       "WebP",
	extensions: []string{".webp"},
	matches:    func(head string) bool { return hasAt(head, 0, "RIFF") && hasAt(head, 8, "WEBP") },
	header:     webpHeader,
	decode:     decodeWebP,
}

func webpHeader(in input) (header, error) {
	head, err := in.bytes(0, min(in.length, headLength))
	if err != nil {
		return header{}, err
	}
	end := 8 + int64(binary.LittleEndian.Uint32(head[4:]))
	if end > in.length {
		return header{}, io.ErrUnexpectedEOF
	}
	size, alpha, err := libwebp.Features(head)
	if err != nil {
		return header{}, err
	}
	h := header{Info: Info{Width: size.X, Height: size.Y}}
	h.Form = tonalForm(false, true, alpha)
	for offset := int64(12); offset+8 <= end; {
		chunk, err := in.bytes(offset, 8)
		if err != nil {
			return h, err
		}
		length := int64(binary.LittleEndian.Uint32(chunk[4:]))
		if kind := string(chunk[:4]); kind == "EXIF" || kind == "ICCP" {
			body, err := in.bytes(offset+8, length)
			if err != nil {
				return h, err
			}
			if kind == "EXIF" {
				h.addEXIF(parseEXIF(body))
			} else {
				h.Profile = string(body)
			}
		}
		offset += 8 + length + length%2
	}
	return h, nil
}

func decodeWebP(in input, h header, _ bool) (*picture.Picture, error) {
	data, err := in.bytes(0, in.length)
	if err != nil {
		return nil, err
	}
	p := h.blank()
	return p, libwebp.Decode(p, data)
}
