package pipeline_test

import (
	"fmt"
	"image"
	"image/png"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	optics "github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

func written(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// rawAndRectified holds the lens barrel as that of the raw frames.
const rawAndRectified = "Camera.fx: 300\nCamera.fy: 300\nCamera.cx: 205\nCamera.cy: 155\nCamera.width: 400\nCamera.height: 300\n" +
	"LEFT.K: [330, 0, 199.5, 0, 330, 149.5, 0, 0, 1]\nLEFT.D: [-0.12, 0.03, 0, 0, 0]\n"

func TestEveryJobLetsTheMatchesChooseTheLens(t *testing.T) {
	truth, o := optics.Aim(14, -6, 5), pipeline.Options{Camera: pipeline.Camera{Calibration: written(t, "stereo.yaml", rawAndRectified)}}
	var paths []string
	for i, view := range []image.Image{viewOfWall(optics.Still()), viewOfWall(truth)} {
		var data strings.Builder
		require.NoError(t, png.Encode(&data, view))
		paths = append(paths, written(t, fmt.Sprint(i, ".png"), data.String()))
	}
	a, b := pipeline.File(paths[0]), pipeline.File(paths[1])
	r, err := pipeline.Rotation(t.Context(), a, b, o)
	require.NoError(t, err)
	assertHolds(t, truth, r.Camera)
	assert.Contains(t, r.Warnings[0], "the matches chose: the raw lens LEFT")

	var last pipeline.Reading
	for last, err = range pipeline.Track(t.Context(), []string{paths[0], paths[0], paths[1]}, o) {
		require.NoError(t, err)
	}
	assertHolds(t, truth, last.Camera.Total)

	m, err := pipeline.Stitch(t.Context(), []pipeline.Source{a, b}, o)
	require.NoError(t, err)
	assert.InDelta(t, barrel.Fx, m.Layout.Images[0].Lens.FX, 1e-9)

	cameras := written(t, "cameras.txt", "1 SIMPLE_PINHOLE 400 300 330 200 150\n2 SIMPLE_PINHOLE 400 300 350 200 150\n")
	require.NoError(t, os.WriteFile(filepath.Join(filepath.Dir(cameras), "images.txt"), []byte("1 1 0 0 0 0 0 0 1 0.png\n\n2 1 0 0 0 0 0 0 2 1.png\n\n"), 0o600))
	for _, err = range pipeline.Track(t.Context(), paths, pipeline.Options{Camera: pipeline.Camera{Calibration: cameras}}) {
		require.ErrorContains(t, err, "a track needs one for all frames")
	}

	_, err = pipeline.Rotation(t.Context(), a, a, o)
	require.ErrorContains(t, err, "no matches tell which")
	live, err := pipeline.NewTracker(o)
	require.NoError(t, err)
	_, err = live.Feed(t.Context(), viewOfWall(truth))
	assert.ErrorContains(t, err, "no matches tell which")
}

func TestTheMatchesOfATableChooseTheLens(t *testing.T) {
	const matrix, size = "K: [300, 0, 319.5, 0, 300, 239.5, 0, 0, 1]\n", "resolution: [640, 480]\n"
	truth, four := optics.Aim(8, -2, 3), size+matrix+"D: [-0.013, 0.02, -0.002, 0.0005]\n"
	measure := func(kind optics.Kind, k [8]float64, file string) (*pipeline.Result, error) {
		lens := optics.Centred(kind, 300, 640, 480)
		lens.K = k
		rows := scene.Views{Lens: lens, Rotation: truth, Noise: 0.2}.Matches(rand.New(rand.NewPCG(1, 2)), 120)
		return pipeline.RotationOf(t.Context(), pipeline.Table{Rows: rows}, pipeline.Options{Camera: pipeline.Camera{Calibration: written(t, "lens.yaml", file)}})
	}
	for _, kind := range []optics.Kind{optics.Pinhole, optics.Fisheye} {
		r, err := measure(kind, [8]float64{-0.013, 0.02, -0.002, 0.0005}, four)
		require.NoError(t, err, kind)
		assertHolds(t, truth, r.Camera)
	}
	r, err := measure(optics.Pinhole, [8]float64{}, size+"K: [340, 0, 330, 0, 340, 230, 0, 0, 1]\nD: [-0.1, 0, 0, 0, 0]\nP: [300, 0, 319.5, 0, 0, 300, 239.5, 0, 0, 0, 1, 0]\n")
	require.NoError(t, err)
	assertHolds(t, truth, r.Camera)
	_, err = measure(optics.Pinhole, [8]float64{}, "1 SIMPLE_PINHOLE 1920 1440 900 960 720\n")
	assert.ErrorContains(t, err, "resized")
}

func TestTheImagesShowHowATableCounts(t *testing.T) {
	tableOf := func(truth optics.Rotation, cells func(m pipeline.Match) [4]float64) string {
		var text strings.Builder
		for _, m := range (scene.Views{Lens: barrel, Rotation: truth, Noise: 0.2}).Matches(rand.New(rand.NewPCG(3, 4)), 400) {
			if max(m.A.X, m.B.X) < 400 && max(m.A.Y, m.B.Y) < 300 {
				v := cells(m)
				fmt.Fprintln(&text, v[0], v[1], v[2], v[3])
			}
		}
		return written(t, "matches.txt", text.String())
	}
	plain := func(m pipeline.Match) [4]float64 { return [4]float64{m.A.X, m.A.Y, m.B.X, m.B.Y} }
	wide, slight := optics.Aim(10, -3, 15), optics.Aim(0.3, 0.1, 0)
	a, b, near := viewOfWall(optics.Still()), viewOfWall(wide), viewOfWall(slight)
	sized := func(img image.Image, w, h int) image.Image { return imaging.Resize(img, w, h, imaging.Linear) }
	for _, c := range []struct {
		a, b        image.Image
		table, want string
	}{
		{a, b, tableOf(wide, plain), ""},
		{a, near, tableOf(slight, plain), ""},
		{a, imaging.Invert(b), tableOf(wide, plain), ""},
		{a, scene.Land(3, 400, 300), tableOf(wide, plain), ""},
		{sized(a, 500, 375), sized(b, 500, 375), tableOf(wide, plain), "resized"},
		{sized(a, 960, 540), sized(b, 960, 540), tableOf(wide, plain), "resized"},
		{sized(a, 200, 150), sized(b, 200, 150), tableOf(wide, plain), "resized"},
		{sized(a, 800, 600), sized(near, 800, 600), tableOf(slight, plain), "resized"},
		{b, a, tableOf(wide, plain), "exchange A and B"},
		{a, b, tableOf(wide, func(m pipeline.Match) [4]float64 { return [4]float64{m.A.Y, m.A.X, m.B.Y, m.B.X} }), "rows before columns"},
		{a, b, tableOf(wide, func(m pipeline.Match) [4]float64 { return [4]float64{m.A.X, 299 - m.A.Y, m.B.X, 299 - m.B.Y} }), "upward"},
	} {
		_, err := pipeline.ReadTableFor(t.Context(), c.table, pipeline.Image("a", c.a), pipeline.Image("b", c.b))
		if c.want == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorContains(t, err, c.want, c.a.Bounds())
		}
	}
}

func TestAMosaicRefusesThePointsOfResizedImages(t *testing.T) {
	truth, text := optics.Aim(10, -3, 15), "a,b,xa,ya,xb,yb\n"
	for _, m := range (scene.Views{Lens: barrel, Rotation: truth}).Matches(rand.New(rand.NewPCG(3, 4)), 400) {
		if max(m.A.X, m.B.X) < 400 && max(m.A.Y, m.B.Y) < 300 {
			text += fmt.Sprintf("a,b,%g,%g,%g,%g\n", m.A.X/2, m.A.Y/2, m.B.X/2, m.B.Y/2)
		}
	}
	sources := []pipeline.Source{pipeline.Image("a", viewOfWall(optics.Still())), pipeline.Image("b", viewOfWall(truth))}
	_, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Mend: pipeline.Mend{Matches: written(t, "points.csv", text)}})
	assert.ErrorContains(t, err, "resized")
}

func TestAProjectWithoutItsImagesIsRefused(t *testing.T) {
	_, err := pipeline.ReadTable(written(t, "job.pto", "i w9 h9 n\"a.jpg\"\ni w9 h9 n\"b.jpg\"\nc n0 N1 x1 y2 X3 Y4 t0\n"))
	assert.ErrorContains(t, err, `"a.jpg" of 9 × 9 pixels is not found`)
}
