package picture_test

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

var samples = []picture.Sample{picture.Uint8, picture.Int8, picture.Uint16, picture.Int16, picture.Uint32, picture.Int32, picture.Float32, picture.Float64}

// row returns a picture of one row.
func row(f picture.Form, values ...float64) *picture.Picture {
	p := picture.New(image.Rect(0, 0, len(values)/f.Bands(), 1), f)
	picture.Write(p, 0, values)
	return p
}

func valuesOf(p *picture.Picture) []float64 { return picture.Read(p, p.Rect.Min.Y, []float64{}) }

func noisy(rng *rand.Rand, r image.Rectangle, f picture.Form) *picture.Picture {
	p := picture.New(r, f)
	for i := range p.Pix {
		p.Pix[i] = byte(rng.Uint32())
	}
	return p
}

func TestIntegersAreRoundedAndClipped(t *testing.T) {
	for _, s := range samples[:6] {
		lo, hi := s.Limits()
		assert.Equal(t, []float64{lo, lo, lo + 1, 0, 3, hi - 1, hi, hi}, valuesOf(row(picture.Form{Sample: s}, math.Inf(-1), lo+0.4, lo+0.6, math.NaN(), 2.5, hi-0.6, hi, 1e20)), s)
	}
}

func TestAJoinedFormHoldsTheExtremesOfBoth(t *testing.T) {
	for _, a := range samples {
		for _, b := range samples {
			joined := picture.Form{Sample: a}.With(picture.Form{Sample: b})
			require.Equal(t, joined, picture.Form{Sample: b}.With(picture.Form{Sample: a}))
			lo, hi := a.Limits()
			own := row(picture.Form{Sample: a}, lo, 1, hi)
			assert.Equal(t, valuesOf(own), valuesOf(own.In(joined).In(own.Form)), "%v with %v", a, b)
			if !joined.Sample.Tonal() {
				assert.Equal(t, valuesOf(own), valuesOf(own.In(joined)), "%v with %v", a, b)
			}
		}
	}
	assert.Equal(t, picture.Int32, picture.Form{Sample: picture.Uint16}.With(picture.Form{Sample: picture.Int16}).Sample)
	assert.Equal(t, []float64{0, 257, 65535}, valuesOf(row(picture.Form{}, 0, 1, 255).In(picture.Form{Sample: picture.Uint16})))
}

func TestTheQuickConversionsAgreeWithThoseThroughFloats(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 32 {
		from := picture.Form{Sample: []picture.Sample{picture.Uint8, picture.Uint16}[i/16], Colour: i&1 != 0, Alpha: i&2 != 0}
		to := picture.Form{Sample: from.Sample, Colour: i&4 != 0, Alpha: i&8 != 0}
		p := noisy(rng, image.Rect(-3, 5, 70, 9), from).Part(image.Rect(-2, 6, 70, 9))
		assert.InDeltaSlice(t, valuesOf(p.In(picture.Form{Sample: picture.Float64, Colour: from.Colour, Alpha: from.Alpha}).In(to)), valuesOf(p.In(to)), 1, "%v to %v", from, to)
	}
}

func TestPackageImagesKeepTheirColoursBothWays(t *testing.T) {
	rng, r := rand.New(rand.NewPCG(3, 4)), image.Rect(2, 3, 9, 8)
	grey, deep, straight, deepStraight := image.NewGray(r), image.NewGray16(r), image.NewNRGBA(r), image.NewNRGBA64(r)
	indexed, video := image.NewPaletted(r, color.Palette{color.NRGBA{9, 8, 7, 60}, color.White}), image.NewYCbCr(r, image.YCbCrSubsampleRatio420)
	for _, pix := range [][]byte{grey.Pix, deep.Pix, straight.Pix, deepStraight.Pix, video.Y, video.Cb} {
		copy(pix, noisy(rng, image.Rect(0, 0, len(pix), 1), picture.Form{}).Pix)
	}
	indexed.Pix[8] = 1
	for _, img := range []image.Image{grey, deep, straight, deepStraight, indexed, video, deep.SubImage(r.Inset(1))} {
		p := picture.Of(img)
		require.Equal(t, img.Bounds(), p.Rect)
		require.Equal(t, picture.FormOf(img), p.Form)
		for _, got := range []image.Image{p, p.Image()} {
			for y := p.Rect.Min.Y; y < p.Rect.Max.Y; y++ {
				for x := p.Rect.Min.X; x < p.Rect.Max.X; x++ {
					want := img.At(x, y)
					if img == image.Image(video) {
						want = color.RGBAModel.Convert(want)
					}
					require.Equal(t, color.RGBA64Model.Convert(want), color.RGBA64Model.Convert(got.At(x, y)), "%T", img)
				}
			}
		}
	}
}

