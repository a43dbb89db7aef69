package stitch_test

import (
	"context"
	"errors"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch"
)

// turnedShoot is a grid of tiles of 200 × 160, turned and exposed at random.
func turnedShoot(columns, rows int) *shoot {
	rng, s := rand.New(rand.NewPCG(1, 1)), newShoot(120*columns+140, 120*rows+140)
	for i := range columns * rows {
		centre := stitch.Point{X: float64(130 + 120*(i%columns)), Y: float64(130 + 120*(i/columns))}
		s.photograph(200, 160, geom.Turn(360*rng.Float64(), 1, geom.Centre(200, 160), centre), evenLight(0.7+0.6*rng.Float64()))
	}
	return s
}

func TestCanvasDrawsTheSamePixelsHoweverItIsAsked(t *testing.T) {
	s := turnedShoot(9, 2) // wider than a block
	s.layout.Images[3].Marks = []stitch.Box{{X: 10, Y: 100, Width: 150, Height: 30}}
	s.layout.Images[7].Transform[2][0] = 1e-4
	paintRect(s.images[5].(*image.NRGBA), image.Rect(60, 40, 130, 100), color.Transparent)
	eachBlender(t, func(t *testing.T, b stitch.Blender) {
		for _, scale := range []float64{1, 0.37} {
			rng, o := rand.New(rand.NewPCG(2, 2)), stitch.RenderOptions{Blender: b, Form: &picture.Form{Sample: picture.Uint16, Colour: true}, KeepExposure: scale != 1, Scale: scale}
			cores := runtime.GOMAXPROCS(1)
			whole := s.picture(t, o)
			runtime.GOMAXPROCS(5)
			c, size := s.canvas(t, o), whole.Bounds().Size()
			parts, rects := make([]image.Image, 40), make([]image.Rectangle, 40)
			for i := range rects {
				rects[i] = image.Rect(0, 0, 1+rng.IntN(150), 1+rng.IntN(150)).Add(image.Pt(rng.IntN(size.X), rng.IntN(size.Y))).Intersect(whole.Bounds())
			}
			rects[0] = whole.Bounds()
			err := work.Each(t.Context(), len(parts), func(i int) (err error) {
				parts[i], err = c.Draw(t.Context(), rects[i])
				return err
			})
			runtime.GOMAXPROCS(cores)
			require.NoError(t, err)
			for i, part := range parts {
				require.Equal(t, rects[i], part.Bounds())
				requireSamePixels(t, whole, rects[i], part, rects[i].Min)
			}

			o.Region = image.Rect(333, 101, 777, 290)
			bounds, err := stitch.Bounds(s.layout, o)
			require.NoError(t, err)
			region := s.picture(t, o)
			require.Equal(t, bounds.Size(), region.Bounds().Size())
			requireSamePixels(t, whole, bounds, region, image.Point{})
		}
	})
}

func TestCanvasPassesSourceValuesThrough(t *testing.T) {
	rng, r := rand.New(rand.NewPCG(3, 3)), image.Rect(0, 0, 90, 40)
	noise := func(pix []byte, alphaBytes int) {
		for i := range pix {
			if pix[i] = byte(rng.Uint32()); alphaBytes > 0 && i/alphaBytes%4 == 3 {
				pix[i] = 255
			}
		}
	}
	grey, grey16, rgba, rgba64 := image.NewGray(r), image.NewGray16(r), image.NewRGBA(r), image.NewRGBA64(r)
	nrgba, nrgba64, paletted := image.NewNRGBA(r), image.NewNRGBA64(r), image.NewPaletted(r, palette.Plan9)
	for alphaBytes, all := range [][][]byte{{grey.Pix, grey16.Pix, paletted.Pix}, {rgba.Pix, nrgba.Pix}, {rgba64.Pix, nrgba64.Pix}} {
		for _, pix := range all {
			noise(pix, alphaBytes)
		}
	}
	type cropper interface {
		SubImage(image.Rectangle) image.Image
	}
	// All kinds share one mosaic, side by side, and each is cut in two overlapping halves.
	kinds, s := []cropper{grey, grey16, rgba, rgba64, nrgba, nrgba64, paletted}, newShoot(90, 7*40)
	for i, img := range kinds {
		s.add(img.SubImage(image.Rect(0, 0, 60, 40)), shiftBy(0, 40*i))
		s.add(img.SubImage(image.Rect(35, 0, 90, 40)), geom.Shift(stitch.Point{X: 34.997, Y: float64(40 * i)}))
	}
	eachBlender(t, func(t *testing.T, b stitch.Blender) {
		deep := s.picture(t, stitch.RenderOptions{Blender: b, KeepExposure: true, Form: &picture.Form{Sample: picture.Uint16, Colour: true}})
		for i, img := range kinds {
			requireSamePixels(t, img.(image.Image), r, deep, image.Pt(0, 40*i))
		}
		plain := s.picture8(t, stitch.RenderOptions{Blender: b, KeepExposure: true})
		requireSamePixels(t, rgba, r, plain, image.Pt(0, 80))
		inGrey := s.picture(t, stitch.RenderOptions{Blender: b, KeepExposure: true, Form: &picture.Form{Sample: picture.Uint16}})
		requireSamePixels(t, grey16, r, inGrey, image.Pt(0, 40))
		require.Equal(t, color.NRGBA64Model.Convert(color.GrayModel.Convert(rgba.At(5, 6))), inGrey.At(5, 86))
	})
}

