package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

// viewCorners are where three views of 256 × 256 lie in the nuclei. The first is the top-left one.
var viewCorners = []image.Point{{X: 60, Y: 60}, {X: 71, Y: 64}, {X: 90, Y: 75}}

// nucleiAt returns a view of the nuclei in some type, as its values times a gain plus an offset.
func nucleiAt(corner image.Point, sample picture.Sample, gain, offset float64) *picture.Picture {
	whole := picture.Of(scene.Microscope{Size: nuclei.Size, Noise: 1}.Tile(nuclei, image.Point{}))
	from := whole.Part(image.Rectangle{Min: corner, Max: corner.Add(passScope.Size)}).From(image.Point{})
	out := picture.New(from.Rect, picture.Form{Sample: sample})
	for y := range from.Rect.Dy() {
		row := picture.Read(from, y, []float64{})
		for x := range row {
			row[x] = gain*row[x] + offset
		}
		picture.Write(out, y, row)
	}
	return out
}

// savePlanes writes a file whose planes a function gives, with the first one's metadata.
func savePlanes(t *testing.T, path string, stack picture.Stack, plane func(picture.Index) *picture.Picture) {
	t.Helper()
	out, err := outfile.Create(path, false, nil)
	require.NoError(t, err)
	series := plane(picture.Index{}).Series()
	series.Stack, series.Open = stack, func(_ context.Context, at picture.Index) (picture.Sheet, error) { return plane(at).Sheet(), nil }
	_, err = imagefile.WriteCopy(t.Context(), out, series)
	require.NoError(t, err)
	require.NoError(t, out.Commit())
}

// saveViews writes a file for each of the corners.
func saveViews(t *testing.T, ending string, stack func(k int) picture.Stack, plane func(k int, at picture.Index) *picture.Picture) (folder string, sources []pipeline.Source) {
	t.Helper()
	folder = t.TempDir()
	for k := range viewCorners {
		savePlanes(t, filepath.Join(folder, fmt.Sprint(k, ending)), stack(k), func(at picture.Index) *picture.Picture { return plane(k, at) })
	}
	sources, err := pipeline.Files(folder)
	require.NoError(t, err)
	return folder, sources
}

func onePlane(int) picture.Stack { return picture.Stack{} }

func readPlane(t *testing.T, path string, at picture.Index) *picture.Picture {
	t.Helper()
	p, err := imagefile.ReadPlane(path, at, false)
	require.NoError(t, err)
	return p
}

func assertSameValues(t *testing.T, want, got *picture.Picture, within image.Rectangle) {
	t.Helper()
	require.Equal(t, want.Sample, got.Sample)
	assert.True(t, string(want.Part(within).Clone().Pix) == string(got.Band(0).Part(within).Clone().Pix), "%v values differ within %v", want.Sample, within)
}

func TestAMeasurementKeepsItsValuesUnlessItIsCorrectedOrViewed(t *testing.T) {
	view := func(k int, _ picture.Index) *picture.Picture {
		return nucleiAt(viewCorners[k], picture.Uint16, 1+0.3*float64(k), 0)
	}
	_, sources := saveViews(t, ".tif", onePlane, view)
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	out := t.TempDir()
	warnings, err := m.Save(t.Context(), filepath.Join(out, "kept.tif"), pipeline.View{})
	require.NoError(t, err)
	assertSameValues(t, view(0, picture.Index{}), readPlane(t, filepath.Join(out, "kept.tif"), picture.Index{}), image.Rect(0, 0, 11, 256))
	assert.Zero(t, m.Layout.Drawing.Corrected)
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], "--exposure full")

	for name, c := range map[string]struct {
		view  pipeline.View
		blend string
	}{"asked.tif": {pipeline.View{Compensator: "full"}, ""}, "viewed.jpg": {pipeline.View{}, "multiband"}} {
		_, err = m.Save(t.Context(), filepath.Join(out, name), c.view)
		require.NoError(t, err)
		done := m.Layout.Drawing.Corrected
		assert.Equal(t, [2]string{"full", c.blend}, [2]string{done.Exposure, done.Blend}, name)
		assert.InDelta(t, 1.6, done.Factors[1]/done.Factors[0], 0.1, name)
	}
}

