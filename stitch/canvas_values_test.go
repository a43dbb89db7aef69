package stitch_test

import (
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch"
)

// measured returns a tile of 100 × 40 whose bands a function gives.
func measured(f picture.Form, value func(x, y, band int) float64) *picture.Picture {
	p := picture.New(image.Rect(0, 0, 100, 40), f)
	row := make([]float64, 100*f.Bands())
	for y := range 40 {
		for i := range row {
			row[i] = value(i/f.Bands(), y, i%f.Bands())
		}
		picture.Write(p, y, row)
	}
	return p
}

func (s *shoot) values(t *testing.T, o stitch.RenderOptions) *picture.Picture {
	t.Helper()
	o.KeepExposure = true
	c := s.canvas(t, o)
	p, err := c.Sheet().Draw(t.Context(), image.Rectangle{Max: c.Size()})
	require.NoError(t, err)
	return p
}

func TestEveryTypeOfSampleKeepsItsValues(t *testing.T) {
	for sample := picture.Uint8; sample <= picture.Float64; sample++ {
		for _, form := range []picture.Form{{Sample: sample}, {Sample: sample, Colour: true}} {
			lo, hi := sample.Limits()
			lo, hi = max(lo, -1e12), min(hi, 1e12)
			value := func(x, y, band int) float64 { return lo + (hi-lo)*(0.5+0.5*math.Sin(float64(x*x+7*y+band))) }
			s := newShoot(150, 40)
			right := measured(form, func(x, y, band int) float64 { return value(x+50, y, band) })
			s.add(measured(form, value), shiftBy(0, 0))
			s.add(right, shiftBy(50, 0))
			got := s.values(t, stitch.RenderOptions{Form: &form, Blender: stitch.NoBlend()})
			require.Equal(t, form, got.Form)
			assert.Equal(t, right.Pix, got.Part(image.Rect(50, 0, 150, 40)).Clone().Pix, form)
		}
	}
}

func TestASmallSignalOnALargeLevelIsInterpolated(t *testing.T) {
	form, s := picture.Form{Sample: picture.Uint32}, newShoot(100, 40)
	s.add(measured(form, func(x, _, _ int) float64 { return 4e9 + 4*float64(x) }), geom.Shift(stitch.Point{X: 0.25}))
	assert.Equal(t, 4e9+199, s.values(t, stitch.RenderOptions{Form: &form}).Pixel(50, 20)[0])
}

func TestNoDataIsFilledByAnotherImageOrStaysNoData(t *testing.T) {
	for _, c := range []struct {
		sample picture.Sample
		none   picture.NoData
	}{{picture.Float32, picture.NoData{}}, {picture.Int16, picture.NoData{Stated: true, Value: -9999}}, {picture.Uint8, picture.NoData{Stated: true, Value: 255}}} {
		form, s := picture.Form{Sample: c.sample}, newShoot(160, 40)
		void := picture.Description{Form: form, Metadata: picture.Metadata{NoData: c.none}}.Void()
		holed := measured(form, func(_, y, _ int) float64 { return map[bool]float64{false: 100, true: void}[y/10 == 1] })
		holed.NoData = c.none
		s.add(holed, geom.Shift(stitch.Point{Y: 0.3}))
		s.add(measured(form, func(int, int, int) float64 { return 100 }), shiftBy(50, 0))
		got := s.values(t, stitch.RenderOptions{Form: &form, NoData: c.none})
		for i, missing := range got.Missing() {
			x, y := i%160, i/160
			require.Equal(t, x < 50 && y/10 == 1 || x >= 150, missing, "%v at %d, %d", c.sample, x, y)
			if v := got.Pixel(x, y)[0]; missing {
				require.True(t, v == void || math.IsNaN(v) && math.IsNaN(void))
			} else {
				require.InDelta(t, 100, v, 1e-3)
			}
		}
	}
}

func TestPartialAlphaIsKeptUnlessAnotherImageIsMoreOpaque(t *testing.T) {
	form, s := picture.Form{Colour: true, Alpha: true}, newShoot(150, 40)
	s.add(measured(form, func(x, _, band int) float64 { return [4]float64{10, 20, 30, float64(1 + x)}[band] }), shiftBy(0, 0))
	s.add(measured(picture.Form{Colour: true}, func(_, _, band int) float64 { return float64(10 + 10*band) }), shiftBy(50, 0))
	got := s.values(t, stitch.RenderOptions{Form: &form})
	for x, alpha := range map[int]float64{0: 1, 49: 50, 50: 255, 149: 255} {
		assert.Equal(t, [4]float64{10, 20, 30, alpha}, got.Pixel(x, 20), x)
	}
}

func TestACorrectionIsSummedUpWhetherMadeOrAdvised(t *testing.T) {
	s := newShoot(360, 100)
	s.photograph(200, 100, shiftBy(0, 0), evenLight(0.6))
	s.photograph(200, 100, shiftBy(160, 0), evenLight(0.9))
	made, _ := s.canvas(t, stitch.RenderOptions{}).Exposure()
	assert.InDelta(t, math.Log(1.5), made.Most-made.Least, 0.03)
	none, advised := s.canvas(t, stitch.RenderOptions{KeepExposure: true, Advise: true}).Exposure()
	assert.Zero(t, none)
	assert.Equal(t, made, advised)
}
