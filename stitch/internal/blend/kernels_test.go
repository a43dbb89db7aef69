package blend

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

func randomPlane(rng *rand.Rand) pixel.Planes {
	at := image.Pt(rng.IntN(21)-10, rng.IntN(21)-10)
	p := new(pixel.Arena).Planes(image.Rectangle{at, at.Add(image.Pt(1+rng.IntN(300), 1+rng.IntN(6)))}, 1)
	for i := range p.Pix[0] {
		p.Pix[0][i] = rng.Float32()
	}
	return p
}

func eachPixel(p pixel.Planes, visit func(x, y int, v float64)) {
	for i, v := range p.Pix[0] {
		visit(p.Rect.Min.X+i%p.Rect.Dx(), p.Rect.Min.Y+i/p.Rect.Dx(), float64(v))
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
		top, mass := gaussian(new(pixel.Arena), base, 1)[1], 0.0
		eachPixel(base, func(_, _ int, v float64) { mass += v / 4 })
		eachPixel(top, func(x, y int, got float64) {
			want := 0.0
			eachPixel(base, func(u, v int, value float64) { want += value * binomial(u-2*x) * binomial(v-2*y) })
			require.InDelta(t, want, got, 1e-6)
			mass -= got
		})
		require.InDelta(t, 0, mass, 1e-3, "the level's rectangle cuts the blur off")

		expanded := new(pixel.Arena).Zeroed(base.Rect.Inset(-5))
		addExpanded(expanded, top)
		eachPixel(expanded, func(x, y int, got float64) {
			want := 0.0
			eachPixel(top, func(u, v int, value float64) { want += 4 * value * binomial(x-2*u) * binomial(y-2*v) })
			require.InDelta(t, want, got, 1e-6)
		})
	}
}
