package pipeline_test

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

// grid returns cameras in rows and columns, a little out of line and in random order.
func grid(columns, rows int, step pipeline.Point, turn float64) []scene.Camera {
	random := rand.New(rand.NewPCG(uint64(columns), uint64(rows)))
	var cameras []scene.Camera
	for _, i := range random.Perm(columns * rows) {
		x, y := float64(i%columns)-float64(columns-1)/2, float64(i/columns)-float64(rows-1)/2
		c := camera(x*step.X+3*random.Float64(), y*step.Y+3*random.Float64(), turn*(2*random.Float64()-1))
		c.Seed = uint64(i)
		cameras = append(cameras, c)
	}
	return cameras
}

func shots(cameras []scene.Camera, retouch func(i int, img *image.NRGBA)) []pipeline.Source {
	sources := make([]pipeline.Source, len(cameras))
	for i, c := range cameras {
		img := c.Shoot(land())
		if retouch != nil {
			retouch(i, img)
		}
		sources[i] = pipeline.Image(fmt.Sprint(i), img)
	}
	return sources
}

// cornerError returns how far the worst corner is from the truth, once the mosaic as a whole is laid on the land.
func cornerError(layout stitch.Layout, cameras []scene.Camera) float64 {
	places := map[int]pipeline.Transform{}
	for _, img := range layout.Images {
		places[img.Input] = img.Transform
	}
	return slices.Max(scene.CornerErrors(places, cameras))
}

func TestUnorderedTurnedTilesAndStrays(t *testing.T) {
	cameras := grid(5, 4, pipeline.Point{X: 220, Y: 220}, 180)
	sources := append(shots(cameras, nil), pipeline.Image("stray", elsewhere(0)), pipeline.Image("its friend", elsewhere(30)),
		pipeline.Image("blank", imaging.New(400, 300, color.White)), pipeline.Image("dot", imaging.New(1, 1, color.White)))
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, m.Layout.Images, 20)
	assert.Equal(t, pipeline.Rigid, m.Layout.Model)
	assert.Less(t, cornerError(m.Layout, cameras), 0.1)
	for _, l := range m.Layout.Links {
		assert.True(t, l.Used && l.Contains(cameras[m.Layout.Images[l.To].Input].Angle-cameras[m.Layout.Images[l.From].Input].Angle), l.Arc)
	}
	reasons := map[string]string{}
	for _, left := range m.Layout.Unplaced {
		reasons[left.Path] = left.Reason
	}
	for name, reason := range map[string]string{"stray": "group", "its friend": "group", "blank": "blank", "dot": "too small"} {
		assert.Contains(t, reasons[name], reason)
	}
}

func TestAScaleBarDoesNotPileTheImagesUp(t *testing.T) {
	cameras := grid(4, 1, pipeline.Point{X: 320}, 0)
	bar := image.Rect(200, 240, 380, 285)
	m, err := pipeline.Stitch(t.Context(), shots(cameras, func(_ int, img *image.NRGBA) {
		draw.Draw(img, img.Rect, imaging.AdjustContrast(img, -70), image.Point{}, draw.Src)
		draw.Draw(img, bar, imaging.AdjustContrast(elsewhere(0), 60), image.Point{}, draw.Src)
	}), pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, m.Layout.Images, 4)
	assert.Equal(t, pipeline.Translation, m.Layout.Model)
	assert.Less(t, cornerError(m.Layout, cameras), 0.2)
	var marked image.Rectangle
	for _, box := range m.Layout.Images[0].Marks {
		marked = marked.Union(image.Rect(box.X, box.Y, box.X+box.Width, box.Y+box.Height))
	}
	assert.True(t, bar.In(marked) && marked.In(bar.Inset(-20)), marked)
}

func TestSevenPercentOverlapOnLargeTiles(t *testing.T) {
	wide := scene.Land(13, 3200, 1300)
	var cameras []scene.Camera
	var sources []pipeline.Source
	for i := range 2 {
		cameras = append(cameras, scene.Camera{Size: image.Pt(1600, 1200), Centre: pipeline.Point{X: 830 + 1488*float64(i), Y: 640 + 7.3*float64(i)}, Angle: float64(i), Noise: 2})
		sources = append(sources, pipeline.Image(fmt.Sprint(i), cameras[i].Shoot(wide)))
	}
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	assert.Less(t, cornerError(m.Layout, cameras), 0.3)
}