func TestPlainGreyIsAMeasurementInAFormatOfScienceWithAPlanToo(t *testing.T) {
	_, sources := saveViews(t, ".png", onePlane, func(k int, _ picture.Index) *picture.Picture {
		return nucleiAt(viewCorners[k], picture.Uint8, 0.1+0.03*float64(k), 20)
	})
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	out := t.TempDir()
	require.NoError(t, m.SavePlan(t.Context(), filepath.Join(out, "plan"), pipeline.View{}))
	for _, view := range []pipeline.View{{}, {Plan: filepath.Join(out, "plan")}} {
		for name, corrected := range map[string]bool{"a.png": true, "a.ome.tif": false} {
			_, err = m.Save(t.Context(), filepath.Join(out, name), view)
			require.NoError(t, err)
			assert.Equal(t, corrected, m.Layout.Drawing.Corrected != stitch.Corrections{}, "%s with %+v", name, view)
		}
	}
}

func TestEveryTypeComesThroughAlignAndStitch(t *testing.T) {
	for sample, offset := range map[picture.Sample]float64{picture.Int16: -1000, picture.Uint32: 4e9, picture.Int32: -2e9, picture.Float64: 1e9 + 0.125} {
		view := func(k int, _ picture.Index) *picture.Picture { return nucleiAt(viewCorners[k], sample, 1, offset) }
		_, sources := saveViews(t, ".tif", onePlane, view)
		out := t.TempDir()
		aligned(t, sources, pipeline.Options{}, pipeline.Alignment{Output: out + "/each/", Combine: out + "/median.tif", Average: pipeline.Median})
		m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
		require.NoError(t, err)
		_, err = m.Save(t.Context(), out+"/mosaic.tif", pipeline.View{})
		require.NoError(t, err)
		for name, within := range map[string]image.Rectangle{"each/2.tif": image.Rect(30, 15, 256, 256), "median.tif": image.Rect(0, 0, 256, 256), "mosaic.tif": image.Rect(0, 0, 256, 256)} {
			assertSameValues(t, view(0, picture.Index{}), readPlane(t, filepath.Join(out, name), picture.Index{}), within)
		}
	}
}

func TestChannelsAreJoinedByNameAndNeverWithOthers(t *testing.T) {
	files := func(orders ...[2]string) (string, []pipeline.Source) {
		return saveViews(t, ".ome.tif", func(k int) picture.Stack {
			return picture.Stack{Channels: []picture.Channel{{Name: orders[k][0]}, {Name: orders[k][1]}}}
		}, func(k int, at picture.Index) *picture.Picture {
			return nucleiAt(viewCorners[k], picture.Uint16, 1, map[string]float64{"GFP": 20000, "RFP": 40000}[orders[k][at.Channel]])
		})
	}
	plain, swapped, out := [2]string{"DAPI", "GFP"}, [2]string{"GFP", "DAPI"}, t.TempDir()
	_, sources := files(plain, swapped, plain)
	aligned(t, sources, pipeline.Options{}, pipeline.Alignment{Combine: out + "/mean.ome.tif", Average: pipeline.Median})
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	layout, err := os.Create(out + "/layout.json")
	require.NoError(t, err)
	require.NoError(t, m.Layout.Write(layout, out))
	require.NoError(t, layout.Close())
	others, _ := files(plain, plain, swapped)
	m, err = pipeline.Open(layout.Name(), others)
	require.NoError(t, err)
	_, err = m.Save(t.Context(), out+"/drawn.ome.tif", pipeline.View{})
	require.NoError(t, err)
	for _, name := range []string{"/mean.ome.tif", "/drawn.ome.tif"} {
		assertSameValues(t, nucleiAt(viewCorners[0], picture.Uint16, 1, 0), readPlane(t, out+name, picture.Index{}), image.Rect(0, 0, 256, 256))
	}

	_, sources = files([2]string{"DAPI", "RFP"}, plain, swapped)
	m, err = pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, m.Layout.Unplaced, 1)
	assert.Contains(t, m.Layout.Unplaced[0].Reason, `"RFP"`)
	assert.ErrorContains(t, alignError(t, sources, pipeline.Alignment{Combine: out + "/mixed.ome.tif"}), `"RFP"`)
	assert.NoFileExists(t, out+"/mixed.ome.tif")
}

