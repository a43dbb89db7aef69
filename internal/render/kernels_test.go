package render

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geom"
)

func randomPlane(rng *rand.Rand) plane {
	at := image.Pt(rng.IntN(21)-10, rng.IntN(21)-10)
	p := new(arena).plane(image.Rectangle{at, at.Add(image.Pt(1+rng.IntN(300), 1+rng.IntN(6)))})
	for i := range p.pix {
		p.pix[i] = rng.Float32()
	}
	return p
}

func eachPixel(p plane, visit func(x, y int, v float64)) {
	for i, v := range p.pix {
		visit(p.rect.Min.X+i%p.rect.Dx(), p.rect.Min.Y+i/p.rect.Dx(), float64(v))
	}
}

func binomial(d int) float64 {
	if d < -2 || d > 2 {
		return 0
	}
	return []float64{1, 4, 6, 4, 1}[d+2] / 16
}

func TestPyramidKernelsAgreeWithTheirDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 12 {
		base := randomPlane(rng)
		top, mass := gaussian(new(arena), base, 1)[1], 0.0
		eachPixel(base, func(_, _ int, v float64) { mass += v / 4 })
		eachPixel(top, func(x, y int, got float64) {
			want := 0.0
			eachPixel(base, func(u, v int, value float64) { want += value * binomial(u-2*x) * binomial(v-2*y) })
			require.InDelta(t, want, got, 1e-6)
			mass -= got
		})
		require.InDelta(t, 0, mass, 1e-3, "the level's rectangle cuts the blur off")

		expanded := new(arena).zeroed(base.rect.Inset(-5))
		addExpanded(expanded, top)
		eachPixel(expanded, func(x, y int, got float64) {
			want := 0.0
			eachPixel(top, func(u, v int, value float64) { want += 4 * value * binomial(x-2*u) * binomial(y-2*v) })
			require.InDelta(t, want, got, 1e-6)
		})
	}
}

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
		placed[2][0] = 0.001 * rng.Float64()
		v := newView(Image{Size: size, Transform: placed}, 1, image.Rect(0, 0, 400, 60))
		v.inverse = placed.Inverse()
		dst := new(arena).planes(v.bounds, 1)
		for y := v.bounds.Min.Y; y < v.bounds.Max.Y; y++ {
			r := v.row(y, v.bounds)
			warp(dst, newSource(img, true).channels, v.inverse, exposure{}, []run{r})
			for x := int(r.x0); x < int(r.x1); x++ {
				want := cubicAt(img, v.inverse.Apply(geom.Point{X: float64(x), Y: float64(y)}))
				require.InDelta(t, want, dst.Pix[0][dst.Offset(x, y)], 1e-5)
			}
		}
	}
}

func cubicAt(img image.Image, p geom.Point) (sum float64) {
	size := img.Bounds().Size()
	for k := range 16 {
		x, y := math.Floor(p.X)+float64(k%4-1), math.Floor(p.Y)+float64(k/4-1)
		v, _, _, _ := img.At(clamp(int(x), 0, size.X-1), clamp(int(y), 0, size.Y-1)).RGBA()
		sum += float64(v) / 65535 * keys(x-p.X) * keys(y-p.Y)
	}
	return sum
}
