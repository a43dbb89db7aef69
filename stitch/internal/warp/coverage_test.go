package warp

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

func TestCoverageAndCropAgreeWithBruteForce(t *testing.T) {
	rng, whole := rand.New(rand.NewPCG(5, 6)), image.Rect(0, 0, 24, 18)
	for range 60 {
		var views []*View
		covered := map[image.Point]bool{}
		for range 1 + rng.IntN(5) {
			size := image.Pt(2+rng.IntN(12), 2+rng.IntN(12))
			placed := geom.Turn(360*rng.Float64(), 1, geom.Point{}, geom.Point{X: 24 * rng.Float64(), Y: 18 * rng.Float64()})
			placed[2][0] = 0.02 * rng.Float64()
			views = append(views, viewOf(t, size, projection.NewMatrix(placed), whole.Max))
			for i := range pixel.Area(whole) {
				p := placed.Inverse().Apply(geom.Point{X: float64(i % 24), Y: float64(i / 24)})
				if min(p.X, p.Y, float64(size.X-1)-p.X, float64(size.Y-1)-p.Y) >= -0.5 {
					covered[image.Pt(i%24, i/24)] = true
				}
			}
		}
		c, most := CoverageOf(views, whole), 0
		for i := range pixel.Area(whole) {
			p := image.Pt(i%24, i/24)
			require.Equal(t, covered[p], c.Holds(image.Rectangle{p, p.Add(image.Pt(1, 1))}))
			for height, width := 1, 24; width > 0; height++ {
				n := 0
				for n < width && covered[p.Add(image.Pt(n, height-1))] {
					n++
				}
				width, most = n, max(most, n*height)
			}
		}
		require.Equal(t, most, pixel.Area(c.Largest()))
		require.True(t, most == 0 || c.Holds(c.Largest()))
	}
}

func TestCropOfAHugeMosaicReachesItsEdges(t *testing.T) {
	whole := image.Rect(0, 0, 50_000, 1000)
	v := viewOf(t, image.Pt(49_001, 900), projection.NewMatrix(geom.Shift(geom.Point{X: 7, Y: 13})), whole.Max)
	require.Equal(t, image.Rect(7, 13, 49_008, 913), CoverageOf([]*View{v}, whole).Largest())
}
