package pipeline_test

import (
	"fmt"
	"image"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline"
)

// stitchedFiles saves two overlapping shots in a format, and stitches them.
func stitchedFiles(t *testing.T, extension string) *pipeline.Mosaic {
	t.Helper()
	var sources []pipeline.Source
	for i, c := range grid(2, 1, pipeline.Point{X: 200}, 5) {
		path := filepath.Join(t.TempDir(), fmt.Sprint(i, extension))
		require.NoError(t, imaging.Save(c.Shoot(land()), path))
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour)))
		sources = append(sources, pipeline.File(path))
	}
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, m.Layout.Images, 2)
	return m
}

// drawsItsFiles checks a mosaic's picture against that of its layout alone, which has to read the files.
func drawsItsFiles(t *testing.T, m *pipeline.Mosaic) {
	t.Helper()
	var pictures [2]image.Image
	for i, from := range []*pipeline.Mosaic{m, {Layout: m.Layout}} {
		var err error
		pictures[i], err = from.Image(t.Context(), pipeline.View{})
		require.NoError(t, err)
	}
	assert.True(t, assert.ObjectsAreEqual(pictures[1], pictures[0]))
}

func TestPixelsHeldFromMatchingDrawAsTheFilesDo(t *testing.T) {
	for _, extension := range []string{".jpg", ".png"} {
		m := stitchedFiles(t, extension)
		drawsItsFiles(t, m)
		drawsItsFiles(t, m)
	}
}

func TestAFileRetouchedAfterStitchingIsReadAgain(t *testing.T) {
	m := stitchedFiles(t, ".bmp") // Its length stays the same.
	img, err := imaging.Open(m.Layout.Images[0].Path)
	require.NoError(t, err)
	require.NoError(t, imaging.Save(imaging.Invert(img), m.Layout.Images[0].Path))
	drawsItsFiles(t, m)
}