func TestCanvasReadsYCbCrAndPremultipliedColour(t *testing.T) {
	r, s := image.Rect(0, 0, 4, 4), newShoot(8, 4)
	video, faint := image.NewYCbCr(r, image.YCbCrSubsampleRatio420), image.NewRGBA(r)
	video.Y[5], video.Cb[0], video.Cr[0] = 120, 100, 160
	paintRect(faint, r, color.RGBA{10, 20, 30, 51})
	s.add(video, shiftBy(0, 0))
	s.add(faint, shiftBy(4, 0))
	got := s.picture8(t, stitch.RenderOptions{})
	red, green, blue := color.YCbCrToRGB(120, 100, 160)
	assert.Equal(t, color.NRGBA{red, green, blue, 255}, got.At(1, 1))
	assert.Equal(t, color.NRGBA{50, 100, 150, 51}, got.At(5, 1))
}

func TestCanvasRecoversTheScene(t *testing.T) {
	s := turnedShoot(5, 4) // the brighter tiles are clipped
	eachBlender(t, func(t *testing.T, b stitch.Blender) {
		rms, _ := againstWaves(s.picture8(t, stitch.RenderOptions{Blender: b}))
		assert.Less(t, rms, 1.5)
		rms, _ = againstWaves(s.picture8(t, stitch.RenderOptions{Blender: b, KeepExposure: true}))
		assert.Greater(t, rms, 10.0)
	})
}

func TestExposureDoesNotDriftAlongAStrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	lights := map[string]func() func(x, y, c int) float64{
		"gains": func() func(x, y, c int) float64 { return evenLight(0.6 + 0.5*rng.Float64()) },
		"tints": func() func(x, y, c int) float64 {
			tint := [3]float64{0.9 + 0.2*rng.Float64(), 1, 0.9 + 0.2*rng.Float64()}
			return func(_, _, c int) float64 { return tint[c] }
		},
		"lopsided light": func() func(x, y, c int) float64 {
			return func(x, _, _ int) float64 { return 1 - 0.001*float64(x) }
		},
		"vignetting": func() func(x, y, c int) float64 {
			return func(x, _, _ int) float64 { return 1 - 0.2*math.Pow((float64(x)-59.5)/60, 2) }
		},
	}
	for _, name := range []string{"gains", "tints", "lopsided light", "vignetting"} {
		s := newShoot(40*80+40, 90)
		for i := range 40 {
			s.photograph(120, 90, shiftBy(80*i, 0), lights[name]())
		}
		rms, _ := againstWaves(s.picture8(t, stitch.RenderOptions{Blender: stitch.NoBlend()}))
		assert.Less(t, rms, 1.0, name)
	}
}

func TestExposureUndoesAShiftedBlackLevel(t *testing.T) {
	s, scene := newShoot(640, 200), func(x, y int) float64 { return waves(stitch.Point{X: float64(x), Y: float64(y)})[0] }
	for k, black := range []float64{0, 0, -30, 0} {
		img := image.NewGray(image.Rect(0, 0, 220, 200))
		for i := range img.Pix {
			img.Pix[i] = uint8(scene(140*k+i%220, i/220) + black + 0.5)
		}
		s.add(img, shiftBy(140*k, 0))
	}
	got := s.picture8(t, stitch.RenderOptions{Blender: stitch.NoBlend()})
	for i := 0; i < 640*200; i += 7 {
		require.InDelta(t, scene(i%640, i/640), got.Pix[4*i], 1.5)
	}
}

