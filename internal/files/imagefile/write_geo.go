package imagefile

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// geoTags returns GeoTIFF's tags (OGC 19-008r4) for a place, and GDAL's for the bands.
func geoTags(m picture.Metadata) map[libtiff.Tag]string {
	tags := map[libtiff.Tag]string{libtiff.BandNotes: m.BandNotes}
	if m.NoData.Stated {
		tags[libtiff.NoData] = strings.ToLower(strconv.FormatFloat(m.NoData.Value, 'g', 17, 64))
	}
	if !m.Place.Stated() {
		return tags
	}
	tags[libtiff.GeoKeys], tags[libtiff.GeoNumbers], tags[libtiff.GeoText] = m.Place.Keys, m.Place.Numbers, m.Place.Text
	t := m.Place.ToMap.Mul(geom.Shift(m.Place.FirstCentre().Mul(-1)))
	if t[0][1] == 0 && t[1][0] == 0 && t[1][1] < 0 {
		tags[libtiff.GeoScale], tags[libtiff.GeoTies] = doubles(t[0][0], -t[1][1], 0), doubles(0, 0, 0, t[0][2], t[1][2], 0)
	} else {
		tags[libtiff.GeoMatrix] = doubles(t[0][0], t[0][1], 0, t[0][2], t[1][0], t[1][1], 0, t[1][2], 0, 0, 0, 0, 0, 0, 0, 1)
	}
	return tags
}

func doubles(values ...float64) string {
	data, _ := binary.Append(nil, binary.NativeEndian, values) // The type has a size.
	return string(data)
}

// worldFile returns the name of a picture's world file, or nothing.
func worldFile(path string) string {
	ending := filepath.Ext(path)
	if len(ending) < 3 {
		return ""
	}
	return stem(path) + strings.ToLower(ending[:2]+ending[len(ending)-1:]) + "w"
}

// Sidecars returns, by path, the files that place a picture whose format cannot: a world file, and GDAL's note of the map
// that it speaks of.
func Sidecars(path string, m picture.Metadata) map[string]string {
	if o, err := outputFor(path); err != nil || !o.beside || !m.Place.Stated() || worldFile(path) == "" {
		return nil
	}
	t, world := m.Place.ToMap, ""
	for _, v := range []float64{t[0][0], t[1][0], t[0][1], t[1][1], t[0][2], t[1][2]} {
		world += strconv.FormatFloat(v, 'f', -1, 64) + "\n"
	}
	files := map[string]string{worldFile(path): world}
	if code := m.Place.EPSG(); code != 0 {
		files[path+".aux.xml"] = fmt.Sprintf("<PAMDataset><SRS>EPSG:%d</SRS></PAMDataset>\n", code)
	}
	return files
}
