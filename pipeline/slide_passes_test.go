package pipeline_test

import (
	"context"
	"fmt"
	"image"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

var (
	nuclei     = scene.Cells(7, image.Pt(600, 600), 500, 200)
	passScope  = scene.Microscope{Size: image.Pt(256, 256), Noise: 1}
	passPlaces = []image.Point{{X: 60, Y: 60}, {X: 260, Y: 62}, {X: 58, Y: 260}, {X: 261, Y: 259}}
)

// saveStacks writes a tile of some shape for each of the places, and returns their folder.
func saveStacks(t *testing.T, shape picture.Stack, tile func(k int, p picture.Index) image.Image) string {
	t.Helper()
	folder := t.TempDir()
	for k := range passPlaces {
		out, err := outfile.Create(filepath.Join(folder, fmt.Sprintf("t%d.ome.tif", k)), false, nil)
		require.NoError(t, err)
		series := picture.Of(tile(k, picture.Index{})).Series()
		series.Stack, series.Open = shape, func(_ context.Context, at picture.Index) (picture.Sheet, error) {
			return picture.Of(tile(k, at)).Sheet(), nil
		}
		_, err = imagefile.WriteMosaic(t.Context(), out, series)
		require.NoError(t, err)
		require.NoError(t, out.Commit())
	}
	return folder
}

func TestRoundsAreLaidOnTheFirstAndKeepTheirChannels(t *testing.T) {
	moved := image.Pt(41, -17)
	round := func(number int, names ...string) string {
		marker := scene.Cells(uint64(number), nuclei.Size, 200, 100)
		return saveStacks(t, picture.Stack{Channels: []picture.Channel{{Name: names[0]}, {Name: names[1]}}}, func(k int, p picture.Index) image.Image {
			if names[p.Channel] == "DAPI" {
				return passScope.Tile(nuclei, passPlaces[k].Add(moved.Mul(number)))
			}
			return passScope.Tile(marker, passPlaces[k].Add(moved.Mul(number)))
		})
	}
	sources, err := pipeline.Files(round(0, "CD3", "DAPI"), round(1, "DAPI", "CD8"))
	require.NoError(t, err)
	_, err = pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.ErrorContains(t, err, "--cycles")
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Slide: pipeline.Slide{Cycles: true}})
	require.NoError(t, err)
	for k, img := range m.Layout.Rounds[0].Images {
		assert.Less(t, img.Transform.Apply(pipeline.Point{}).Sub(m.Layout.Images[k].Transform.Apply(pipeline.Point{X: 41, Y: -17})).Norm(), 0.1)
		assert.False(t, img.ByFit)
	}
	assertDrawsAgain(t, m)
	plan, path := filepath.Join(t.TempDir(), "plan"), filepath.Join(t.TempDir(), "all.ome.tif")
	require.NoError(t, m.SavePlan(t.Context(), plan, pipeline.View{}))
	_, err = m.Save(t.Context(), path, pipeline.View{Plan: plan})
	require.NoError(t, err)
	info, err := imagefile.Probe(path)
	require.NoError(t, err)
	assert.Equal(t, []picture.Channel{{Name: "CD3"}, {Name: "DAPI"}, {Name: "DAPI"}, {Name: "CD8"}}, info.Channels)
}

func TestEachTimeIsPlacedInTheFrameOfTheFirst(t *testing.T) {
	off := func(k, time int) image.Point { return image.Pt((3*k-5)*time, (7-4*k)*time) }
	sources, err := pipeline.Files(saveStacks(t, picture.Stack{Times: 3}, func(k int, p picture.Index) image.Image {
		return passScope.Tile(nuclei, passPlaces[k].Add(off(k, p.Time)))
	}))
	require.NoError(t, err)
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	for k, img := range m.Layout.Images {
		require.Len(t, img.Drift, 2)
		for before, drift := range img.Drift {
			assert.InDeltaSlice(t, []float64{float64(off(k, before+1).X), float64(off(k, before+1).Y)}, drift[:], 0.1)
		}
	}
	assertDrawsAgain(t, m)
}
