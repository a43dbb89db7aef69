package imagefile

import (
	"bytes"
	"encoding/binary"
	"image"
)

// orientation is the value of the EXIF and TIFF tag. Any but 2 to 8 means upright.
type orientation int

const exifPrefix = "Exif\x00\x00"

// exifOrientation finds the tag in an EXIF block. A damaged block gives 0, as viewers ignore it too.
func exifOrientation(exif []byte) orientation {
	const tag, long, entryLength = 0x0112, 4, 12
	exif = bytes.TrimPrefix(exif, []byte(exifPrefix))
	if len(exif) < 8 {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if exif[0] == 'I' {
		order = binary.LittleEndian
	}
	start := int(order.Uint32(exif[4:]))
	if start+2 > len(exif) {
		return 0
	}
	entries := exif[start+2:]
	for i := range min(int(order.Uint16(exif[start:])), len(entries)/entryLength) {
		switch entry := entries[i*entryLength:]; {
		case order.Uint16(entry) != tag:
		case order.Uint16(entry[2:]) == long:
			return orientation(order.Uint32(entry[8:]))
		default:
			return orientation(order.Uint16(entry[8:]))
		}
	}
	return 0
}

func (o orientation) transposes() bool { return 5 <= o && o <= 8 }

// apply returns the image as it should be seen.
func (o orientation) apply(img image.Image) image.Image {
	if o < 2 || o > 8 {
		return img
	}
	src, stride, pixel := samples(img)
	size := img.Bounds().Size()
	start, right, down := 0, pixel, stride // the source of the first pixel, and its steps
	if o == 2 || o == 3 || o == 7 || o == 8 {
		start, right = (size.X-1)*pixel, -pixel
	}
	if o == 3 || o == 4 || o == 6 || o == 7 {
		start, down = start+(size.Y-1)*stride, -stride
	}
	if o.transposes() {
		size, right, down = image.Pt(size.Y, size.X), down, right
	}
	out := blank(img, image.Rectangle{Max: size})
	dst, dstStride, _ := samples(out)
	const columns = 64 // at a time, so that the source rows of a transposition stay in the cache
	for x := 0; x < size.X; x += columns {
		for y := range size.Y {
			run := dst[y*dstStride+x*pixel:][:min(columns, size.X-x)*pixel]
			gather(run, src, start+y*down+x*right, right, pixel)
		}
	}
	return out
}

// gather fills dst with items of the given size, taken from src at every step from the offset.
func gather(dst, src []byte, offset, step, size int) {
	switch size {
	case 1:
		for i := range dst {
			dst[i] = src[offset+i*step]
		}
	case 4:
		for i := 0; i < len(dst); i, offset = i+4, offset+step {
			*(*[4]byte)(dst[i:]) = [4]byte(src[offset:])
		}
	default:
		for i := 0; i < len(dst); i, offset = i+size, offset+step {
			copy(dst[i:i+size], src[offset:])
		}
	}
}
