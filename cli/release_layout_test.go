package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// savedLayout is read without the product's help, by the formulas of docs/layouts.md.
type savedLayout struct {
	Width, Height int
	Surface       struct {
		Radius float64 `json:"radius_px"`
		X, Y   float64
	}
	Images []savedImage
}

type savedImage struct {
	Path                string
	Width, Height       int
	Transform, Rotation *[3][3]float64
	Lens                *struct {
		Fx, Fy, Cx, Cy, Zoom float64
		Distortion           [2]float64
	}
}

// pixel returns the point of an image that a point of the mosaic shows. The lens is a pinhole with radial terms, and the
// curved surface a cylinder.
func (l savedLayout) pixel(img savedImage, atX, atY float64) (x, y float64) {
	dot := func(row [3]float64, x, y, z float64) float64 { return row[0]*x + row[1]*y + row[2]*z }
	lens := img.Lens
	if r := img.Rotation; r != nil {
		sin, cos := math.Sincos((atX - l.Surface.X) / l.Surface.Radius)
		height := (atY - l.Surface.Y) / l.Surface.Radius
		depth := dot(r[2], sin, height, cos)
		x, y = dot(r[0], sin, height, cos)/depth, dot(r[1], sin, height, cos)/depth
	} else { // Cramer's rule
		m := img.Transform
		a, b, e := m[0][0]-atX*m[2][0], m[0][1]-atX*m[2][1], atX*m[2][2]-m[0][2]
		c, d, f := m[1][0]-atY*m[2][0], m[1][1]-atY*m[2][1], atY*m[2][2]-m[1][2]
		if x, y = (e*d-b*f)/(a*d-b*c), (a*f-e*c)/(a*d-b*c); lens == nil {
			return x, y
		}
		x, y = (x-lens.Cx)/(lens.Zoom*lens.Fx), (y-lens.Cy)/(lens.Zoom*lens.Fy)
	}
	r2 := x*x + y*y
	bend := 1 + lens.Distortion[0]*r2 + lens.Distortion[1]*r2*r2
	return lens.Cx + lens.Fx*x*bend, lens.Cy + lens.Fy*y*bend
}

// Each image is replaced by one whose colour spells out the pixel's position and the image's number.
func TestTheReleasesLayoutsDrawEveryImageInTheSamePlace(t *testing.T) {
	for name, images := range map[string]int{"rigid.json": 6, "homography.json": 6, "lens.json": 6, "curved.json": 10} {
		folder, mosaic := releaseRunner(t)
		var layout savedLayout
		text, err := os.ReadFile(filepath.Join(folder, name))
		require.NoError(t, errors.Join(err, json.Unmarshal(text, &layout)))
		require.Len(t, layout.Images, images)
		for i, img := range layout.Images {
			writePNG(t, filepath.Join(folder, img.Path), positionRamp(img.Width, img.Height, i))
		}
		_, code := mosaic("render " + name + " --blend none --keep-exposure -o drawn.png")
		require.Zero(t, code)
		file, err := os.ReadFile(filepath.Join(folder, "drawn.png"))
		require.NoError(t, err)
		drawn, err := png.Decode(bytes.NewReader(file))
		require.NoError(t, err)
		require.Equal(t, image.Pt(layout.Width, layout.Height), drawn.Bounds().Size())
		seen, worst := misplacement(layout, drawn)
		assert.Greater(t, slices.Min(seen), 1000, "pixels from each image of %s", name)
		assert.Less(t, worst, 0.05, name)
	}
}

// Each of these layouts was saved with what "locate" printed for it.
func TestTheReleasesWarpsMapsRoundsAndFilmsKeepTheirPoints(t *testing.T) {
	folder, mosaic := releaseRunner(t)
	for _, name := range []string{"warp", "map", "rounds", "film"} {
		saved, err := os.ReadFile(filepath.Join(folder, name+".csv"))
		require.NoError(t, err)
		want, err := csv.NewReader(bytes.NewReader(saved)).ReadAll()
		require.NoError(t, err)
		var points bytes.Buffer
		for _, row := range want {
			fmt.Fprintf(&points, "%s,%s,%s,%s\n", row[0], row[1], row[2], row[5])
		}
		require.NoError(t, os.WriteFile(filepath.Join(folder, "points.csv"), points.Bytes(), 0o600))
		out, code := mosaic("locate " + name + ".json --points points.csv")
		require.Zero(t, code, name)
		got, err := csv.NewReader(bytes.NewReader(out)).ReadAll()
		require.NoError(t, err)
		assert.Equal(t, want, got, name)
	}
}

const rampSteps = 64 // for a pixel

func positionRamp(width, height, number int) image.Image {
	img := image.NewNRGBA64(image.Rect(0, 0, width, height))
	for i := range width * height {
		x, y := i%width, i/width
		img.SetNRGBA64(x, y, color.NRGBA64{uint16(x * rampSteps), uint16(y * rampSteps), uint16(number << 12), 0xffff})
	}
	return img
}

// misplacement counts a sample of the pixels drawn from each image, and returns how far the worst lies from where
// the layout puts it. The rim of an image, where interpolation runs out of pixels, is left out.
func misplacement(layout savedLayout, drawn image.Image) (seen []int, worst float64) {
	seen = make([]int, len(layout.Images))
	for i := 0; i < layout.Width*layout.Height; i += 7 {
		atX, atY := i%layout.Width, i/layout.Width
		r, g, b, a := drawn.At(atX, atY).RGBA()
		x, y, number := float64(r)/rampSteps, float64(g)/rampSteps, (b+1<<11)>>12
		img := layout.Images[number]
		if a == 0 || min(x, y, float64(img.Width-1)-x, float64(img.Height-1)-y) < 4 {
			continue
		}
		wantX, wantY := layout.pixel(img, float64(atX), float64(atY))
		seen[number]++
		worst = max(worst, math.Hypot(x-wantX, y-wantY))
	}
	return seen, worst
}
