package stitch_test

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// shoot is a set of images whose places are known exactly.
type shoot struct {
	layout stitch.Layout
	images []image.Image
}

func newShoot(width, height int) *shoot {
	return &shoot{layout: stitch.Layout{Width: width, Height: height}}
}

func (s *shoot) add(img image.Image, t stitch.Transform, marks ...stitch.Box) {
	size := img.Bounds().Size()
	placed := stitch.Image{Path: fmt.Sprintf("tile%d.png", len(s.images)), Width: size.X, Height: size.Y, Transform: t, Marks: marks}
	s.layout.Images, s.images = append(s.layout.Images, placed), append(s.images, img)
}

// photograph adds a picture of the waves, times the light at each of its own pixels.
func (s *shoot) photograph(width, height int, t stitch.Transform, light func(x, y, channel int) float64) *image.NRGBA {
	img := image.NewNRGBA(image.Rect(0, 0, width, height))
	for i := range width * height {
		x, y := i%width, i/width
		for c, v := range waves(t.Apply(stitch.Point{X: float64(x), Y: float64(y)})) {
			img.Pix[4*i+c] = uint8(min(255, v*light(x, y, c)+0.5))
		}
		img.Pix[4*i+3] = 255
	}
	s.add(img, t)
	return img
}

// waves is a scene that is known between the pixels too, from 40 to 220.
func waves(p stitch.Point) [3]float64 {
	slow, fast := 50*math.Sin(p.X/47+p.Y/31), 20*math.Sin(p.X/2.1)*math.Cos(p.Y/2.7)
	return [3]float64{150 + slow + fast, 130 + slow - fast, 110 - slow + fast}
}

func evenLight(gain float64) func(x, y, channel int) float64 {
	return func(int, int, int) float64 { return gain }
}

func shiftBy(x, y int) stitch.Transform {
	return geom.Shift(stitch.Point{X: float64(x), Y: float64(y)})
}

func flatImage(width, height int, c color.Color) *image.NRGBA {
	img := image.NewNRGBA(image.Rect(0, 0, width, height))
	paintRect(img, img.Rect, c)
	return img
}

func paintRect(img draw.Image, r image.Rectangle, c color.Color) {
	draw.Draw(img, r, image.NewUniform(c), image.Point{}, draw.Src)
}

func (s *shoot) load(_ context.Context, i int) (image.Image, error) { return s.images[i], nil }

func (s *shoot) canvas(t testing.TB, o stitch.RenderOptions) *stitch.Canvas {
	t.Helper()
	c, err := stitch.NewCanvas(t.Context(), s.layout, s.load, o)
	require.NoError(t, err)
	return c
}

func (s *shoot) picture(t testing.TB, o stitch.RenderOptions) image.Image {
	t.Helper()
	c := s.canvas(t, o)
	img, err := c.Draw(t.Context(), image.Rectangle{Max: c.Size()})
	require.NoError(t, err)
	return img
}

func (s *shoot) picture8(t testing.TB, o stitch.RenderOptions) *image.NRGBA {
	t.Helper()
	return s.picture(t, o).(*image.NRGBA)
}

// againstWaves returns the RMS and the largest error of the covered pixels, each channel's overall gain aside.
func againstWaves(img *image.NRGBA) (rms, worst float64) { return against(img, waves) }

func against(img *image.NRGBA, truth func(stitch.Point) [3]float64) (rms, worst float64) {
	each := func(visit func(c int, got, want float64)) {
		for i := 0; i < len(img.Pix); i += 4 {
			for c, want := range truth(stitch.Point{X: float64(i % img.Stride / 4), Y: float64(i / img.Stride)}) {
				if img.Pix[i+3] != 0 {
					visit(c, float64(img.Pix[i+c]), want)
				}
			}
		}
	}
	var gots, wants [3]float64
	n := 0.0
	each(func(c int, got, want float64) { gots[c], wants[c], n = gots[c]+got, wants[c]+want, n+1 })
	each(func(c int, got, want float64) {
		e := math.Abs(got*wants[c]/gots[c] - want)
		rms, worst = rms+e*e/n, max(worst, e)
	})
	return math.Sqrt(rms), worst
}

// requireSamePixels compares the pixels of want in r with those of got, where r starts at a given point.
func requireSamePixels(t *testing.T, want image.Image, r image.Rectangle, got image.Image, from image.Point) {
	t.Helper()
	for i := range r.Dx() * r.Dy() {
		d := image.Pt(i%r.Dx(), i/r.Dx())
		a, b := color.RGBA64Model.Convert(want.At(r.Min.X+d.X, r.Min.Y+d.Y)), color.RGBA64Model.Convert(got.At(from.X+d.X, from.Y+d.Y))
		if a != b {
			require.Equal(t, a, b, "at %v", r.Min.Add(d))
		}
	}
}

func eachBlender(t *testing.T, test func(t *testing.T, b stitch.Blender)) {
	t.Helper()
	for name, b := range map[string]stitch.Blender{"multiband": stitch.MultiBand(), "feather": stitch.Feather(), "none": stitch.NoBlend()} {
		t.Run(name, func(t *testing.T) { test(t, b) })
	}
}
