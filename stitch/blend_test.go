package stitch_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/stitch"
)

// brightest is a maximum projection. It uses nothing but what the package exports.
type brightest struct{}

func (brightest) Margin(int) int { return 0 }

func (brightest) Blend(dst stitch.Planes, p *stitch.Patch) error {
	for _, part := range p.Parts {
		layer, err := p.Pixels(part, dst.Rect)
		if err != nil {
			return err
		}
		for c, channel := range layer.Pix {
			for i, v := range channel {
				dst.Pix[c][i] = max(dst.Pix[c][i], v)
			}
		}
	}
	return nil
}

func ExampleBlender() {
	rows := [][]uint8{{10, 90, 30}, {20, 80, 40}}
	load := func(_ context.Context, i int) (image.Image, error) {
		return &image.Gray{Pix: rows[i], Stride: 3, Rect: image.Rect(0, 0, 3, 1)}, nil
	}
	layout := stitch.Layout{Width: 4, Height: 1, Images: []stitch.Image{
		{Width: 3, Height: 1, Transform: stitch.Transform{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},
		{Width: 3, Height: 1, Transform: stitch.Transform{{1, 0, 1}, {0, 1, 0}, {0, 0, 1}}},
	}}
	ctx := context.Background()
	canvas, err := stitch.NewCanvas(ctx, layout, load, stitch.RenderOptions{Blender: brightest{}, KeepExposure: true})
	if err != nil {
		panic(err)
	}
	picture, err := canvas.Draw(ctx, image.Rectangle{Max: canvas.Size()})
	if err != nil {
		panic(err)
	}
	fmt.Println(picture.At(0, 0), picture.At(1, 0), picture.At(2, 0), picture.At(3, 0))
	// Output: {10 10 10 255} {90 90 90 255} {80 80 80 255} {40 40 40 255}
}

func TestBlendersSpreadAStepWithoutARim(t *testing.T) {
	s := newShoot(700, 420)
	s.add(flatImage(450, 400, color.Gray{100}), shiftBy(0, 0))
	s.add(flatImage(450, 400, color.Gray{140}), shiftBy(250, 20))
	eachBlender(t, func(t *testing.T, b stitch.Blender) {
		got, steepest := s.picture8(t, stitch.RenderOptions{Blender: b, KeepExposure: true}), 0
		for i := 0; i < len(got.Pix); i += 4 {
			if v := got.Pix[i]; got.Pix[i+3] != 0 && (v < 97 || v > 143) {
				require.Failf(t, "a halo or a rim", "%d at (%d, %d)", v, i/4%700, i/4/700)
			}
		}
		for x := range 699 {
			steepest = max(steepest, int(got.NRGBAAt(x+1, 210).R)-int(got.NRGBAAt(x, 210).R))
		}
		assert.Equal(t, [2]uint8{100, 140}, [2]uint8{got.NRGBAAt(100, 210).R, got.NRGBAAt(600, 210).R})
		if b == stitch.NoBlend() {
			assert.Equal(t, 40, steepest)
		} else {
			assert.LessOrEqual(t, steepest, 1)
		}
	})
}

// Two images with opposite stripes would cancel if they were averaged.
func TestMultiBandKeepsFineDetailAcrossASeam(t *testing.T) {
	s := newShoot(500, 200)
	for k := range 2 {
		img := image.NewGray(image.Rect(0, 0, 350, 200))
		for i := range img.Pix {
			img.Pix[i] = uint8(100 + 40*((i/350+k)%2))
		}
		s.add(img, shiftBy(150*k, 0))
	}
	got := s.picture8(t, stitch.RenderOptions{})
	for x := range 500 {
		contrast := int(got.NRGBAAt(x, 101).R) - int(got.NRGBAAt(x, 100).R)
		require.Greater(t, max(contrast, -contrast), 35)
	}
}

type faultyBlender struct {
	margin int
	blend  func(dst stitch.Planes) error
}

func (b faultyBlender) Margin(int) int { return b.margin }

func (b faultyBlender) Blend(dst stitch.Planes, _ *stitch.Patch) error { return b.blend(dst) }

func TestAFaultyBlenderGivesAnError(t *testing.T) {
	s := turnedShoot(1, 1)
	_, err := stitch.NewCanvas(t.Context(), s.layout, s.load, stitch.RenderOptions{Blender: faultyBlender{margin: -1}})
	require.ErrorContains(t, err, "margin")
	for want, blend := range map[string]func(stitch.Planes) error{
		"gave up": func(stitch.Planes) error { return errors.New("gave up") },
		"length":  func(dst stitch.Planes) error { dst.Pix[0] = nil; return nil },
	} {
		_, err = s.canvas(t, stitch.RenderOptions{Blender: faultyBlender{blend: blend}}).Draw(t.Context(), image.Rect(0, 0, 9, 9))
		assert.ErrorContains(t, err, want)
	}
}
