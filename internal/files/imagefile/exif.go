package imagefile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const exifPrefix = "Exif\x00\x00"

// exif holds the tags that have one number, letter or angle, from the first directory, the camera's and that of GPS.
type exif map[uint16]float64

// The tags in use.
const (
	exifOrientation                                         = 0x0112
	exifXResolution, exifYResolution                        = 0x011a, 0x011b
	exifResolutionUnit                                      = 0x0128
	exifCameraDirectory                                     = 0x8769
	exifFocalLength, exifFocalLength35                      = 0x920a, 0xa405
	exifWidth, exifHeight                                   = 0xa002, 0xa003
	exifSensorResolution, exifSensorUnit                    = 0xa20e, 0xa210
	exifGPSDirectory                                        = 0x8825
	gpsNorth, gpsLatitude, gpsEast, gpsLongitude, gpsStatus = 1, 2, 3, 4, 9
	exifText                                                = 2
	exifInch                                                = 2 // the default unit
	exifShort, exifLong, exifRational                       = 3, 4, 5
	exifEntryLength, exifDirectoryPointer                   = 12, 13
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
	for _, pointer := range []uint16{exifCameraDirectory, exifGPSDirectory} {
		if at := e[pointer]; at > 0 {
			e.addDirectory(r, order, int64(at))
		}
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
		if _, seen := e[tag]; seen {
			continue
		}
		switch kind, count := order.Uint16(entries[2:]), order.Uint32(entries[4:]); {
		case kind == exifShort && count == 1:
			e[tag] = float64(order.Uint16(value))
		case (kind == exifLong || kind == exifDirectoryPointer) && count == 1:
			e[tag] = float64(order.Uint32(value))
		case kind == exifText && count <= 2:
			e[tag] = float64(value[0])
		case kind == exifRational && (count == 1 || count == 3):
			if v, ok := readSixtieths(r, order, int64(order.Uint32(value)), count); ok {
				e[tag] = v
			}
		}
	}
}

// readSixtieths adds up rationals of which each counts a sixtieth of the one before, as degrees, minutes and seconds do.
func readSixtieths(r io.ReaderAt, order binary.ByteOrder, at int64, count uint32) (sum float64, ok bool) {
	data := make([]byte, 8*count)
	if _, err := r.ReadAt(data, at); err != nil || order.Uint32(data[4:]) == 0 {
		return 0, false
	}
	for unit := 1.0; len(data) > 0; data, unit = data[8:], unit/60 {
		sum += unit * float64(order.Uint32(data)) / float64(max(order.Uint32(data[4:]), 1))
	}
	return sum, true
}

// place returns nil for tags that are incomplete or void, or the zeros of a receiver without a fix.
func (e exif) place() *earth.Place {
	signs := map[float64]float64{'N': 1, 'S': -1, 'E': 1, 'W': -1}
	longitude, hasLongitude := e[gpsLongitude]
	latitude, hasLatitude := e[gpsLatitude]
	east, north := signs[e[gpsEast]], signs[e[gpsNorth]]
	if !hasLongitude || !hasLatitude || east*north == 0 || longitude+latitude == 0 || longitude > 180 || latitude > 90 || e[gpsStatus] == 'V' {
		return nil
	}
	return &earth.Place{Longitude: east * longitude, Latitude: north * latitude}
}

// addEXIF takes what a block says, once the size is known. The format's own resolution comes first.
func (h *header) addEXIF(e exif) {
	h.Orientation = Orientation(e[exifOrientation])
	unit := cmp.Or(int(e[exifResolutionUnit]), exifInch)
	h.DPI = cmp.Or(h.DPI, dotsPerInch(geom.Point{X: e[exifXResolution], Y: e[exifYResolution]}, unit))
	h.Focal, h.GPS = e.focal(float64(h.Width), float64(h.Height)), e.place()
}

// focal returns the focal length in pixels, or 0. The 35 mm equivalent comes first, since it survives resizing.
func (e exif) focal(width, height float64) float64 {
	diagonal := math.Hypot(width, height)
	focal := e[exifFocalLength35] * diagonal / math.Hypot(36, 24)
	if focal == 0 {
		perInch := dotsPerInch(geom.Point{X: e[exifSensorResolution], Y: 1}, cmp.Or(int(e[exifSensorUnit]), exifInch)).X
		taken := cmp.Or(max(e[exifWidth], e[exifHeight]), max(width, height))
		if sensor := taken / perInch * 25.4; isSensor(sensor, max(width, height)/min(width, height)) {
			focal = e[exifFocalLength] / sensor * max(width, height)
		}
	}
	if focal < diagonal/20 || focal > 1000*diagonal { // no lens is like that
		return 0
	}
	return focal
}

// sensors are the usual ones, as their shape and the least and the most length in millimetres.
var sensors = [][3]float64{{1.5, 35.4, 37}, {1.5, 27.6, 29}, {1.5, 22, 24.1}, {1.5, 13, 13.4}, {4. / 3, 43, 44.5}, {4. / 3, 17.2, 18.8}, {4. / 3, 7.1, 7.7}, {4. / 3, 5.6, 6.4}}

// isSensor reports whether some camera has such a sensor. libvips notes the new size of a picture that it reduces, but keeps the
// old resolution. The sensor then seems too small, and the focal length too long.
func isSensor(length, shape float64) bool {
	return slices.ContainsFunc(sensors, func(s [3]float64) bool { return math.Abs(shape/s[0]-1) < 0.03 && length >= s[1] && length <= s[2] })
}
