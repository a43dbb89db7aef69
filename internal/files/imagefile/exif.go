package imagefile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

const exifPrefix = "Exif\x00\x00"

// exif holds the tags that have a text, or one number or angle, from the first directory, the camera's and that of GPS.
type exif struct {
	number map[uint16]float64
	text   map[uint16]string
}

// The tags in use.
const (
	exifOrientation                                         = 0x0112
	exifXResolution, exifYResolution                        = 0x011a, 0x011b
	exifResolutionUnit                                      = 0x0128
	exifMake, exifModel, exifLens                           = 0x010f, 0x0110, 0xa434
	exifTime, exifZone                                      = 0x9003, 0x9011 // of taking the picture
	exifVersion                                             = 0x9000
	exifCameraDirectory                                     = 0x8769
	exifFocalLength, exifFocalLength35                      = 0x920a, 0xa405
	exifWidth, exifHeight                                   = 0xa002, 0xa003
	exifSensorResolution, exifSensorUnit                    = 0xa20e, 0xa210
	exifGPSDirectory                                        = 0x8825
	gpsNorth, gpsLatitude, gpsEast, gpsLongitude, gpsStatus = 1, 2, 3, 4, 9
	exifBytes                                               = 7
	exifText, exifUTF8                                      = 2, 129
	exifInch                                                = 2 // the default unit
	exifShort, exifLong, exifRational                       = 3, 4, 5
	exifEntryLength, exifDirectoryPointer                   = 12, 13
)

func parseEXIF(block []byte) exif {
	return readEXIF(bytes.NewReader(bytes.TrimPrefix(block, []byte(exifPrefix))))
}

// readEXIF reads a block in the form of a classic TIFF. What is damaged is left out, as viewers ignore it too.
//
// bep/imagemeta gives up at the first entry of a type that it does not know. EXIF 3's UTF-8 is one, and so is the pointer that libtiff writes.
func readEXIF(r io.ReaderAt) exif {
	var head [8]byte
	if _, err := r.ReadAt(head[:], 0); err != nil {
		return exif{}
	}
	var order binary.ByteOrder = binary.BigEndian
	if head[0] == 'I' {
		order = binary.LittleEndian
	}
	e := exif{map[uint16]float64{}, map[uint16]string{}}
	if order.Uint16(head[2:]) == 42 {
		e.addDirectory(r, order, int64(order.Uint32(head[4:])))
	}
	for _, pointer := range []uint16{exifCameraDirectory, exifGPSDirectory} {
		if at := e.number[pointer]; at > 0 {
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
		if _, seen := e.number[tag]; seen {
			continue
		}
		switch kind, count := order.Uint16(entries[2:]), order.Uint32(entries[4:]); {
		case kind == exifShort && count == 1:
			e.number[tag] = float64(order.Uint16(value))
		case (kind == exifLong || kind == exifDirectoryPointer) && count == 1:
			e.number[tag] = float64(order.Uint32(value))
		case (kind == exifText || kind == exifUTF8) && count <= maxEXIFText && e.text[tag] == "":
			e.text[tag] = readText(r, order, value, count)
		case kind == exifRational && (count == 1 || count == 3):
			if v, ok := readSixtieths(r, order, int64(order.Uint32(value)), count); ok {
				e.number[tag] = v
			}
		}
	}
}

// maxEXIFText is longer than any name of a camera or a lens.
const maxEXIFText = 256

// readText returns the text that an entry's value holds or points to.
func readText(r io.ReaderAt, order binary.ByteOrder, value []byte, count uint32) string {
	data := value[:min(count, 4)]
	if count > 4 {
		data = make([]byte, count)
		_, _ = r.ReadAt(data, int64(order.Uint32(value))) // What is missing stays zero, and ends the text.
	}
	text, _, _ := strings.Cut(string(data), "\x00")
	return strings.TrimSpace(text)
}

// The layouts of a time in EXIF, and in OME and picture.Capture.
const exifClock, omeClock = "2006:01:02 15:04:05", "2006-01-02T15:04:05"

// clockTime returns the time with which a text starts as picture.Capture holds it, or nothing.
func clockTime(layout, text string) string {
	t, err := time.Parse(layout, text[:min(len(text), len(layout))])
	if err != nil {
		return ""
	}
	return t.Format(omeClock)
}

func (e exif) capture() picture.Capture {
	c := picture.Capture{Make: e.text[exifMake], Model: e.text[exifModel], Lens: e.text[exifLens]}
	if c.Time = clockTime(exifClock, e.text[exifTime]); c.Time != "" {
		c.Zone = e.text[exifZone]
	}
	return c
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
	signs := map[string]float64{"N": 1, "S": -1, "E": 1, "W": -1}
	longitude, hasLongitude := e.number[gpsLongitude]
	latitude, hasLatitude := e.number[gpsLatitude]
	east, north := signs[e.text[gpsEast]], signs[e.text[gpsNorth]]
	if !hasLongitude || !hasLatitude || east*north == 0 || longitude+latitude == 0 || longitude > 180 || latitude > 90 || e.text[gpsStatus] == "V" {
		return nil
	}
	return &earth.Place{Longitude: east * longitude, Latitude: north * latitude}
}

// addEXIF takes what a block says, once the size is known. The format's own resolution comes first.
func (h *header) addEXIF(e exif) {
	h.Orientation = Orientation(e.number[exifOrientation])
	unit := cmp.Or(int(e.number[exifResolutionUnit]), exifInch)
	h.DPI = cmp.Or(h.DPI, dotsPerInch(geom.Point{X: e.number[exifXResolution], Y: e.number[exifYResolution]}, unit))
	h.Focal, h.GPS, h.Capture = e.focal(float64(h.Width), float64(h.Height)), e.place(), e.capture()
}

// focal returns the focal length in pixels, or 0. The 35 mm equivalent comes first, since it survives resizing.
func (e exif) focal(width, height float64) float64 {
	diagonal := math.Hypot(width, height)
	focal := e.number[exifFocalLength35] * diagonal / math.Hypot(36, 24)
	if focal == 0 {
		perInch := dotsPerInch(geom.Point{X: e.number[exifSensorResolution], Y: 1}, cmp.Or(int(e.number[exifSensorUnit]), exifInch)).X
		taken := cmp.Or(max(e.number[exifWidth], e.number[exifHeight]), max(width, height))
		if sensor := taken / perInch * 25.4; isSensor(sensor, max(width, height)/min(width, height)) {
			focal = e.number[exifFocalLength] / sensor * max(width, height)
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
