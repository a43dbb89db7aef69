package table

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const tiles = "\ufeff# Define the number of dimensions\r\ndim = 2\r\n\r\n" +
	"März 1.tif; ; (0.0, -1.5E2)\r\n" +
	"sub\\b (2).tif;;(10,20) # moved\r\n" +
	"/data/dim.tif; ; (1,5, 2,25, 0)\r\n"

func TestReadPositions(t *testing.T) {
	path := save(t, tiles)
	dir := filepath.Dir(path)
	got, err := ReadPositions(path)
	require.NoError(t, err)
	assert.Equal(t, []Position{
		{Path: dir + "/März 1.tif", At: geom.Point{Y: -150}},
		{Path: dir + "/sub/b (2).tif", At: geom.Point{X: 10, Y: 20}},
		{Path: "/data/dim.tif", At: geom.Point{X: 1.5, Y: 2.25}},
	}, got)
}

func TestPositionsOfSeriesInThreeDimensions(t *testing.T) {
	want := []Position{{Path: "/set/a.tif", At: geom.Point{X: 1, Y: 2}, Z: 3}, {Path: "/set/a.tif", At: geom.Point{X: 4, Y: 5}, Series: 1, Z: -6}}
	got, err := parsePositions("dim = 3\nmultiseries = true\na.tif; 0; (1, 2, 3)\na.tif; 1; (4, 5, -6)", "/set")
	require.NoError(t, err)
	assert.Equal(t, want, got)
	var text strings.Builder
	require.NoError(t, WritePositions(&text, "/set", got))
	assert.Contains(t, text.String(), "multiseries = true\n\na.tif; 0; (1, 2)\na.tif; 1; (4, 5)\n")
}

func TestBadPositions(t *testing.T) {
	for text, want := range map[string]string{
		"dim = 2":                             "names no tiles",
		"dim = 2\na.tif, 1, 2":                "line 2: \"a.tif, 1, 2\" does not have the form",
		"a.tif; ; (1, NaN)":                   `line 1: y is "NaN"`,
		"a.tif; ; (1)":                        "not two numbers",
		"a.tif; ; (1,5,2,5)":                  "not two numbers",
		"a.lif; 99999999999999999999; (1, 2)": "series",
		"a; ; (1, 2)\n./a; ; (3, 4)\n":        "line 2: \"./a\" already has a position, on line 1",
	} {
		path := save(t, text)
		_, err := ReadPositions(path)
		assert.ErrorContains(t, err, path+": ")
		assert.ErrorContains(t, err, want)
	}
}

func TestWritePositions(t *testing.T) {
	positions := []Position{{Path: "set/a.tif", At: geom.Point{X: 0.1, Y: -2}}, {Path: "set/out/#b.tif", At: geom.Point{X: 1e7, Y: 1e-7}}}
	var text strings.Builder
	require.NoError(t, WritePositions(&text, "set/out", positions))
	assert.Contains(t, text.String(), "\ndim = 2\n\n../a.tif; ; (0.1, -2)\n")
	again, err := parsePositions(text.String(), "set/out")
	require.NoError(t, err)
	assert.Equal(t, positions, again)

	assert.ErrorContains(t, WritePositions(&text, ".", []Position{{Path: "a;b.tif"}}), "a;b.tif: ")
}

// FuzzPositions checks that what is accepted survives being written and read again.
func FuzzPositions(f *testing.F) {
	f.Add([]byte(tiles))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := decode(data)
		if err != nil {
			return
		}
		positions, err := parsePositions(text, "/set")
		var written strings.Builder
		if err != nil || WritePositions(&written, "/set", positions) != nil {
			return
		}
		for i := range positions {
			positions[i].Z = 0
		}
		again, err := parsePositions(written.String(), "/set")
		require.NoError(t, err)
		require.Equal(t, positions, again)
	})
}