func TestStagePositionsPlaceAFeaturelessTile(t *testing.T) {
	cameras := grid(3, 3, pipeline.Point{X: 370, Y: 275}, 0)
	sources := shots(cameras, func(i int, img *image.NRGBA) {
		if i == 4 {
			draw.Draw(img, img.Rect, image.NewUniform(color.Gray{Y: 200}), image.Point{}, draw.Src)
		}
	})
	for i, c := range cameras {
		sources[i] = sources[i].At(c.Pose().Apply(pipeline.Point{X: float64(i%3 - 1), Y: float64(i % 2)}))
	}
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, m.Layout.Images, 9)
	assert.Less(t, cornerError(m.Layout, cameras), 2.0)
	for _, img := range m.Layout.Images {
		assert.Equal(t, img.Input == 4, img.ByPosition, img.Input)
	}
}

func TestThePictureIsTheSceneOnAnyNumberOfCores(t *testing.T) {
	cameras := grid(4, 4, pipeline.Point{X: 280, Y: 200}, 0)
	sources := shots(cameras, nil)
	var m *pipeline.Mosaic
	one, many := onCores(func() *image.NRGBA {
		var err error
		m, err = pipeline.Stitch(t.Context(), sources, pipeline.Options{})
		require.NoError(t, err)
		img, err := m.Image(t.Context(), pipeline.View{})
		require.NoError(t, err)
		return img.(*image.NRGBA)
	})
	require.Equal(t, one.Pix, many.Pix)
	canvas, err := m.Canvas(t.Context(), pipeline.View{})
	require.NoError(t, err)
	part, err := canvas.Draw(t.Context(), image.Rect(301, 207, 555, 433))
	require.NoError(t, err)
	assert.Equal(t, imaging.Crop(one, part.Bounds()).Pix, imaging.Clone(part).Pix)

	first := m.Layout.Images[0]
	middle := cameras[first.Input].Pose().Mul(first.Transform.Inverse()).Apply(geom.Centre(one.Rect.Dx(), one.Rect.Dy()))
	want := scene.Camera{Size: one.Rect.Size(), Centre: middle}.Shoot(land())
	squares, n := 0.0, 0.0
	for i, v := range one.Pix {
		if one.Pix[i|3] == 255 && i%4 != 3 {
			squares, n = squares+math.Pow(float64(v)-float64(want.Pix[i]), 2), n+1
		}
	}
	assert.Less(t, math.Sqrt(squares/n), 2.5)
}

func TestSaveNeverReplacesAnInput(t *testing.T) {
	folder := t.TempDir()
	for i, c := range grid(2, 1, pipeline.Point{X: 200}, 5) {
		require.NoError(t, imaging.Save(c.Shoot(land()), filepath.Join(folder, fmt.Sprint(i, ".png"))))
	}
	sources, err := pipeline.Files(folder)
	require.NoError(t, err)
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	_, err = m.Save(t.Context(), sources[1].Name(), pipeline.View{})
	assert.ErrorContains(t, err, "input")
}

// tieError returns the median distance between the tie points that another matcher found, once they are placed.
func tieError(t *testing.T, layout stitch.Layout, path string) float64 {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	places := map[string]pipeline.Transform{}
	for _, img := range layout.Images {
		places[filepath.Base(img.Path)] = img.Transform
	}
	var distances []float64
	for _, line := range strings.Fields(string(text))[1:] {
		var a, b string
		var m pipeline.Match
		_, err := fmt.Sscan(strings.ReplaceAll(line, ",", " "), &a, &b, &m.A.X, &m.A.Y, &m.B.X, &m.B.Y)
		require.NoError(t, err)
		distances = append(distances, places[b].Inverse().Mul(places[a]).Apply(m.A).Sub(m.B).Norm())
	}
	return lists.Median(distances)
}

func TestRealSetsAreAllPlaced(t *testing.T) {
	for _, set := range []string{"map", "weir", "zircon", "speckle", "drone"} {
		sources, err := pipeline.Files(shared(t, "sets/"+set))
		require.NoError(t, err)
		m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
		require.NoError(t, err, set)
		assert.Empty(t, m.Layout.Unplaced, set)
		assert.Less(t, tieError(t, m.Layout, shared(t, "sets/"+set+"/ties.csv")), 1.6, set)
	}
}
