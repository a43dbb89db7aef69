package imagefile

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Georeference places a picture on a map, north up. The zero value is no place.
type Georeference struct {
	EPSG int
	// Corner is the easting and the northing of the outer corner of the top-left pixel, and Pixel its side, in metres.
	Corner geom.Point
	Pixel  float64
}

// tiff returns GeoTIFF's tags (OGC 19-008r4), or nil.
func (g Georeference) tiff() *libtiff.Geo {
	const model, raster, system, projected, areas = 1024, 1025, 3072, 1, 1
	if g.EPSG == 0 {
		return nil
	}
	return &libtiff.Geo{
		Scale: [3]float64{g.Pixel, g.Pixel}, Tie: [6]float64{3: g.Corner.X, 4: g.Corner.Y},
		Keys: []uint16{1, 1, 0, 3, model, 0, 1, projected, raster, 0, 1, areas, system, 0, 1, uint16(g.EPSG)},
	}
}

// Sidecars returns, by path, the files that place a picture whose format cannot: a world file, and GDAL's note of the map
// that it speaks of.
func (g Georeference) Sidecars(path string) map[string]string {
	o, err := outputFor(path)
	ending := filepath.Ext(path)
	if g.EPSG == 0 || err != nil || ending == "" || o == &tiffOutput || o == &omeOutput {
		return nil
	}
	// A world file speaks of the middle of the first pixel.
	world := fmt.Sprintf("%.10f\n0\n0\n%.10f\n%.4f\n%.4f\n", g.Pixel, -g.Pixel, g.Corner.X+g.Pixel/2, g.Corner.Y-g.Pixel/2)
	return map[string]string{
		strings.TrimSuffix(path, ending) + strings.ToLower(ending[:2]+ending[len(ending)-1:]) + "w": world,
		path + ".aux.xml": fmt.Sprintf("<PAMDataset><SRS>EPSG:%d</SRS></PAMDataset>\n", g.EPSG),
	}
}
