package stitch_test

import (
	"context"
	"image"
	"image/color"
	"math"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch"
)

// bracketed returns three exposures of a scene whose left is in deep shade, and whose right is in the sun. A hand shakes them.
func bracketed() (*shoot, [3]*image.NRGBA) {
	s := newShoot(324, 164)
	var exposures [3]*image.NRGBA
	for k, gain := range []float64{1, 0.25, 5} {
		exposures[k] = s.photograph(320, 160, shiftBy(2*k, k), func(x, _, _ int) float64 { return gain * math.Exp(1.5*math.Tanh(float64(x+2*k-160)/10)) })
		s.layout.Images[k].Bracket, s.layout.Images[k].Stops = 1, 2.2*math.Log2(gain)
	}
	return s, exposures
}

// ripple returns how much the green changes from one pixel to the next, in a rectangle.
func ripple(img *image.NRGBA, r image.Rectangle) (sum float64) {
	for i := range r.Dx() * r.Dy() {
		x, y := r.Min.X+i%r.Dx(), r.Min.Y+i/r.Dx()
		sum += math.Abs(float64(img.NRGBAAt(x+1, y).G) - float64(img.NRGBAAt(x, y).G))
	}
	return sum / float64(r.Dx()*r.Dy())
}

func TestABracketShowsBothItsShadowsAndItsHighlights(t *testing.T) {
	s, exposures := bracketed()
	shade, sun := image.Rect(20, 20, 120, 140), image.Rect(200, 20, 300, 140)
	got := s.picture8(t, stitch.RenderOptions{Crop: true})
	assert.Equal(t, image.Pt(320, 160), got.Rect.Size())
	assert.Greater(t, ripple(got, shade), 0.7*ripple(exposures[2], shade))
	assert.Greater(t, ripple(got, sun), 0.7*ripple(exposures[1], sun))
	requireSamePixels(t, exposures[0], exposures[0].Rect, s.picture8(t, stitch.RenderOptions{Crop: true, KeepExposure: true}), image.Point{})
}

func TestRadianceIsTheLightThatEachExposureClips(t *testing.T) {
	light := func(x int) float64 { return math.Exp2(float64(x)/30 - 6) }
	s := newShoot(320, 160)
	var exposures []image.Image
	for k, stops := range []float64{0, -2, 2, -5} {
		s.photograph(320, 160, shiftBy(0, 0), func(_, _, _ int) float64 { return 1 })
		s.layout.Images[k].Bracket, s.layout.Images[k].Stops = 1, stops
		img := image.NewGray(image.Rect(0, 0, 320, 160))
		for i := range img.Pix {
			img.Pix[i] = uint8(255*(1.055*math.Pow(min(light(i%320)*math.Exp2(stops), 1), 1/2.4)-0.055) + 0.5)
		}
		exposures = append(exposures, img)
	}
	var loads atomic.Int32
	c, err := stitch.NewCanvas(t.Context(), s.layout, func(_ context.Context, i int) (image.Image, error) {
		loads.Add(1)
		return exposures[i], nil
	}, stitch.RenderOptions{Radiance: true, Form: &picture.Form{Sample: picture.Float32}})
	require.NoError(t, err)
	got, err := c.Draw(t.Context(), image.Rect(0, 0, 320, 160))
	require.NoError(t, err)
	for x := range 320 {
		assert.InEpsilon(t, light(x), got.(*stitch.Picture).Pixel(x, 80)[0], 0.03, x)
	}
	assert.EqualValues(t, len(exposures), loads.Load())
}

func TestWhatMovedIsLeftToTheReference(t *testing.T) {
	s, exposures := bracketed()
	want, passerBy := s.picture8(t, stitch.RenderOptions{}), image.Rect(50, 60, 70, 80)
	paintRect(exposures[2], passerBy, color.Gray{Y: 10})
	got := s.picture8(t, stitch.RenderOptions{})
	for y := passerBy.Min.Y; y < passerBy.Max.Y; y++ {
		assert.InDelta(t, want.NRGBAAt(64, y).G, got.NRGBAAt(64, y).G, 12)
	}
}
