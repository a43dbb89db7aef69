package frame

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestRoomEqualsBruteForce(t *testing.T) {
	holes := []image.Point{{10, 7}, {31, 22}, {32, 22}}
	img := image.NewNRGBA(image.Rect(-5, 3, 45, 43))
	for i := range img.Pix {
		img.Pix[i] = 255
	}
	for _, h := range holes {
		img.SetNRGBA(h.X-5, h.Y+3, color.NRGBA{})
	}
	f, err := New("holes", img, nil)
	require.NoError(t, err)
	assert.Equal(t, float64(50*40-3), f.Area())
	for i := range 50 * 40 {
		x, y := i%50, i/50
		want := min(x, y, 49-x, 39-y)
		for _, h := range holes {
			want = min(want, max(x-h.X, h.X-x, y-h.Y, h.Y-y)-1)
		}
		require.Equal(t, float64(want), f.Room(geom.Point{X: float64(x), Y: float64(y)}))
	}
}

func TestAReducedViewMapsBackToTheFrame(t *testing.T) {
	spot, img := geom.Point{X: 201.3, Y: 88.6}, image.NewGray(image.Rect(0, 0, 333, 211))
	for i := range img.Pix {
		d := geom.Point{X: float64(i % 333), Y: float64(i / 333)}.Sub(spot)
		img.Pix[i] = uint8(250*math.Exp(-geom.Dot(d, d)/300) + 0.5)
	}
	f, err := New("spot", img, nil)
	require.NoError(t, err)
	for _, scale := range []float64{2, 1, 0.7, 0.5, 0.3} {
		v, err := f.Reduce(scale)
		require.NoError(t, err)
		sum, total := geom.Point{}, 0.0
		for i, value := range v.Image.Pix {
			sum, total = sum.Add(geom.Point{X: float64(i % v.Image.Stride), Y: float64(i / v.Image.Stride)}.Mul(float64(value))), total+float64(value)
		}
		assert.Less(t, v.ToFrame.Apply(sum.Mul(1/total)).Sub(spot).Norm(), 0.1, scale)
	}
}

func TestTwelveBitsInSixteenKeepTheirDetail(t *testing.T) {
	img := image.NewGray16(image.Rect(0, 0, 256, 100))
	for i := range 256 * 100 {
		img.SetGray16(i%256, i/256, color.Gray16{Y: uint16(1000 + i%256)})
	}
	img.SetGray16(0, 0, color.Gray16{Y: 65535}) // a hot pixel
	assert.InDeltaSlice(t, []uint8{0, 128, 255}, []uint8{Grey(img).Pix[256], Grey(img).Pix[384], Grey(img).Pix[511]}, 2)
}

func TestBlank(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		value func(i int) float64
		blank bool
	}{
		"even":         {func(int) float64 { return 128 }, true},
		"a lens cap":   {func(int) float64 { return 12 + 3*random.NormFloat64() }, true},
		"a dark scene": {func(i int) float64 { return 5 + 3*math.Sin(float64(i%200)/9) }, false},
	} {
		img := image.NewGray(image.Rect(0, 0, 200, 200))
		for i := range img.Pix {
			img.Pix[i] = uint8(max(c.value(i), 0))
		}
		f, err := New(name, img, nil)
		require.NoError(t, err)
		assert.Equal(t, c.blank, f.Blank(), name)
	}
}

func TestAMaskOfZeroAndOne(t *testing.T) {
	img := image.NewGray(image.Rect(0, 0, 4, 4))
	assert.True(t, MaskFrom(img).HidesAll())
	img.Pix[5] = 1
	assert.Equal(t, 1, MaskFrom(img).area)
}

func TestHidingBoxesEqualsHidingTheirPixels(t *testing.T) {
	size, boxes := image.Pt(700, 400), []image.Rectangle{image.Rect(-3, 5, 20, 9), image.Rect(60, 350, 61, 420), image.Rect(800, 0, 810, 9)}
	want := NewMask(size, func(x, y int) bool { return slices.ContainsFunc(boxes, image.Pt(x, y).In) })
	assert.Equal(t, want, Hiding(size, boxes))
	assert.Nil(t, Hiding(size, boxes[2:]))
}

func TestAReducedViewShowsJustThePixelsWithRoom(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 40 {
		size := image.Pt(60+random.IntN(600), 60+random.IntN(300))
		at := image.Pt(random.IntN(size.X), random.IntN(size.Y))
		f, err := New("box", image.NewGray(image.Rectangle{Max: size}), Hiding(size, []image.Rectangle{{at, at.Add(image.Pt(30, 9))}}))
		require.NoError(t, err)
		v, err := f.Reduce([]float64{2, 1, 0.5, 0.05 + random.Float64()}[random.IntN(4)])
		require.NoError(t, err)
		want, m := make([]uint8, len(v.Mask.Pix)), v.ToFrame
		for i := range want {
			x, y := float64(i%v.Mask.Stride), float64(i/v.Mask.Stride)
			if f.Room(geom.Point{X: m[0][0]*x + m[0][2], Y: m[1][1]*y + m[1][2]}) > 2*m[0][0] {
				want[i] = math.MaxUint8
			}
		}
		require.True(t, slices.Equal(want, v.Mask.Pix), "a frame of %v, reduced to %v", size, v.Mask.Rect.Size())
	}
}
