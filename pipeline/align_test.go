package pipeline_test

import (
	"bytes"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

func aligned(t *testing.T, sources []pipeline.Source, o pipeline.Options, a pipeline.Alignment) (lines []pipeline.Aligned) {
	t.Helper()
	for line, err := range pipeline.Align(t.Context(), sources, o, a) {
		require.NoError(t, err)
		lines = append(lines, line)
	}
	return lines
}

// assertMotion checks a line against the cameras of the reference and of its image.
func assertMotion(t *testing.T, line pipeline.Aligned, from, to scene.Camera, within float64) {
	t.Helper()
	require.Equal(t, pipeline.OK, line.Status, line.Reason)
	middle := pipeline.Point{X: 100, Y: 100}
	assert.Less(t, line.Motion.Apply(from.Pose().Inverse().Mul(to.Pose()).Apply(middle)).Sub(middle).Norm(), within, "frame %d", line.Frame)
	assert.True(t, line.Result.Contains(to.Angle-from.Angle), "frame %d: %v", line.Frame, line.Result.Arc)
}

func TestAWholePixelShiftChangesNoValue(t *testing.T) {
	specimen := scene.Cells(1, image.Pt(400, 400), 150, 300)
	whole := scene.Microscope{Size: specimen.Size, Noise: 1}.Tile(specimen, image.Point{})
	first, second := image.Rect(20, 20, 320, 320), image.Rect(27, 15, 327, 315)
	out := filepath.Join(t.TempDir(), "b.tif")
	aligned(t, []pipeline.Source{pipeline.Image("a", whole.SubImage(first)), pipeline.Image("b", whole.SubImage(second))}, pipeline.Options{Model: pipeline.Translation}, pipeline.Alignment{Output: out})
	got, err := imagefile.Read(out)
	require.NoError(t, err)
	want := image.NewGray16(image.Rectangle{Max: first.Size()})
	for i := range 300 * 300 {
		if at := image.Pt(i%300, i/300).Add(first.Min); at.In(second) {
			want.Set(i%300, i/300, whole.At(at.X, at.Y))
		}
	}
	assert.Equal(t, want, got.Image())
}

func TestAStrangerIsNamedAndNeverWritten(t *testing.T) {
	cameras := []scene.Camera{camera(0, 0, 0), camera(12, -9, 31), {}, camera(-20, 5, -100)}
	folder, out := saveAll(t, 4, func(i int) image.Image {
		if i == 2 {
			return elsewhere(0)
		}
		return cameras[i].Shoot(land())
	}), t.TempDir()
	sources, err := pipeline.Files(folder)
	require.NoError(t, err)
	lines := aligned(t, sources, pipeline.Options{}, pipeline.Alignment{Output: out, Reference: "f1.png"})
	for _, k := range []int{0, 1, 3} {
		assertMotion(t, lines[k], cameras[1], cameras[k], 0.1)
		assert.FileExists(t, filepath.Join(out, fmt.Sprintf("f%d.png", k)))
	}
	assert.Equal(t, pipeline.Lost, lines[2].Status)
	assert.Contains(t, lines[2].Reason, "f2.png")
	assert.NoFileExists(t, filepath.Join(out, "f2.png"))
	for _, err := range pipeline.Align(t.Context(), sources, pipeline.Options{}, pipeline.Alignment{Output: folder, Replace: true}) {
		assert.ErrorContains(t, err, "an input is never replaced")
	}
}

func TestThePagesOfAPlainTIFFAreAStack(t *testing.T) {
	if _, err := exec.LookPath("convert"); err != nil {
		t.Skip("ImageMagick is not installed")
	}
	at := func(i int) scene.Camera { return camera(float64(5*i), 0, float64(i)) }
	folder := saveAll(t, 3, func(i int) image.Image { return at(i).Shoot(land()) })
	convert := exec.CommandContext(t.Context(), "convert", "f0.png", "f1.png", "f2.png", "pages.tif")
	convert.Dir = folder
	require.NoError(t, convert.Run())
	out := filepath.Join(folder, "aligned.ome.tif")
	lines := aligned(t, []pipeline.Source{pipeline.File(filepath.Join(folder, "pages.tif"))}, pipeline.Options{}, pipeline.Alignment{Output: out})
	require.Len(t, lines, 3)
	for i, line := range lines {
		assertMotion(t, line, at(0), at(i), 0.1)
		assert.Empty(t, line.Result.Warnings)
	}
	info, err := imagefile.Probe(out)
	require.NoError(t, err)
	assert.Equal(t, 3, info.Times)
}

// filmOf returns the path of a film without loss.
func filmOf(t *testing.T, count int, shoot func(i int) image.Image) string {
	t.Helper()
	folder := saveAll(t, count, shoot)
	ffmpeg(t, folder, "-i", "f%d.png", "-c:v", "ffv1", "film.mkv")
	return filepath.Join(folder, "film.mkv")
}

func TestAFilmThatDriftsOutOfViewIsChained(t *testing.T) {
	at := func(i int) scene.Camera { return camera(float64(25*i-250), 0, 0.5*float64(i)) }
	lines := aligned(t, []pipeline.Source{pipeline.File(filmOf(t, 22, func(i int) image.Image { return at(i).Shoot(land()) }))}, pipeline.Options{}, pipeline.Alignment{})
	require.Len(t, lines, 22)
	for i, line := range lines {
		assertMotion(t, line, at(0), at(i), 0.5)
	}
	assert.Positive(t, *lines[21].KeyFrame)
}

func TestAFilmIsStitchedFromItsSharpFramesAndDrawsAgain(t *testing.T) {
	at := func(i int) scene.Camera {
		c := camera(float64(20*min(i, 56-i)-300), 0, 0) // There, and some of the way back.
		if i%3 != 1 {
			c.Blur = 1.5
		}
		return c
	}
	film := filmOf(t, 40, func(i int) image.Image { return at(i).Shoot(land()) })
	m, err := pipeline.Stitch(t.Context(), []pipeline.Source{pipeline.File(film)}, pipeline.Options{})
	require.NoError(t, err)
	assert.InDelta(t, small.X+540, m.Layout.Width, 25)
	assert.InDelta(t, small.Y, m.Layout.Height, 2)
	assert.Less(t, len(m.Layout.Images), 11)
	for _, img := range m.Layout.Images[1:] { // The first has no rival, as the view moves at once.
		assert.Equal(t, 1, img.Series%3, "frame %d is blurred", img.Series)
	}
	assertDrawsAgain(t, m)
}

// assertDrawsAgain saves a layout, and compares its picture.
func assertDrawsAgain(t *testing.T, m *pipeline.Mosaic) {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "layout.json"))
	require.NoError(t, err)
	defer file.Close()
	require.NoError(t, m.Layout.Write(file, filepath.Dir(file.Name())))
	again, err := pipeline.Open(file.Name(), "")
	require.NoError(t, err)
	assert.Equal(t, m.Layout.Film, again.Layout.Film)
	var pictures [2][]byte
	for k, mosaic := range []*pipeline.Mosaic{m, again} {
		path := filepath.Join(t.TempDir(), "picture.ome.tif")
		_, err := mosaic.Save(t.Context(), path, pipeline.View{Crop: true})
		require.NoError(t, err)
		pictures[k], err = os.ReadFile(path)
		require.NoError(t, err)
	}
	assert.True(t, bytes.Equal(pictures[0], pictures[1]))
}
