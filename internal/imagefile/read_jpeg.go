package imagefile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"

	"github.com/mosaic/mosaic/internal/imagefile/libjpeg"
)

var jpegFormat = format{
	name:       "JPEG",
	extensions: []string{".jpg", ".jpeg", ".jpe", ".jfif"},
	matches:    func(head string) bool { return hasAt(head, 0, "\xff\xd8\xff") },
	header:     jpegHeader,
	decode:     decodeJPEG,
}

// jpegHeader reads the segments before the first scan. EXIF may be in any APP1 among them.
func jpegHeader(in input) (header, error) {
	const app1, scan = 0xe1, 0xda
	var h header
	r := bufio.NewReader(in.from(2))
	for {
		marker, body, err := nextJPEGSegment(r)
		switch {
		case err != nil || marker == scan:
			return h, err
		case marker == app1 && h.orientation == 0 && bytes.HasPrefix(body, []byte(exifPrefix)):
			h.orientation = exifOrientation(body)
		case isFrameMarker(marker) && len(body) >= 6:
			if body[0] != 8 {
				return h, fmt.Errorf("%d-bit JPEG is not supported; convert it to TIFF", body[0])
			}
			h.Height, h.Width = int(binary.BigEndian.Uint16(body[1:])), int(binary.BigEndian.Uint16(body[3:]))
			h.Grey, h.inks = body[5] == 1, body[5] == 4
		}
	}
}

func isFrameMarker(m byte) bool { return m&0xf0 == 0xc0 && m != 0xc4 && m != 0xc8 && m != 0xcc }

// nextJPEGSegment skips stray bytes, and markers that have no body.
func nextJPEGSegment(r *bufio.Reader) (marker byte, body []byte, err error) {
	for previous := byte(0); previous != 0xff || marker < 2 || marker == 0xff || 0xd0 <= marker && marker <= 0xd8; {
		previous = marker
		if marker, err = r.ReadByte(); err != nil {
			return 0, nil, err
		}
	}
	if marker == 0xd9 {
		return 0, nil, errors.New("it holds no image")
	}
	var length uint16
	if err := binary.Read(r, binary.BigEndian, &length); err != nil {
		return 0, nil, err
	}
	body = make([]byte, max(length, 2)-2)
	_, err = io.ReadFull(r, body)
	return marker, body, err
}

func decodeJPEG(in input, h header, grey bool) (Picture, error) {
	data, err := in.bytes(0, in.length)
	if err != nil {
		return Picture{}, err
	}
	space := libjpeg.RGBA
	if h.inks {
		space = libjpeg.CMYK
	} else if grey || h.Grey {
		space = libjpeg.Grey
	}
	pix, stray, err := libjpeg.Decode(data, h.size(), space)
	if err != nil {
		return Picture{}, err
	}
	bounds := image.Rectangle{Max: h.size()}
	p := Picture{Image: &image.RGBA{Pix: pix, Stride: 4 * h.Width, Rect: bounds}}
	switch space {
	case libjpeg.Grey:
		p.Image = &image.Gray{Pix: pix, Stride: h.Width, Rect: bounds}
	case libjpeg.CMYK:
		invertedInksToRGBA(pix)
	}
	if stray {
		p.Warnings = []string{"the JPEG data has stray bytes, which were skipped; look at the image for damage"}
	}
	return p, nil
}

// invertedInksToRGBA converts CMYK as Adobe's programs store it, with 255 for no ink.
func invertedInksToRGBA(pix []byte) {
	for ; len(pix) >= 4; pix = pix[4:] {
		for c := range 3 {
			pix[c] = byte((uint32(pix[c])*uint32(pix[3]) + 127) / 255)
		}
		pix[3] = 0xff
	}
}
