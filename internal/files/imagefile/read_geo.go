package imagefile

import (
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// noDataOf returns a no-data value as a type of sample holds it, or none if that cannot.
func noDataOf(v float64, s picture.Sample) picture.NoData {
	if lo, hi := s.Limits(); !s.Float() && !(v >= lo && v <= hi && v == math.Trunc(v)) {
		return picture.NoData{}
	}
	if s == picture.Float32 {
		v = float64(float32(min(max(v, -math.MaxFloat32), math.MaxFloat32)))
	}
	return picture.NoData{Stated: true, Value: v}
}

// addGeoTags takes GeoTIFF's place and GDAL's no-data value.
func (h *header) addGeoTags(r *libtiff.Reader) {
	text := func(tag libtiff.Tag) string { return strings.TrimRight(r.Text(tag), "\x00") }
	if v, err := strconv.ParseFloat(strings.TrimSpace(text(libtiff.NoData)), 64); err == nil {
		h.NoData = noDataOf(v, h.Sample)
	}
	h.BandNotes = bandNotesOf(text(libtiff.BandNotes))
	var t geom.Transform
	switch m, scale, ties := r.Doubles(libtiff.GeoMatrix), r.Doubles(libtiff.GeoScale), r.Doubles(libtiff.GeoTies); {
	case len(scale) >= 2 && len(ties) >= 6 && scale[0]*scale[1] != 0:
		t = geom.Transform{{scale[0], 0, ties[3] - ties[0]*scale[0]}, {0, -scale[1], ties[4] + ties[1]*scale[1]}, {0, 0, 1}}
	case len(m) == 16:
		t = geom.Transform{{m[0], m[1], m[3]}, {m[4], m[5], m[7]}, {0, 0, 1}}
	case len(ties) > 6:
		h.leftOut = "it is placed by control points alone, which cannot be read; gdalwarp turns them into a place"
	case r.Has(libtiff.SensorModel):
		h.leftOut = "it is placed by a sensor model (RPC) alone, which cannot be read; gdalwarp -rpc turns that into a place"
	}
	if t[2][2] == 1 && geom.Finite(t) {
		h.Place.System = picture.System{Keys: r.Text(libtiff.GeoKeys), Numbers: r.Text(libtiff.GeoNumbers), Text: text(libtiff.GeoText)}
		h.Place.ToMap = t.Mul(geom.Shift(h.Place.FirstCentre()))
	}
}

// bandNotes is GDAL's XML.
type bandNotes struct {
	XMLName xml.Name `xml:"GDALMetadata"`
	Item    []bandNote
}

type bandNote struct {
	Name   string `xml:"name,attr"`
	Sample int    `xml:"sample,attr"`
	Role   string `xml:"role,attr"`
	Value  string `xml:",chardata"`
}

// bandNotesOf keeps the notes that say what the bands are, and what their values mean. Others, such as statistics, would go stale.
func bandNotesOf(text string) string {
	var notes bandNotes
	if text == "" || xml.Unmarshal([]byte(text), &notes) != nil {
		return ""
	}
	notes.Item = slices.DeleteFunc(notes.Item, func(n bandNote) bool {
		return !slices.Contains([]string{"description", "scale", "offset", "unittype"}, n.Role)
	})
	if len(notes.Item) == 0 {
		return ""
	}
	kept, _ := xml.Marshal(notes) // These types cannot fail.
	return string(kept)
}

// nameBands gives channels the descriptions in GDAL's notes.
func nameBands(channels []picture.Channel, text string) {
	var notes bandNotes
	_ = xml.Unmarshal([]byte(text), &notes) // There are then none.
	for _, n := range notes.Item {
		if n.Role == "description" && n.Sample >= 0 && n.Sample < len(channels) {
			channels[n.Sample].Name = n.Value
		}
	}
}

// placeBeside returns the place that a world file gives a picture, in the system that GDAL's note or a .prj names by its code.
func placeBeside(path string) (place picture.Place) {
	var v [6]float64
	text := textOf(firstFile(worldFiles(path)))
	if _, err := fmt.Sscan(text, &v[0], &v[1], &v[2], &v[3], &v[4], &v[5]); err != nil {
		return place
	}
	if place.ToMap = (geom.Transform{{v[0], v[2], v[4]}, {v[1], v[3], v[5]}, {0, 0, 1}}); !geom.Finite(place.ToMap) || v[0]*v[3] == v[1]*v[2] {
		return picture.Place{}
	}
	system := textOf(firstFile(systemFiles(path)))
	// The code of the whole system is the last thing in its text. Those before it are of its parts.
	if found := regexp.MustCompile(`EPSG[":, ]+(\d{4,5})"?\]{0,2}\s*(</SRS>|$)`).FindStringSubmatch(system); found != nil {
		if code, _ := strconv.Atoi(found[1]); code < math.MaxInt16 {
			place.System = picture.EPSGSystem(code, strings.Contains(system, "PROJC") || !strings.Contains(system, "GEOGC") && code/1000 != 4)
		}
	}
	return place
}

func worldFiles(path string) []string {
	return []string{worldFile(path), stem(path) + strings.ToUpper(filepath.Ext(worldFile(path))), path + "w", stem(path) + ".wld"}
}

func systemFiles(path string) []string { return []string{path + ".aux.xml", stem(path) + ".prj"} }

// firstFile returns the first of some files that exists, or nothing.
func firstFile(paths []string) string {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return path
		}
	}
	return ""
}

// textOf returns the start of a file, or nothing.
func textOf(path string) string {
	in, err := openFile(path)
	if err != nil {
		return ""
	}
	defer in.Close()
	text, _ := in.bytes(0, min(in.length, 1<<16)) // It is then blank.
	return string(text)
}
