package imagefile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/libjpeg"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

var jpegFormat = format{
	name:       "JPEG",
	extensions: []string{".jpg", ".jpeg", ".jpe", ".jfif"},
	matches:    func(head string) bool { return hasAt(head, 0, jpegStart) },
	header:     jpegHeader,
	decode:     decodeJPEG,
}

// The markers of segments, and how their bodies start.
const (
	jpegApp0, jpegApp1, jpegApp2, jpegComment, jpegScan = 0xe0, 0xe1, 0xe2, 0xfe, 0xda

	jpegStart = "\xff\xd8\xff"

	jfifPrefix, iccPrefix, xmpPrefix = "JFIF\x00", "ICC_PROFILE\x00", "http://ns.adobe.com/xap/1.0/\x00"

	jpegBodyLimit    = 0xffff - 2
	jpegProfilePiece = jpegBodyLimit - len(iccPrefix) - 2
)

// jpegHeader reads the segments before the first scan. EXIF may be in any APP1 among them.
func jpegHeader(in input) (header, error) {
	var (
		h       header
		tags    exif
		profile [256]string // in numbered pieces
	)
	r := bufio.NewReader(in.from(2))
	for {
		marker, body, err := nextJPEGSegment(r)
		starts := func(prefix string) bool { return bytes.HasPrefix(body, []byte(prefix)) }
		switch {
		case err != nil || marker == jpegScan:
			h.addEXIF(tags)
			h.Profile = strings.Join(profile[:], "")
			return h, err
		case marker == jpegApp0 && starts(jfifPrefix) && len(body) >= 12:
			density := geom.Point{X: float64(binary.BigEndian.Uint16(body[8:])), Y: float64(binary.BigEndian.Uint16(body[10:]))}
			h.DPI = dotsPerInch(density, int(body[7])+1)
		case marker == jpegApp1 && starts(exifPrefix) && len(tags.number)+len(tags.text) == 0:
			tags = parseEXIF(body)
		case marker == jpegApp2 && starts(iccPrefix) && len(body) > len(iccPrefix)+2:
			profile[body[len(iccPrefix)]] = string(body[len(iccPrefix)+2:])
		case marker == jpegApp2 && starts("MPF\x00"), marker == jpegApp1 && starts(xmpPrefix) && bytes.Contains(body, []byte("Container:Directory")):
			h.attachments = true
		case marker == jpegComment:
			h.Own = h.Own || string(body) == ownMark
		case isFrameMarker(marker) && len(body) >= 6:
			if body[0] != 8 {
				return h, fmt.Errorf("%d-bit JPEG is not supported; convert it to TIFF", body[0])
			}
			h.Height, h.Width = int(binary.BigEndian.Uint16(body[1:])), int(binary.BigEndian.Uint16(body[3:]))
			h.Colour, h.inks = body[5] != 1, body[5] == 4
		}
	}
}

func isFrameMarker(m byte) bool { return m&0xf0 == 0xc0 && m != 0xc4 && m != 0xc8 && m != 0xcc }

var errJPEGEnd = errors.New("it holds no image")

// jpegRepeats reports whether another JPEG follows the first, as in raw MJPEG.
func jpegRepeats(in input) bool {
	r := bufio.NewReaderSize(in.from(2), 1<<16)
	for {
		if _, _, err := nextJPEGSegment(r); err != nil {
			rest, _ := r.Peek(r.Size())
			return errors.Is(err, errJPEGEnd) && startsJPEG(rest)
		}
	}
}

// startsJPEG passes over the padding that cameras put between frames.
func startsJPEG(data []byte) bool {
	for len(data) > 0 && (data[0] == 0 || bytes.HasPrefix(data, []byte{0xff, 0xff})) {
		data = data[1:]
	}
	return bytes.HasPrefix(data, []byte(jpegStart))
}

// nextJPEGSegment skips stray bytes, and markers that have no body.
func nextJPEGSegment(r *bufio.Reader) (marker byte, body []byte, err error) {
	for previous := byte(0); previous != 0xff || marker < 2 || marker == 0xff || 0xd0 <= marker && marker <= 0xd8; {
		previous = marker
		if marker, err = r.ReadByte(); err != nil {
			return 0, nil, err
		}
	}
	if marker == 0xd9 {
		return 0, nil, errJPEGEnd
	}
	var length uint16
	if err := binary.Read(r, binary.BigEndian, &length); err != nil {
		return 0, nil, err
	}
	body = make([]byte, max(length, 2)-2)
	_, err = io.ReadFull(r, body)
	return marker, body, err
}

func decodeJPEG(in input, h header, grey bool) (*picture.Picture, error) {
	data, err := in.bytes(0, in.length)
	if err != nil {
		return nil, err
	}
	space := libjpeg.RGB
	if h.inks {
		space, h.Alpha = libjpeg.CMYK, true // which makes room for the black
	} else if grey || !h.Colour {
		space, h.Colour = libjpeg.Grey, false
	}
	p := h.blank()
	remarks, err := libjpeg.Decode(p.Pix, data, h.size(), space)
	if err != nil {
		return nil, err
	}
	if h.inks {
		if p, err = fromInvertedInks(p, h.inkProfile); err != nil {
			return nil, err
		}
	}
	if remarks.Stray {
		p.Warnings = []string{"the JPEG data has stray bytes, which were skipped; look at the image for damage"}
	}
	if !h.attachments && startsJPEG(remarks.Rest) {
		p.Warnings = append(p.Warnings, onlyFirstFrame)
	}
	return p, nil
}

// fromInvertedInks converts CMYK as Adobe's programs store it, with 255 for no ink. Without a profile, it multiplies.
func fromInvertedInks(p *picture.Picture, profile string) (*picture.Picture, error) {
	if profile != "" {
		for i, v := range p.Pix {
			p.Pix[i] = ^v
		}
		p.Form, p.Rect.Max.X = picture.Form{}, 4*p.Rect.Dx()
		return fromInks(p, false, profile)
	}
	for pixel := range slices.Chunk(p.Pix, 4) {
		for c := range 3 {
			pixel[c] = byte((uint32(pixel[c])*uint32(pixel[3]) + 127) / 255)
		}
	}
	return p.In(picture.Form{Colour: true}), nil
}