func TestAFrameThatCannotBeAlignedMovesWithItsNeighboursAndIsInNoAverage(t *testing.T) {
	out := t.TempDir()
	stranger := picture.Of(passScope.Tile(scene.Cells(99, nuclei.Size, 500, 200), image.Point{}))
	savePlanes(t, out+"/in.ome.tif", picture.Stack{Times: 5}, func(at picture.Index) *picture.Picture {
		if at.Time == 2 || at.Time == 4 {
			return stranger
		}
		return nucleiAt(image.Pt(60+4*at.Time, 60), picture.Uint16, 1, 0)
	})
	lines := aligned(t, []pipeline.Source{pipeline.File(out + "/in.ome.tif")}, pipeline.Options{}, pipeline.Alignment{Output: out + "/out.ome.tif", Combine: out + "/mean.tif"})
	require.Len(t, lines, 5)
	for time, shift := range map[int]int{2: 8, 4: 12} {
		assert.Equal(t, pipeline.Inferred, lines[time].Status)
		assertSameValues(t, stranger.From(image.Pt(shift, 0)), readPlane(t, out+"/out.ome.tif", picture.Index{Time: time}), image.Rect(shift, 0, 256, 256))
	}
	assertSameValues(t, nucleiAt(image.Pt(60, 60), picture.Float32, 1, 0), readPlane(t, out+"/mean.tif", picture.Index{}), image.Rect(0, 0, 256, 256))
}

func TestAMosaicOfGeoTIFFsLiesWhereTheyDo(t *testing.T) {
	view := func(k int, _ picture.Index) *picture.Picture {
		at := viewCorners[2-k] // The first is not at the mosaic's corner.
		p := nucleiAt(at, picture.Uint16, 1, 5)
		p.Place, p.NoData = picture.UTMPlace(32632, pipeline.Point{X: 5e5 + 10*float64(at.X), Y: 5e6 - 10*float64(at.Y)}, 10), picture.NoData{Stated: true, Value: 1}
		return p
	}
	_, sources := saveViews(t, ".tif", onePlane, view)
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "map.tif")
	_, err = m.Save(t.Context(), path, pipeline.View{Scale: 0.5, Region: image.Rect(20, 0, 286, 270)})
	require.NoError(t, err)
	got := readPlane(t, path, picture.Index{})
	want := picture.UTMPlace(32632, pipeline.Point{X: 5e5 + 10*(60+20), Y: 5e6 - 10*60}, 20)
	for _, p := range []pipeline.Point{{}, {X: 100, Y: 100}} {
		assert.Less(t, got.Place.ToMap.Apply(p).Sub(want.ToMap.Apply(p)).Norm(), 0.5)
	}
	assert.Equal(t, 1.0, got.Pixel(got.Rect.Dx()-1, 0)[0], "what no image covers")
}

func TestAJPEGThatNeedNotMoveIsCopied(t *testing.T) {
	folder, sources := saveViews(t, ".jpg", onePlane, func(k int, _ picture.Index) *picture.Picture { return nucleiAt(viewCorners[k], picture.Uint8, 0.2, 20) })
	out := t.TempDir()
	aligned(t, sources, pipeline.Options{}, pipeline.Alignment{Output: out})
	want, errA := os.ReadFile(filepath.Join(folder, "0.jpg"))
	got, errB := os.ReadFile(filepath.Join(out, "0.jpg"))
	require.NoError(t, errors.Join(errA, errB))
	assert.Equal(t, want, got)
}
