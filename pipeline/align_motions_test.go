package pipeline_test

import (
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func shiftedViews(t *testing.T, sample picture.Sample, gain float64) []pipeline.Source {
	t.Helper()
	_, sources := saveViews(t, ".tif", onePlane, func(k int, _ picture.Index) *picture.Picture { return nucleiAt(viewCorners[k], sample, gain, 20) })
	return sources
}

func alignError(t *testing.T, sources []pipeline.Source, a pipeline.Alignment) (err error) {
	t.Helper()
	for _, err = range pipeline.Align(t.Context(), sources, pipeline.Options{}, a) { //nolint:revive // An error comes last.
	}
	return err
}

func TestSavedMotionsMoveLargerLabelsAndKeepTheirPalette(t *testing.T) {
	out := t.TempDir()
	file, err := os.Create(filepath.Join(out, "motions.jsonl"))
	require.NoError(t, err)
	for _, line := range aligned(t, shiftedViews(t, picture.Uint16, 1), pipeline.Options{}, pipeline.Alignment{}) {
		require.NoError(t, json.NewEncoder(file).Encode(line))
	}
	require.NoError(t, file.Close())
	motions, err := pipeline.ReadMotions(file.Name())
	require.NoError(t, err)

	labels := func(k int, size image.Point) image.Image {
		img := image.NewPaletted(image.Rectangle{Max: size}, color.Palette{color.Black, color.RGBA{R: 255, A: 255}, color.RGBA{G: 255, A: 255}})
		for i := range img.Pix {
			at := image.Pt(i%size.X, i/size.X).Add(viewCorners[k].Mul(2))
			img.Pix[i] = uint8((at.X/7 + at.Y/5) % 3)
		}
		return img
	}
	sourcesOf := func(count int, size image.Point) []pipeline.Source {
		sources, err := pipeline.Files(saveAll(t, count, func(k int) image.Image { return labels(k, size) }))
		require.NoError(t, err)
		return sources
	}
	wish := pipeline.Alignment{Motions: motions, Interpolation: stitch.Nearest, Crop: true, Output: out + "/moved/"}
	assert.ErrorContains(t, alignError(t, sourcesOf(2, image.Pt(512, 512)), wish), "3 motions, but 2 images")
	assert.ErrorContains(t, alignError(t, sourcesOf(3, image.Pt(512, 400)), wish), "measured at 256 × 256")
	assert.NoDirExists(t, wish.Output)
	aligned(t, sourcesOf(3, image.Pt(512, 512)), pipeline.Options{}, wish)
	want := picture.Indexed(labels(0, image.Pt(512, 512)).(*image.Paletted)).Part(image.Rect(60, 30, 512, 512)).Clone()
	for k := range 3 {
		got := readPlane(t, fmt.Sprintf("%sf%d.png", wish.Output, k), picture.Index{})
		assert.Len(t, got.Palette, 3)
		assert.True(t, string(want.Pix) == string(got.Clone().Pix), k)
	}
}

func TestAMeanKeepsThePrecisionThatItsFileCanHold(t *testing.T) {
	_, sources := saveViews(t, ".png", onePlane, func(k int, _ picture.Index) *picture.Picture {
		return nucleiAt(viewCorners[k], picture.Uint8, 0.1, float64(20+k/2))
	})
	out, first := t.TempDir(), nucleiAt(viewCorners[0], picture.Uint8, 0.1, 20).Pixel(100, 100)[0]
	for name, want := range map[string]float64{"/mean.tif": first + 1./3, "/mean.png": 257*first + 86} {
		aligned(t, sources, pipeline.Options{}, pipeline.Alignment{Combine: out + name})
		assert.InDelta(t, want, readPlane(t, out+name, picture.Index{}).Pixel(100, 100)[0], 1e-4, name)
	}
}

func TestADarkFieldIsTakenFromEachImage(t *testing.T) {
	sources, dark := shiftedViews(t, picture.Uint16, 1), nucleiAt(image.Point{}, picture.Uint16, 0, 20)
	lines := aligned(t, sources, pipeline.Options{}, pipeline.Alignment{Fields: pipeline.Fields{Dark: pipeline.Image("dark", dark)}})
	assertSameValues(t, nucleiAt(viewCorners[0], picture.Uint16, 1, 0), picture.Of(lines[2].Image), image.Rect(30, 15, 256, 256))
	small := pipeline.Fields{Dark: pipeline.Image("dark", dark.Part(image.Rect(0, 0, 99, 99)))}
	assert.ErrorContains(t, alignError(t, sources, pipeline.Alignment{Fields: small}), "dark is 99 × 99")
}