func TestExposureKeepsHighlights(t *testing.T) {
	s := newShoot(300, 100)
	dim := flatImage(200, 100, color.Gray{40})
	paintRect(dim, image.Rect(0, 0, 40, 100), color.Gray{200})
	paintRect(dim, image.Rect(40, 0, 80, 100), color.Gray{240})
	s.add(dim, shiftBy(0, 0))
	s.add(flatImage(200, 100, color.Gray{120}), shiftBy(100, 0))
	got := s.picture8(t, stitch.RenderOptions{})
	assert.InDelta(t, got.NRGBAAt(90, 50).R, got.NRGBAAt(290, 50).R, 1)
	assert.Greater(t, int(got.NRGBAAt(60, 50).R)-int(got.NRGBAAt(20, 50).R), 10)
}

func TestSeamsFavourTheImageInFocus(t *testing.T) {
	s := newShoot(600, 240)
	s.photograph(400, 240, shiftBy(0, 0), evenLight(1))
	right := s.photograph(400, 240, shiftBy(200, 0), evenLight(1))
	plain := stitch.RenderOptions{KeepExposure: true, Blender: stitch.NoBlend()}
	want := s.picture8(t, plain)
	draw.Draw(right, right.Bounds(), imaging.Blur(right, 8), image.Point{}, draw.Src)
	got, sharp := s.picture8(t, plain), 0
	for i := range 200 * 240 {
		if x, y := 200+i%200, i/200; got.NRGBAAt(x, y) == want.NRGBAAt(x, y) {
			sharp++
		}
	}
	assert.Greater(t, float64(sharp)/(200*240), 0.7, "the sharp share of the overlap, which is half by depth alone")
}

func TestACloseUpIsDrawnOverAnOverview(t *testing.T) {
	s := newShoot(600, 360)
	s.photograph(200, 120, stitch.Transform{{3, 0, 1}, {0, 3, 1}, {0, 0, 1}}, evenLight(1))
	closeUp := s.photograph(240, 160, shiftBy(180, 100), evenLight(1))
	for y := range 160 { // print that is too fine for a sketch
		for x := y % 2; x < 240; x += 2 {
			closeUp.Pix[closeUp.PixOffset(x, y)] += 3
		}
	}
	got := s.picture8(t, stitch.RenderOptions{KeepExposure: true, Blender: stitch.NoBlend()})
	requireSamePixels(t, closeUp, image.Rect(20, 20, 220, 140), got, image.Pt(200, 120))
}

// The blue of a card is clipped but for its ink, and the lens tints the ink from left to right. A white balance that follows the ink would add up along the row.
func TestAnEvenCardKeepsItsColour(t *testing.T) {
	const tiles, step = 8, 60
	s, card := newShoot(step*tiles+40, 80), color.NRGBA{R: 120, G: 190, B: 255, A: 255}
	for i := range tiles {
		tile := s.photograph(100, 80, shiftBy(step*i, 0), evenLight(1))
		paintRect(tile, tile.Rect, card)
		for x := range 100 {
			paintRect(tile, image.Rect(x, 30, x+1, 45), color.NRGBA{R: uint8(20 + x), G: 90, B: 200, A: 255})
		}
	}
	got := s.picture8(t, stitch.RenderOptions{})
	for _, x := range []int{10, step * tiles / 2, step*tiles + 30} {
		c := got.NRGBAAt(x, 10)
		assert.InDeltaSlice(t, []uint8{card.R, card.G, card.B}, []uint8{c.R, c.G, c.B}, 6, "at %d", x)
	}
}

func TestSeamsGoAroundAMovingThing(t *testing.T) {
	for _, thing := range []image.Rectangle{image.Rect(270, 90, 330, 150), image.Rect(360, 90, 440, 150)} {
		s := newShoot(600, 240)
		left := s.photograph(400, 240, shiftBy(0, 0), evenLight(1))
		s.photograph(400, 240, shiftBy(200, 0), evenLight(0.9))
		// The second thing is cut off by the left image's edge, so that it can only be left out.
		paintRect(left, thing, color.Black)
		got := s.picture8(t, stitch.RenderOptions{})
		dark := 0
		for y := thing.Min.Y; y < thing.Max.Y; y++ {
			for x := thing.Min.X; x < thing.Max.X; x++ {
				if got.NRGBAAt(x, y).R < 12 {
					dark++
					got.Set(x, y, color.Transparent)
				}
			}
		}
		assert.Contains(t, []int{0, thing.Dx() * thing.Dy()}, dark, "the thing is cut or faded")
		_, worst := againstWaves(got)
		assert.Less(t, worst, 8.0, "there is a ghost or a halo")
	}
}

