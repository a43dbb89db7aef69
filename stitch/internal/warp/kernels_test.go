package warp

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// keys is the cubic kernel as Keys (1981) gives it.
func keys(d float64) float64 {
	if d = math.Abs(d); d <= 1 {
		return 1.5*d*d*d - 2.5*d*d + 1
	}
	return -0.5*d*d*d + 2.5*d*d - 4*d + 2
}

func TestWarpAgreesWithCubicConvolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for trial := range 20 {
		size := image.Pt(1+rng.IntN(200), 1+rng.IntN(20))
		grey, deep := image.NewGray(image.Rectangle{Max: size}), image.NewGray16(image.Rectangle{Max: size})
		for _, pix := range [][]byte{grey.Pix, deep.Pix} {
			for i := range pix {
				pix[i] = byte(rng.Uint32())
			}
		}
		img, placed := []image.Image{grey, deep}[trial%2], geom.Turn(20*rng.NormFloat64(), 2, geom.Point{}, geom.Point{X: 9, Y: 9})
		if placed[2][0] = 0.001 * rng.Float64(); trial%4 > 1 {
			placed = geom.Shift(geom.Point{X: 9 * rng.NormFloat64(), Y: 9 * rng.Float64()})
		}
		v := viewOf(t, size, projection.NewMatrix(placed), image.Pt(400, 60))
		dst := new(pixel.Arena).Planes(v.Bounds, 1)
		v.EachRun(v.Bounds, func(r pixel.Run) {
			v.Sample(dst, NewSource(picture.Of(img), true), Tone{}, []pixel.Run{r})
			for x, y := int(r.X0), int(r.Y); x < int(r.X1); x++ {
				want := cubicAt(img, placed.Inverse().Apply(geom.Point{X: float64(x), Y: float64(y)}))
				require.InDelta(t, want, dst.Pix[0][dst.Offset(x, y)], 1e-5)
			}
		})
	}
}

func cubicAt(img image.Image, p geom.Point) (sum float64) {
	size := img.Bounds().Size()
	for k := range 16 {
		x, y := math.Floor(p.X)+float64(k%4-1), math.Floor(p.Y)+float64(k/4-1)
		v, _, _, _ := img.At(pixel.Clamp(int(x), 0, size.X-1), pixel.Clamp(int(y), 0, size.Y-1)).RGBA()
		sum += float64(v) / 65535 * keys(x-p.X) * keys(y-p.Y)
	}
	return sum
}

func viewOf(t *testing.T, size image.Point, m projection.Mapping, mosaic image.Point) *View {
	t.Helper()
	img, g := &Image{Size: size, Mapping: m}, NewGrid(mosaic, mosaic, 1, false)
	require.NoError(t, img.Place(g))
	return img.On(g)
}

func TestPackedColourAgreesWithCubicConvolutionBothWays(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	for range 10 {
		img := image.NewNRGBA(image.Rect(0, 0, 1+rng.IntN(200), 1+rng.IntN(20)))
		for i := range img.Pix {
			if img.Pix[i] = byte(rng.Uint32()); i%4 == 3 {
				img.Pix[i] = 255
			}
		}
		placed := geom.Turn(20*rng.NormFloat64(), 1.3, geom.Point{}, geom.Point{X: 9, Y: 9})
		v, src := viewOf(t, img.Rect.Max, projection.NewMatrix(placed), image.Pt(300, 60)), NewSource(picture.Of(img), false)
		require.True(t, src.bands[0].Colour)
		var runs []pixel.Run
		v.EachRun(v.Bounds, func(r pixel.Run) { runs = append(runs, r) })
		quick, plain := new(pixel.Arena).Planes(v.Bounds, 3), new(pixel.Arena).Planes(v.Bounds, 3)
		v.Sample(quick, src, Tone{}, runs)
		src.plainly = true
		v.Sample(plain, src, Tone{}, runs)
		require.Equal(t, plain, quick)
		for _, r := range runs {
			for x, y := int(r.X0), int(r.Y); x < int(r.X1); x++ {
				want := cubicAt(img, placed.Inverse().Apply(geom.Point{X: float64(x), Y: float64(y)}))
				require.InDelta(t, want, quick.Pix[0][quick.Offset(x, y)], 2e-4)
			}
		}
	}
}
