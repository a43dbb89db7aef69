package imagefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"image/png"
	"io"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/libdeflate"
	"github.com/mosaic/mosaic/internal/files/imagefile/rows"
	"github.com/mosaic/mosaic/internal/picture"
)

func decodePNG(in input, h header, _ bool) (*picture.Picture, error) {
	const densest = 8 * 1032 // pixels in a byte: one bit each, at deflate's best ratio
	if int64(h.Width*h.Height) > densest*in.length {
		return nil, io.ErrUnexpectedEOF
	}
	e, err := findPNGEssence(in)
	if err != nil {
		return nil, err
	}
	p := decodePlainPNG(in, h)
	if p == nil {
		if p, err = e.decode(in, h); err != nil {
			return nil, err
		}
	}
	if e.repeats {
		p.Warnings = []string{onlyFirstFrame}
	}
	return p, nil
}

// pngEssence is the chunks that the pixels depend on. As in other readers, damage to the rest is no matter, and nor is
// a missing end mark, since the compressed data has an end of its own.
type pngEssence struct {
	chunks  [][2]int64 // where each starts, and its whole length
	repeats bool       // another PNG follows
}

func findPNGEssence(in input) (e pngEssence, err error) {
	for offset := int64(len(pngSignature)); offset+8 <= in.length; {
		head, err := in.bytes(offset, 8)
		if err != nil {
			return e, err
		}
		kind, length := string(head[4:]), 12+int64(binary.BigEndian.Uint32(head))
		switch essential := kind[0]&0x20 == 0 || kind == "tRNS"; {
		case kind == "IEND":
			next, _ := in.bytes(offset+length, int64(len(pngSignature)))
			e.repeats = string(next) == pngSignature
			return e, nil
		case kind == "\x00\x00\x00\x00":
			return e, errPNGChunk
		case essential && offset+length > in.length:
			return e, io.ErrUnexpectedEOF
		case essential:
			e.chunks = append(e.chunks, [2]int64{offset, length})
		}
		offset += length
	}
	return e, nil
}

func pngRepeats(in input) bool {
	e, _ := findPNGEssence(in)
	return e.repeats
}

func (e pngEssence) decode(in input, h header) (*picture.Picture, error) {
	img, err := png.Decode(e.file(in))
	switch m, paletted := img.(*image.Paletted); {
	case errors.Is(err, png.FormatError("not enough pixel data")):
		return nil, io.ErrUnexpectedEOF
	case err != nil:
		return nil, err
	case paletted:
		return picture.Indexed(m), nil
	}
	return picture.Of(img).In(h.Form), nil
}

// file returns a PNG of these chunks alone.
func (e pngEssence) file(in input) io.Reader {
	parts := []io.Reader{strings.NewReader(pngSignature)}
	for _, c := range e.chunks {
		parts = append(parts, io.NewSectionReader(in.File, c[0], c[1]))
	}
	return bufio.NewReaderSize(io.MultiReader(append(parts, strings.NewReader("\x00\x00\x00\x00IEND\xae\x42\x60\x82"))...), 1<<16)
}

// decodePlainPNG is the quick way for a sound file of 8 or 16 bits, without palette, colour key or interlacing. For any
// other it returns nil, and leaves the image or the error to package png, which takes twice as long.
func decodePlainPNG(in input, h header) *picture.Picture {
	const formStart = len(pngSignature) + 8 + 8 // of the header, after the size
	form, err := in.bytes(int64(formStart), 5)
	if err != nil || form[0] != 8 && form[0] != 16 || form[1]&^6 != 0 || string(form[2:]) != "\x00\x00\x00" || h.Alpha != (form[1]&4 != 0) {
		return nil
	}
	stride := 1 + h.Width*h.PixelBytes()
	if int64(stride*h.Height) > 1032*in.length || in.length > int64(2*stride*h.Height+1<<20) {
		return nil
	}
	data, err := in.bytes(0, in.length)
	if err != nil {
		return nil
	}
	// Further rows make room for the byte that starts each of the file's.
	p := picture.New(image.Rect(0, 0, h.Width, h.Height+h.Height/(stride-1)+1), h.Form).Part(image.Rectangle{Max: h.size()})
	if !libdeflate.Inflate(p.Pix[:stride*h.Height], pngStream(data)) || !rows.Unfilter(p) {
		return nil
	}
	p.Pix = p.Pix[:p.Stride*h.Height]
	return p
}

// pngStream joins the pixel data of a file, overwriting it. It returns nil unless every chunk is sound, from the header
// to the end mark.
func pngStream(file []byte) []byte {
	stream := file[:0]
	for rest, first := file[len(pngSignature):], true; len(rest) >= 12; first = false {
		end := 8 + int(binary.BigEndian.Uint32(rest))
		if end+4 > len(rest) || crc32.ChecksumIEEE(rest[4:end]) != binary.BigEndian.Uint32(rest[end:]) || first != (string(rest[4:8]) == "IHDR") {
			return nil
		}
		switch string(rest[4:8]) {
		case "IDAT":
			stream = append(stream, rest[8:end]...)
		case "IEND":
			return stream
		}
		rest = rest[end+4:]
	}
	return nil
}