func TestHalvingWeighsByAlphaAndSkipsNoData(t *testing.T) {
	for _, s := range samples[2:] {
		opaque := s.Opaque()
		assert.Equal(t, []float64{10, 7}, valuesOf(row(picture.Form{Sample: s}, 8, 12, 7).Halved()), s)
		assert.Equal(t, 8.0, valuesOf(row(picture.Form{Sample: s, Alpha: true}, 8, opaque, 100, 0).Halved())[0], s)
		holed := row(picture.Form{Sample: s}, 5, 20, 5, 5, 4, 6)
		holed.NoData = picture.NoData{Stated: true, Value: 5}
		got := holed.Halved()
		assert.Equal(t, []float64{20, 5}, valuesOf(got)[:2], s)
		assert.Equal(t, []bool{false, true, false}, got.Missing(), "a mean of data is data, in %v", s)
	}
}

func TestWhatCountsAsNoData(t *testing.T) {
	floats := row(picture.Form{Sample: picture.Float32}, 1, math.NaN(), -math.MaxFloat32, math.Inf(1), -9999, 30)
	assert.Equal(t, []bool{false, true, true, true, false, false}, floats.Missing())
	floats.NoData = floats.Sentinel()
	assert.Equal(t, picture.NoData{Stated: true, Value: -9999}, floats.NoData)
	assert.Equal(t, picture.Range{Hi: 30}, floats.Range())
	assert.False(t, row(floats.Form, -20, -3, 18).Sentinel().Stated)

	colour := row(picture.Form{Colour: true}, 0, 0, 0, 0, 120, 30)
	assert.Nil(t, colour.Missing())
	colour.NoData.Stated = true
	assert.Equal(t, []bool{true, false}, colour.Missing(), "one colour alone may be 0")
	assert.Equal(t, []float64{255, 255, 255, 0, 120, 30}, valuesOf(colour.WithNoData(picture.NoData{Stated: true, Value: 255})))
}

func TestAnOvershootDoesNotPassForNoData(t *testing.T) {
	p := picture.New(image.Rect(0, 0, 4, 1), picture.Form{Sample: picture.Uint16})
	p.NoData.Stated = true
	picture.WriteCovered(p, 0, []float64{-7, 0.3, 9, 9}, []bool{true, true, true, false})
	assert.Equal(t, []float64{1, 1, 9, 0}, valuesOf(p))
}

func named(names ...string) (s picture.Stack) {
	for _, name := range names {
		s.Channels = append(s.Channels, picture.Channel{Name: name})
	}
	return s
}

func TestChannelsJoinByName(t *testing.T) {
	for _, c := range []struct {
		own     picture.Stack
		order   []int
		refusal string
	}{
		{named("DAPI", "GFP", "Cy5"), nil, ""}, {named("", "", ""), nil, ""}, {named("gfp", "Cy5", "DAPI"), []int{2, 0, 1}, ""},
		{named("DAPI", "RFP", "Cy5"), nil, `"RFP"`}, {named("", "DAPI", ""), nil, "its channels are"}, {named("DAPI", "GFP"), nil, "2 × 1 × 1"},
	} {
		order, err := c.own.Order(named("DAPI", "GFP", "Cy5"))
		if assert.Equal(t, c.order, order); c.refusal == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorContains(t, err, c.refusal)
		}
	}
	assert.Equal(t, 1, picture.Commonest([]picture.Stack{named("A", "X"), named("A", "B"), named("B", "A")}))
}

func TestWhatIsAMeasurement(t *testing.T) {
	for want, all := range map[bool][]picture.Description{
		false: {{}, {Form: picture.Form{Colour: true, Sample: picture.Uint16}}, {Stack: picture.Stack{Times: 5}}},
		true:  {{Form: picture.Form{Sample: picture.Uint16}}, {Form: picture.Form{Colour: true, Sample: picture.Float32}}, {Stack: named("GFP")}, {Stack: named("", "")}},
	} {
		for _, d := range all {
			assert.Equal(t, want, d.Measurement(), d)
		}
	}
}
