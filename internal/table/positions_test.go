package table

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geom"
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
		{dir + "/März 1.tif", geom.Point{Y: -150}},
		{dir + "/sub/b (2).tif", geom.Point{X: 10, Y: 20}},
		{"/data/dim.tif", geom.Point{X: 1.5, Y: 2.25}},
	}, got)
}

func TestBadPositions(t *testing.T) {
	for text, want := range map[string]string{
		"dim = 2":                      "names no tiles",
		"dim = 2\na.tif, 1, 2":         "line 2: \"a.tif, 1, 2\" does not have the form",
		"a.tif; ; (1, NaN)":            `line 1: y is "NaN"`,
		"a.tif; ; (1)":                 "not two numbers",
		"dim = 3\na.tif; ; (1, 2, 3)":  "line 2: the position",
		"a.tif; ; (1,5,2,5)":           "not two numbers",
		"a.lif; 3; (1, 2)":             "series",
		"a; ; (1, 2)\n./a; ; (3, 4)\n": "line 2: \"./a\" already has a position, on line 1",
	} {
		path := save(t, text)
		_, err := ReadPositions(path)
		assert.ErrorContains(t, err, path+": ")
		assert.ErrorContains(t, err, want)
	}
}

func TestWritePositions(t *testing.T) {
	positions := []Position{{"set/a.tif", geom.Point{X: 0.1, Y: -2}}, {"set/out/#b.tif", geom.Point{X: 1e7, Y: 1e-7}}}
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
		again, err := parsePositions(written.String(), "/set")
		require.NoError(t, err)
		require.Equal(t, positions, again)
	})
}
