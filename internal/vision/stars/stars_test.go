package stars_test

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/stars"
)

func TestStarsAreFoundBrightestFirstAndHotPixelsAreNot(t *testing.T) {
	places := []geom.Point{{X: 40.3, Y: 50.8}, {X: 150.5, Y: 30.1}, {X: 99.9, Y: 120.4}}
	sky := image.NewGray(image.Rect(0, 0, 200, 160))
	for i := range sky.Pix {
		light := 20.0
		for k, p := range places {
			light += float64(200-60*k) * math.Exp(-math.Pow(p.Sub(geom.Point{X: float64(i % 200), Y: float64(i / 200)}).Norm(), 2)/4)
		}
		sky.Pix[i] = uint8(light)
	}
	sky = scene.Noisy(sky, 1.5, rand.New(rand.NewPCG(1, 1)))
	sky.Pix[70*200+170] = 255
	found := stars.Detect(sky, nil)
	require.Len(t, found, len(places))
	for k, s := range found {
		assert.Less(t, s.At.Sub(places[k]).Norm(), 0.1)
	}
}

func TestPatternsMatchThroughATurnAndAZoom(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	field := func(count int) (points []geom.Point) {
		for range count {
			points = append(points, geom.Point{X: 800 * random.Float64(), Y: 600 * random.Float64()})
		}
		return points
	}
	for range 10 {
		a, motion := field(40), geom.Turn(360*random.Float64(), 0.5+random.Float64(), geom.Point{X: 400, Y: 300}, geom.Point{X: 420, Y: 290})
		var b []geom.Point
		for _, p := range a[5:] { // Some stars are in one frame alone.
			b = append(b, motion.Apply(p).Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(0.1)))
		}
		pair := stars.NewPair(a, slices.Concat(b, field(5)))
		matches := pair.Matches()
		off := geom.Residuals(motion, matches)
		assert.GreaterOrEqual(t, lists.Count(off, func(d float64) bool { return d < 1 }), max(30, len(off)-2))
		assert.Greater(t, pair.Verify(motion, matches).LogOdds, 100.0)
		assert.Empty(t, stars.NewPair(a, field(40)).Matches())
	}
}
