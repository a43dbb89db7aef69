package render

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geom"
)

func TestCoverageAndCropAgreeWithBruteForce(t *testing.T) {
	rng, whole := rand.New(rand.NewPCG(5, 6)), image.Rect(0, 0, 24, 18)
	for range 60 {
		var views []view
		covered := map[image.Point]bool{}
		for range 1 + rng.IntN(5) {
			img := Image{Size: image.Pt(2+rng.IntN(12), 2+rng.IntN(12))}
			img.Transform = geom.Turn(360*rng.Float64(), 1, geom.Point{}, geom.Point{X: 24 * rng.Float64(), Y: 18 * rng.Float64()})
			img.Transform[2][0] = 0.02 * rng.Float64()
			views = append(views, newView(img, 1, whole))
			for i := range area(whole) {
				p := img.Transform.Inverse().Apply(geom.Point{X: float64(i % 24), Y: float64(i / 24)})
				if min(p.X, p.Y, float64(img.Size.X-1)-p.X, float64(img.Size.Y-1)-p.Y) >= -0.5 {
					covered[image.Pt(i%24, i/24)] = true
				}
			}
		}
		c, most := coverageOf(views, whole), 0
		for i := range area(whole) {
			p := image.Pt(i%24, i/24)
			require.Equal(t, covered[p], c.holds(image.Rectangle{p, p.Add(image.Pt(1, 1))}))
			for height, width := 1, 24; width > 0; height++ {
				n := 0
				for n < width && covered[p.Add(image.Pt(n, height-1))] {
					n++
				}
				width, most = n, max(most, n*height)
			}
		}
		require.Equal(t, most, area(c.largest()))
		require.True(t, most == 0 || c.holds(c.largest()))
	}
}

func TestCropOfAHugeMosaicReachesItsEdges(t *testing.T) {
	whole := image.Rect(0, 0, 50_000, 1000)
	img := Image{Size: image.Pt(49_001, 900), Transform: geom.Shift(geom.Point{X: 7, Y: 13})}
	require.Equal(t, image.Rect(7, 13, 49_008, 913), coverageOf([]view{newView(img, 1, whole)}, whole).largest())
}