func TestMarksAndTransparentPixelsGiveWay(t *testing.T) {
	s := newShoot(300, 100)
	left := s.photograph(200, 100, shiftBy(0, 0), evenLight(1))
	right := s.photograph(200, 100, geom.Shift(stitch.Point{X: 99.6}), evenLight(0.8))
	paintRect(left, image.Rect(40, 40, 200, 100), color.Gray{20}) // most of the overlap
	s.layout.Images[0].Marks = []stitch.Box{{X: 40, Y: 40, Width: 160, Height: 60}}
	for _, hole := range []image.Rectangle{image.Rect(90, 10, 91, 11), image.Rect(150, 40, 170, 60)} {
		for i := range hole.Dx() * hole.Dy() {
			right.SetNRGBA(hole.Min.X+i%hole.Dx(), hole.Min.Y+i/hole.Dx(), color.NRGBA{R: 255})
		}
	}
	eachBlender(t, func(t *testing.T, b stitch.Blender) {
		assert.True(t, s.canvas(t, stitch.RenderOptions{Blender: b}).Sheet().Alpha)
		got := s.picture8(t, stitch.RenderOptions{Blender: b})
		assert.InDelta(t, 18, got.NRGBAAt(70, 70).G, 1, "nothing else covers this part of the mark")
		assert.Equal(t, color.NRGBA{}, got.At(260, 50))
		assert.EqualValues(t, 255, got.NRGBAAt(190, 10).A, "the left image fills the pinhole")
		paintRect(got, image.Rect(40, 40, 100, 100), color.Transparent)
		_, worst := againstWaves(got)
		assert.Less(t, worst, 6.0)
	})
}

func TestPreviewsAreNotAliased(t *testing.T) {
	stripes, s := image.NewGray(image.Rect(0, 0, 600, 300)), newShoot(600, 300)
	for i := range stripes.Pix {
		stripes.Pix[i] = uint8(60 + i%3/2*120 + i%600/300*60) // means of 100 and, on the right, 160
	}
	s.add(stripes, shiftBy(0, 0))
	for _, scale := range []float64{0.4, 1.0 / 3, 0.1} {
		got := s.picture8(t, stitch.RenderOptions{Scale: scale})
		width := int(600*scale + 0.5)
		require.Equal(t, image.Rect(0, 0, width, width/2), got.Rect)
		require.True(t, got.Opaque())
		for x := 3; x < width/2-3; x++ {
			require.InDelta(t, 100, got.NRGBAAt(x, 9).R, 2)
			require.InDelta(t, 160, got.NRGBAAt(x+width/2, 9).R, 2)
		}
	}
	assert.InDelta(t, 130, s.picture8(t, stitch.RenderOptions{Scale: 1e-9}).NRGBAAt(0, 0).R, 15)
}

func TestCropLeavesNothingUncovered(t *testing.T) {
	s := newShoot(170, 110)
	s.photograph(100, 100, shiftBy(0, 0), evenLight(1))
	s.photograph(100, 100, shiftBy(70, 10), evenLight(1))
	bounds, err := stitch.Bounds(s.layout, stitch.RenderOptions{Crop: true})
	require.NoError(t, err)
	assert.Equal(t, image.Rect(0, 10, 170, 100), bounds)
	assert.True(t, s.canvas(t, stitch.RenderOptions{}).Sheet().Alpha)
	assert.Equal(t, color.NRGBA{}, s.picture(t, stitch.RenderOptions{}).At(100, 9))

	s = turnedShoot(3, 2)
	for _, scale := range []float64{1, 0.3, 1.5} {
		o := stitch.RenderOptions{Crop: true, Scale: scale}
		assert.False(t, s.canvas(t, o).Sheet().Alpha)
		assert.True(t, s.picture8(t, o).Opaque())
	}
}

func TestCanvasReportsProgressToTheEnd(t *testing.T) {
	last, end := 0, 0
	turnedShoot(9, 1).picture(t, stitch.RenderOptions{Progress: func(done, total int) {
		assert.GreaterOrEqual(t, done, last)
		last, end = done, total
	}})
	assert.Greater(t, end, 9)
	assert.Equal(t, end, last)
}

