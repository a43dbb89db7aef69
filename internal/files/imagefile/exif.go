package imagefile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const exifPrefix = "Exif\x00\x00"

// exif holds the tags that have one number, from the first directory and the camera's.
type exif map[uint16]float64

// The tags in use.
const (
	exifOrientation                       = 0x0112
	exifXResolution, exifYResolution      = 0x011a, 0x011b
	exifResolutionUnit                    = 0x0128
	exifCameraDirectory                   = 0x8769
	exifFocalLength, exifFocalLength35    = 0x920a, 0xa405
	exifWidth, exifHeight                 = 0xa002, 0xa003
	exifSensorResolution, exifSensorUnit  = 0xa20e, 0xa210
	exifInch                              = 2 // the default unit
	exifShort, exifLong, exifRational     = 3, 4, 5
	exifEntryLength, exifDirectoryPointer = 12, 13
)

func parseEXIF(block []byte) exif {
	return readEXIF(bytes.NewReader(bytes.TrimPrefix(block, []byte(exifPrefix))))
}

// readEXIF reads a block in the form of a classic TIFF. What is damaged is left out, as viewers ignore it too.
func readEXIF(r io.ReaderAt) exif {
	var head [8]byte
	if _, err := r.ReadAt(head[:], 0); err != nil {
		return nil
	}
	var order binary.ByteOrder = binary.BigEndian
	if head[0] == 'I' {
		order = binary.LittleEndian
	}
	e := exif{}
	if order.Uint16(head[2:]) == 42 {
		e.addDirectory(r, order, int64(order.Uint32(head[4:])))
	}
	if at := e[exifCameraDirectory]; at > 0 {
		e.addDirectory(r, order, int64(at))
	}
	return e
}

func (e exif) addDirectory(r io.ReaderAt, order binary.ByteOrder, at int64) {
	var word [8]byte
	if _, err := r.ReadAt(word[:2], at); err != nil {
		return
	}
	entries := make([]byte, exifEntryLength*int(order.Uint16(word[:])))
	n, _ := r.ReadAt(entries, at+2)
	for entries = entries[:n]; len(entries) >= exifEntryLength; entries = entries[exifEntryLength:] {
		tag, value := order.Uint16(entries), entries[8:]
		if _, seen := e[tag]; seen || order.Uint32(entries[4:]) != 1 {
			continue
		}
		switch order.Uint16(entries[2:]) {
		case exifShort:
			e[tag] = float64(order.Uint16(value))
		case exifLong, exifDirectoryPointer:
			e[tag] = float64(order.Uint32(value))
		case exifRational:
			if _, err := r.ReadAt(word[:], int64(order.Uint32(value))); err == nil && order.Uint32(word[4:]) != 0 {
				e[tag] = float64(order.Uint32(word[:])) / float64(order.Uint32(word[4:]))
			}
		}
	}
}

// addEXIF takes what a block says, once the size is known. The format's own resolution comes first.
func (h *header) addEXIF(e exif) {
	h.Orientation = Orientation(e[exifOrientation])
	unit := cmp.Or(int(e[exifResolutionUnit]), exifInch)
	h.DPI = cmp.Or(h.DPI, dotsPerInch(geom.Point{X: e[exifXResolution], Y: e[exifYResolution]}, unit))
	h.Focal = e.focal(float64(h.Width), float64(h.Height))
}

// focal returns the focal length in pixels, or 0. The 35 mm equivalent comes first, since it survives resizing.
func (e exif) focal(width, height float64) float64 {
	diagonal := math.Hypot(width, height)
	focal := e[exifFocalLength35] * diagonal / math.Hypot(36, 24)
	if focal == 0 {
		perInch := dotsPerInch(geom.Point{X: e[exifSensorResolution], Y: 1}, cmp.Or(int(e[exifSensorUnit]), exifInch)).X
		focal = e[exifFocalLength] / 25.4 * perInch
		if taken := max(e[exifWidth], e[exifHeight]); taken > 0 {
			focal *= max(width, height) / taken
		}
	}
	if focal < diagonal/20 || focal > 1000*diagonal { // no lens is like that
		return 0
	}
	return focal
}
