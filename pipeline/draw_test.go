package pipeline_test

import (
	"context"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func stripValue(x, y, channel int) uint8 { return uint8(60 + (x*7+y*(3+channel))%120) }

// stripOfTiles writes eight tiles in a row into a new folder, with a file for each of two channels. The second
// channel's tiles differ in gain. It returns the layout's file.
func stripOfTiles(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	layout := stitch.Layout{Version: 1, Model: pipeline.Translation, Width: 7*60 + 80, Height: 50, ChannelPattern: "*_{channel}.png", Channels: []string{"a", "b"}}
	for k := range 8 {
		for c, name := range layout.Channels {
			img := image.NewGray(image.Rect(0, 0, 80, 50))
			for i := range img.Pix {
				img.Pix[i] = uint8(float64(stripValue(60*k+i%80, i/80, c)) * (1 + 0.3*float64(c*k%2)))
			}
			f, err := os.Create(filepath.Join(folder, fmt.Sprintf("t%d_%s.png", k, name)))
			require.NoError(t, err)
			require.NoError(t, png.Encode(f, img))
			require.NoError(t, f.Close())
		}
		path := filepath.Join(folder, fmt.Sprintf("t%d_a.png", k))
		layout.Images = append(layout.Images, stitch.Image{Path: path, Input: k, Width: 80, Height: 50, Transform: geom.Shift(geom.Point{X: float64(60 * k)})})
	}
	f, err := os.Create(filepath.Join(folder, "layout.json"))
	require.NoError(t, err)
	require.NoError(t, layout.Write(f, folder))
	require.NoError(t, f.Close())
	return f.Name()
}

func TestEachChannelGetsItsOwnExposureAndAPlanKeepsThem(t *testing.T) {
	layout, out := stripOfTiles(t), t.TempDir()
	m, err := pipeline.Open(layout, "")
	require.NoError(t, err)
	draw := func(name string, v pipeline.View) (planes []*image.Gray) {
		_, err := m.Save(t.Context(), filepath.Join(out, name), v)
		require.NoError(t, err)
		for c := range 2 {
			plane, err := imagefile.ReadPlane(filepath.Join(out, name), picture.Index{Channel: c}, false)
			require.NoError(t, err)
			planes = append(planes, plane.Image().(*image.Gray))
		}
		return planes
	}
	whole := draw("whole.ome.tif", pipeline.View{Compensator: "full"})
	for c, gain := range []float64{1, 1.14} {
		for x := range m.Layout.Width {
			require.InDelta(t, gain*float64(stripValue(x, 9, c)), whole[c].GrayAt(x, 9).Y, 2.5)
		}
	}
	warnings, err := m.Save(t.Context(), filepath.Join(out, "one.png"), pipeline.View{})
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(warnings), "channel 1 of 2")

	v := pipeline.View{Compensator: "full", Plan: filepath.Join(out, "plan"), Region: image.Rect(50, 0, 100, 50)}
	require.NoError(t, m.SavePlan(t.Context(), v.Plan, pipeline.View{Compensator: "full"}))
	for _, img := range m.Layout.Images[3:] {
		require.NoError(t, os.Remove(img.Path))
	}
	for c, part := range draw("part.ome.tif", v) {
		for y := range 50 {
			require.Equal(t, whole[c].Pix[y*whole[c].Stride:][50:100], part.Pix[y*part.Stride:][:50])
		}
	}
	v.SeamFinder = "nearest"
	_, err = m.Image(t.Context(), v)
	assert.ErrorContains(t, err, "other options")
}

func TestNoOutputReplacesAnImageOfTheLayout(t *testing.T) {
	layout, other := stripOfTiles(t), filepath.Dir(stripOfTiles(t))
	m, err := pipeline.Open(layout, other)
	require.NoError(t, err)
	for _, folder := range []string{filepath.Dir(layout), other} {
		for _, name := range []string{"t2_a.png", "t2_b.png"} {
			_, err = m.Save(t.Context(), filepath.Join(folder, name), pipeline.View{})
			assert.ErrorIs(t, err, fail.ErrUsage)
			assert.ErrorIs(t, m.SavePlan(t.Context(), filepath.Join(folder, name), pipeline.View{}), fail.ErrUsage)
		}
	}
}

type brokenSeams struct{}

func (brokenSeams) FindSeams(context.Context, []stitch.Sketch) ([][]bool, error) { panic("torn") }

func TestADrawingPlugInThatPanicsIsNamed(t *testing.T) {
	_ = pipeline.SeamFinders.Register("broken", "", brokenSeams{}) // It is there already if the test is repeated.
	m, err := pipeline.Open(stripOfTiles(t), "")
	require.NoError(t, err)
	_, err = m.Image(t.Context(), pipeline.View{SeamFinder: "broken"})
	assert.ErrorContains(t, err, `the seams plug-in "broken" panicked: torn`)
}