func TestCanvasRefusesBadOptions(t *testing.T) {
	s := turnedShoot(1, 1)
	for _, o := range []stitch.RenderOptions{
		{Scale: -1}, {Scale: math.NaN()}, {Scale: 1e9},
		{Region: image.Rect(-1, 0, 10, 10)}, {Region: image.Rect(0, 0, 10, 261)},
		{Region: image.Rect(0, 0, 2, 2), Scale: 0.1}, {Region: image.Rect(0, 0, 2, 2), Crop: true},
	} {
		_, err := stitch.Bounds(s.layout, o)
		assert.ErrorIs(t, err, fail.ErrUsage, "%+v", o)
	}
	_, err := s.canvas(t, stitch.RenderOptions{}).Draw(t.Context(), image.Rect(0, 0, 261, 1))
	assert.ErrorIs(t, err, fail.ErrUsage)
}

func TestCanvasNamesWhatIsWrong(t *testing.T) {
	for want, spoil := range map[string]func(s *shoot){
		"tile1.png: the image is 3 × 4": func(s *shoot) { s.images[1] = flatImage(3, 4, color.White) },
		"tile1.png: the loader":         func(s *shoot) { s.images[1] = nil },
		"tile1.png: the layout gives":   func(s *shoot) { s.layout.Images[1].Width = 0 },
		"tile0.png: its transform":      func(s *shoot) { s.layout.Images[0].Transform = stitch.Transform{} },
		"tile1.png: its transform":      func(s *shoot) { s.layout.Images[1].Transform[2][0] = -0.01 },
		"the mosaic: the layout gives":  func(s *shoot) { s.layout.Height = 1 << 30 },
		"no images":                     func(s *shoot) { s.layout.Images = nil },
	} {
		s := turnedShoot(2, 1)
		spoil(s)
		_, err := stitch.NewCanvas(t.Context(), s.layout, s.load, stitch.RenderOptions{})
		assert.ErrorContains(t, err, want)
	}
	s, unreadable := turnedShoot(2, 1), errors.New("unreadable")
	_, err := stitch.NewCanvas(t.Context(), s.layout, func(context.Context, int) (image.Image, error) { return nil, unreadable }, stitch.RenderOptions{})
	assert.ErrorIs(t, err, unreadable)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = s.canvas(t, stitch.RenderOptions{}).Draw(ctx, image.Rect(0, 0, 9, 9))
	assert.ErrorIs(t, err, context.Canceled)
}

// Slivers, specks, mirrored and black images, and images off the mosaic: Alpha must tell the truth about them all.
func TestCanvasSurvivesOddLayouts(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for trial := range 600 {
		s := newShoot(1+rng.IntN(60), 1+rng.IntN(60))
		for range 1 + rng.IntN(4) {
			centre := stitch.Point{X: float64(rng.IntN(80) - 10), Y: float64(rng.IntN(80) - 10)}
			place := geom.Turn(45*float64(rng.IntN(8)), math.Exp(2*rng.NormFloat64()), stitch.Point{}, centre)
			place = place.Mul(stitch.Transform{{float64(1 - 2*rng.IntN(2)), 0, 0}, {0, math.Exp(rng.NormFloat64()), 0}, {0, 0, 1}})
			mark := stitch.Box{X: rng.IntN(60) - 9, Y: rng.IntN(60) - 9, Width: rng.IntN(60) - 9, Height: rng.IntN(60)}
			s.add(flatImage(1+rng.IntN(50), 1+rng.IntN(50), color.Gray{uint8(85 * rng.IntN(4))}), place, mark)
		}
		blender := []stitch.Blender{stitch.MultiBand(), stitch.Feather(), stitch.NoBlend()}[trial%3]
		o := stitch.RenderOptions{Blender: blender, Scale: math.Exp(rng.NormFloat64() - 0.5), Form: &picture.Form{Colour: trial%2 != 0}}
		require.Equal(t, s.canvas(t, o).Sheet().Alpha, !s.picture8(t, o).Opaque(), "trial %d", trial)
	}
}

func BenchmarkCanvas(b *testing.B) {
	s := newShoot(8*480+160, 8*360+120)
	for i := range 64 {
		centre := stitch.Point{X: float64(320 + i%8*480), Y: float64(240 + i/8*360)}
		s.photograph(640, 480, geom.Turn(float64(i%7-3), 1, geom.Centre(640, 480), centre), evenLight(1-float64(i%5)/20))
	}
	for b.Loop() {
		s.picture(b, stitch.RenderOptions{})
	}
	b.ReportMetric(float64(b.N*s.layout.Width*s.layout.Height)/1e6/b.Elapsed().Seconds(), "Mpx/s")
}
