package pipeline_test

import (
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline"
)

// hills returns how far the ground at a point of the land shifts for each step of the camera.
func hills(x, y float64) float64 { return 9 * math.Sin(x/110) * math.Cos(y/90) }

// overHills returns the view after so many steps to the right. Its pixel (x, y) shows the land at landAt(x, y).
func overHills(steps, relief float64) (view *image.RGBA, landAt func(x, y float64) float64) {
	view, landAt = image.NewRGBA(image.Rect(0, 0, 520, 400)), func(x, y float64) float64 {
		at := 300 + x + 240*steps
		for range 8 {
			at = 300 + x + steps*(240+relief*hills(at, y))
		}
		return at
	}
	for i := range 520 * 400 {
		x, part := math.Modf(landAt(float64(i%520), float64(i/520)))
		left := land().Pix[land().PixOffset(int(x), 300+i/520):]
		for c := range 4 {
			view.Pix[4*i+c] = uint8(float64(left[c])*(1-part) + float64(left[4+c])*part + 0.5)
		}
	}
	return view, landAt
}

func TestAWarpJoinsHillsAndLeavesFlatGroundAlone(t *testing.T) {
	for _, c := range []struct {
		relief float64
		o      pipeline.Options
		warped bool
	}{{1, pipeline.Options{}, true}, {0, pipeline.Options{}, false}, {1, pipeline.Options{Model: pipeline.Homography}, false}, {1, pipeline.Options{Warper: "none"}, false}} {
		first, _ := overHills(0, c.relief)
		second, landAt := overHills(1, c.relief)
		sources, err := pipeline.Files(saveAll(t, 2, func(i int) image.Image { return []image.Image{first, second}[i] }))
		require.NoError(t, err)
		m, err := pipeline.Stitch(t.Context(), sources, c.o)
		require.NoError(t, err)
		require.Equal(t, c.warped, m.Layout.Images[0].Warp != nil, "%+v", c)
		if !c.warped {
			continue
		}
		from, _ := m.Layout.Mapping(1)
		to, _ := m.Layout.Mapping(0)
		for k := range 30 {
			p := pipeline.Point{X: float64(30 + k%5*50), Y: float64(30 + k/5*65)}
			at, _ := from.ToMosaic(p)
			q, _ := to.ToImage(at)
			assert.Less(t, q.Sub(pipeline.Point{X: landAt(p.X, p.Y) - 300, Y: p.Y}).Norm(), 1.0)
		}
		assert.Empty(t, m.Layout.Doubts)
		assert.Empty(t, m.Layout.Warnings)
		assertDrawsAgain(t, m)
	}
}
