package table

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// A zone's meridian has an easting of 500 km, and the equator a northing of 0 or of 10,000 km.
func TestControlPointsInEveryNameOfTheirSystem(t *testing.T) {
	for _, text := range []string{
		"EPSG:4326\n-117 0 NaN 10 20.5 a.jpg gate",
		"+proj=longlat +datum=WGS84 +no_defs\n\n# surveyed twice\n-117.0\t0\t3\t10\t20.5\ta.jpg\tgate\tmore\n",
		"epsg:32611\n500000 0 3 10 20.5 a.jpg gate",
		"WGS84 UTM 11S\n500000\t10000000\t3\t10\t20,5\ta.jpg\tgate",
		"+proj=utm +zone=11 +south +ellps=WGS84 +units=m\n500000 10000000 3 10 20.5 a.jpg gate",
	} {
		got, err := parseControl(text)
		require.NoError(t, err, text)
		require.Len(t, got, 1)
		assert.InDeltaSlice(t, []float64{-117, 0}, []float64{got[0].Place.Longitude, got[0].Place.Latitude}, 1e-9, text)
		assert.Equal(t, Observation{Place: got[0].Place, Name: "gate", Image: "a.jpg", At: geom.Point{X: 10, Y: 20.5}, Line: got[0].Line}, got[0])
	}
}

func TestControlPointsThatCannotBeReadNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"EPSG:27700\n1 2 3 4 5 a.jpg":                      "line 1: \"EPSG:27700\" is neither",
		"+proj=utm +zone=11 +datum=NAD27\n1 2 3 4 5 a.jpg": "line 1",
		"8 47 3 4 5 a.jpg":                                 "line 1",
		"EPSG:4326\n47 117 3 4 5 a.jpg":                    "line 2: (47, 117) is no place",
		"EPSG:4326\n8 47 4 5 a.jpg":                        "line 2: it has 5 cells",
		"EPSG:4326\n8 47 3 left 5 a.jpg":                   "line 2",
		"EPSG:4326\n":                                      "no points",
	} {
		_, err := parseControl(text)
		assert.ErrorContains(t, err, want)
	}
}
