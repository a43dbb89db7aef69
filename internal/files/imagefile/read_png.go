package imagefile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const pngSignature = "\x89PNG\r\n\x1a\n"

var pngFormat = format{
	name:       "PNG",
	extensions: []string{".png"},
	matches:    func(head string) bool { return hasAt(head, 0, pngSignature) },
	header:     pngHeader,
	decode:     decodePNG,
}

// pngHeader reads the chunks before the pixel data, and those after it if EXIF may be among them. These may be missing.
func pngHeader(in input) (h header, err error) {
	var tags exif
	pixels := false
	for offset := int64(len(pngSignature)); ; {
		kind, length, body, err := nextPNGChunk(in, offset)
		switch {
		case err != nil && !pixels:
			return h, err
		case err != nil || kind == "IEND" || kind == "IDAT" && !pixels && endsWithoutEXIF(in):
			h.addEXIF(tags)
			return h, nil //nolint:nilerr // Decoding finds out whether the pixels are whole.
		case kind == "IDAT":
			pixels = true
		case kind == "eXIf":
			tags = parseEXIF(body)
		case !pixels:
			h.addPNGChunk(kind, body)
		}
		offset += 12 + length
	}
}

// endsWithoutEXIF spares a walk over thousands of small chunks of pixels, if the last of them is near the end.
func endsWithoutEXIF(in input) bool {
	const near = 1 << 14
	tail, _ := in.bytes(max(0, in.length-near), min(in.length, near))
	return bytes.Contains(tail, []byte("IDAT")) && !bytes.Contains(tail, []byte("eXIf"))
}

var errPNGChunk = errors.New("a chunk is damaged")

// nextPNGChunk returns a body only for the kinds that are used.
func nextPNGChunk(in input, offset int64) (kind string, length int64, body []byte, err error) {
	head, err := in.bytes(offset, 8)
	if err != nil {
		return "", 0, nil, err
	}
	switch length, kind = int64(binary.BigEndian.Uint32(head)), string(head[4:]); kind {
	case "IHDR", "PLTE", "eXIf", "pHYs", "iCCP", "acTL", "tEXt", "tRNS":
		body, err = in.bytes(offset+8, min(length, int64(maxProfile)))
	case "\x00\x00\x00\x00":
		err = errPNGChunk
	}
	return kind, length, body, err
}

const inchesPerMetre = 1 / 0.0254

func (h *header) addPNGChunk(kind string, body []byte) {
	const indexed, colour, alpha, metre = 1, 2, 4, 1
	number := func(i int) int { return int(binary.BigEndian.Uint32(body[4*i:])) }
	switch {
	case kind == "IHDR" && len(body) == 13 && h.Width == 0:
		h.Width, h.Height = number(0), number(1)
		h.indexed = body[9]&indexed != 0
		h.Form = tonalForm(body[8] > 8, body[9]&colour != 0 && !h.indexed, body[9]&alpha != 0)
	case kind == "PLTE" && h.indexed:
		for ; len(body) >= 3; body = body[3:] {
			h.Colour = h.Colour || body[0] != body[1] || body[1] != body[2]
		}
	case kind == "tRNS":
		h.Alpha = !h.indexed || bytes.Count(body, []byte{0xff}) < len(body)
	case kind == "pHYs" && len(body) == 9 && body[8] == metre:
		h.DPI = positive(geom.Point{X: pngDPI(number(0)), Y: pngDPI(number(1))})
	case kind == "iCCP":
		h.Profile = pngProfile(body)
	case kind == "acTL" && len(body) == 8:
		h.Animated = number(0) > 1
	case kind == "tEXt":
		h.Own = h.Own || string(body) == pngOwnMark
	}
}

// pngDPI undoes the rounding of a whole number of dots per inch to dots per metre.
func pngDPI(perMetre int) float64 {
	dpi := float64(perMetre) / inchesPerMetre
	if whole := math.Round(dpi); math.Abs(whole*inchesPerMetre-float64(perMetre)) < 1 {
		return whole
	}
	return dpi
}

// pngProfile unpacks what follows the name and the method. A damaged profile is none.
func pngProfile(body []byte) string {
	_, packed, _ := bytes.Cut(body, []byte{0, 0})
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return ""
	}
	profile, err := io.ReadAll(io.LimitReader(r, int64(maxProfile)+1))
	if err != nil {
		return ""
	}
	return string(profile)
}
