package ground

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// strip returns a layout in the plane of its first view, and the map from that to the ground. The camera is 40 high. It moves by a step
// and pans by some degrees between views.
func strip(count int, focal, lean, step, pan float64) (l stitch.Layout, toGround geom.Transform) {
	random := rand.New(rand.NewPCG(1, 2))
	l.Model, l.Width, l.Height = geom.Homography, 640, 480
	for k := range count {
		turn := geom.Transform(camera.Aim(float64(k)*pan+random.NormFloat64(), lean+random.NormFloat64(), random.NormFloat64()))
		own := geom.Transform{{focal, 0, 319.5}, {0, focal, 239.5}, {0, 0, 1}}.Mul(turn).Mul(geom.Transform{{1}, {0, 1, float64(k) * step}, {0, 0, 40}}).Inverse()
		if k == 0 {
			toGround = own
		}
		l.Images = append(l.Images, stitch.Image{Input: k, Width: 640, Height: 480, Transform: toGround.Inverse().Mul(own), Orientation: geom.Arc{Hi: float64(k)}})
	}
	return l, toGround
}

func TestAPlaneIsDrawnSquareOn(t *testing.T) {
	for _, lean := range []float64{10, 30} {
		l, toGround := strip(8, 600, lean, 15, 0)
		square := SquareOn(l, make([]float64, len(l.Images)))
		var matches []geom.Match
		for i, img := range square.Images {
			for _, p := range []geom.Point{{}, {X: 639}, {Y: 479}, {X: 639, Y: 479}} {
				at := img.Transform.Apply(p)
				matches = append(matches, geom.Match{A: toGround.Mul(l.Images[i].Transform).Apply(p), B: at})
				assert.True(t, min(at.X, at.Y, float64(square.Width)-at.X, float64(square.Height)-at.Y) > -1, "on the canvas")
			}
		}
		similar, _ := geom.Fit(geom.Similarity, matches, nil)
		assert.InDeltaSlice(t, make([]float64, len(matches)), geom.Residuals(similar, matches), 0.005*float64(square.Height))
		assert.InDelta(t, 0, geom.AngleAt(square.Images[0].Transform, geom.Centre(640, 480)), 1e-9, "the reference is upright")
		assert.InDelta(t, 1, middleScales(square, geom.Identity())[4], 0.1)
	}
}

func TestWhatTellsNoPlaneStaysAsItIs(t *testing.T) {
	turning, _ := strip(3, 600, 20, 0, 15)
	grazing, _ := strip(3, 600, 55, 25, 0)
	parallax, _ := strip(2, 600, 25, 15, 0)
	parallax.Images[0].Warp = &stitch.Warp{}
	tiles := stitch.Layout{Model: geom.Homography, Width: 2000, Height: 480}
	for k := range 4 {
		tiles.Images = append(tiles.Images, stitch.Image{Input: k, Width: 640, Height: 480, Transform: geom.Transform{{1, 0.002, 450 * float64(k)}, {0, 1}, {0, 0, 1}}})
	}
	for name, l := range map[string]stitch.Layout{"turning": turning, "grazing": grazing, "parallax": parallax, "tiles": tiles} {
		assert.Equal(t, l.Images, SquareOn(l, make([]float64, len(l.Images))).Images, name)
	}
}

func TestALongLensThatGrazesTheGroundIsNotDrawnOut(t *testing.T) {
	l, _ := strip(6, 6000, 77, 10, 0)
	assert.Less(t, stretch(geom.Identity(), SquareOn(l, slices.Repeat([]float64{6000}, 6)).Images...), 2.0)
}
