package stitch_test

import (
	"context"
	"image"
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/stitch"
)

// takeAll gives each cell to the first image that has it.
type takeAll struct{}

func (takeAll) FindSeams(_ context.Context, sketches []stitch.Sketch) ([][]bool, error) {
	masks := make([][]bool, len(sketches))
	for i, s := range sketches {
		masks[i] = slices.Repeat([]bool{true}, len(s.Depth))
	}
	return masks, nil
}

type compensatorFunc func([]stitch.Sketch) []stitch.Correction

func (f compensatorFunc) Compensate(_ context.Context, s []stitch.Sketch) ([]stitch.Correction, error) {
	return f(s), nil
}

type seamFunc func([]stitch.Sketch) [][]bool

func (f seamFunc) FindSeams(_ context.Context, s []stitch.Sketch) ([][]bool, error) { return f(s), nil }

func TestOwnStagesAreObeyed(t *testing.T) {
	s := newShoot(300, 100)
	s.add(flatImage(200, 100, color.Gray{100}), shiftBy(100, 0))
	s.add(flatImage(200, 100, color.Gray{120}), shiftBy(0, 0))
	halveFirst := compensatorFunc(func(sketches []stitch.Sketch) []stitch.Correction {
		out := make([]stitch.Correction, len(sketches))
		out[slices.IndexFunc(sketches, func(s stitch.Sketch) bool { return s.Image == 0 })].Gain[0] = -math.Ln2
		return out
	})
	got := s.picture8(t, stitch.RenderOptions{Compensator: halveFirst, SeamFinder: takeAll{}, Blender: stitch.NoBlend()})
	assert.Equal(t, [2]uint8{120, 50}, [2]uint8{got.NRGBAAt(199, 50).R, got.NRGBAAt(200, 50).R})
}

func TestFaultyStagesGiveErrors(t *testing.T) {
	s := turnedShoot(2, 1)
	for want, o := range map[string]stitch.RenderOptions{
		"compensator panicked": {Compensator: compensatorFunc(nil)},
		"0 corrections for 2":  {Compensator: compensatorFunc(func([]stitch.Sketch) []stitch.Correction { return nil })},
		"no number": {Compensator: compensatorFunc(func([]stitch.Sketch) []stitch.Correction {
			return []stitch.Correction{{}, {Gain: [3]float64{math.NaN()}}}
		})},
		"seam finder panicked":   {SeamFinder: seamFunc(nil)},
		"0 masks for 2":          {SeamFinder: seamFunc(func([]stitch.Sketch) [][]bool { return nil })},
		"a mask of 0 cells, for": {SeamFinder: seamFunc(func(s []stitch.Sketch) [][]bool { clear(s); return make([][]bool, 2) })},
	} {
		_, err := stitch.NewCanvas(t.Context(), s.layout, s.load, o)
		assert.ErrorContains(t, err, want)
	}
	_, err := s.canvas(t, stitch.RenderOptions{Blender: faultyBlender{}}).Draw(t.Context(), image.Rect(0, 0, 9, 9))
	assert.ErrorContains(t, err, "blender panicked")
}

func TestAPlanSparesTheImagesThatAreNotDrawn(t *testing.T) {
	s := turnedShoot(12, 1)
	first := s.canvas(t, stitch.RenderOptions{})
	whole, err := first.Draw(t.Context(), image.Rectangle{Max: first.Size()})
	require.NoError(t, err)
	saved, err := first.Plan().MarshalBinary()
	require.NoError(t, err)
	o := stitch.RenderOptions{Plan: new(stitch.Plan), Region: image.Rect(100, 50, 300, 200)}
	require.NoError(t, o.Plan.UnmarshalBinary(saved))
	clear(s.images[4:])
	requireSamePixels(t, whole, o.Region, s.picture(t, o), image.Point{})

	other := turnedShoot(3, 1)
	_, err = stitch.NewCanvas(t.Context(), other.layout, other.load, o)
	assert.ErrorContains(t, err, "another layout")
}

func TestBurntOutSkyStaysWhite(t *testing.T) {
	s := newShoot(500, 200)
	bright := s.photograph(300, 200, shiftBy(0, 0), evenLight(1.1))
	dark := s.photograph(300, 200, shiftBy(200, 0), evenLight(0.6))
	paintRect(bright, image.Rect(0, 0, 150, 60), color.White)
	for _, lamp := range []color.Color{color.Gray{100}, color.Gray{240}} { // The second passes white once it is corrected.
		paintRect(dark, image.Rect(200, 0, 300, 60), lamp)
		got := s.picture8(t, stitch.RenderOptions{})
		assert.Equal(t, color.NRGBA{255, 255, 255, 255}, got.At(60, 30))
		assert.Less(t, got.NRGBAAt(60, 120).G, uint8(200))
	}
}

func TestAStampIsDrawnOnce(t *testing.T) {
	s := newShoot(520, 100)
	for k := range 3 {
		paintRect(s.photograph(200, 100, shiftBy(160*k, 0), evenLight(1)), image.Rect(120, 80, 190, 90), color.Black)
		s.layout.Images[k].Marks = []stitch.Box{{X: 120, Y: 80, Width: 70, Height: 10, Stamp: true}}
	}
	got := s.picture8(t, stitch.RenderOptions{})
	for k, want := range []color.NRGBA{{}, {}, {A: 255}} {
		assert.Equal(t, want, got.At(160*k+140, 85))
	}
	assert.Greater(t, got.NRGBAAt(180, 85).R, uint8(60), "the next image covers this part")
	c := s.canvas(t, stitch.RenderOptions{})
	assert.True(t, c.Sheet().Alpha)
	assert.Len(t, c.Warnings(), 1)
	assert.True(t, s.picture8(t, stitch.RenderOptions{Crop: true}).Opaque())
}
