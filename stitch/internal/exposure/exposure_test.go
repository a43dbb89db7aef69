package exposure_test

import (
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/exposure"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

var tile = image.Pt(100, 80)

// correct returns the corrections of a row of three tiles, each of which sees a scene from 0 to 1 in its own way.
func correct(t *testing.T, float bool, see func(tile int, v float64) float64) []warp.Correction {
	t.Helper()
	size := image.Pt(220, tile.Y)
	grid, copies := &seamscale.Grid{Grid: warp.NewGrid(size, size, 1, false)}, make([]seamscale.Copy, 3)
	for i := range copies {
		grey, floats, row := image.NewGray(image.Rectangle{Max: tile}), picture.New(image.Rectangle{Max: tile}, picture.Form{Sample: picture.Float32}), make([]float32, tile.X)
		for y := range tile.Y {
			for x := range row {
				v := see(i, 0.5+0.5*math.Sin(float64(x+60*i)/5)*math.Cos(float64(y)/7))
				row[x], grey.Pix[y*tile.X+x] = float32(v), uint8(255*min(max(v, 0), 1)+0.5)
			}
			picture.Write(floats, y, row)
		}
		placed := &warp.Image{Size: tile, Mapping: projection.NewMatrix(geom.Shift(geom.Point{X: 60 * float64(i)}))}
		require.NoError(t, placed.Place(grid.Grid))
		copies[i] = seamscale.New(i, placed, warp.NewSource(map[bool]*picture.Picture{false: picture.Of(grey), true: floats}[float], true), grid)
	}
	seamscale.Introduce(copies, 0)
	corrections, err := exposure.Fit{}.Compensate(t.Context(), copies)
	require.NoError(t, err)
	return corrections
}

func TestGainsAreUndone(t *testing.T) {
	gains := []float64{0.8, 1, 1.25}
	for i, c := range correct(t, false, func(i int, v float64) float64 { return gains[i] * (0.2 + v/2) }) {
		assert.InDelta(t, -math.Log(gains[i]), c.Gain[0], 0.005)
	}
}

func TestFloatsAboutZeroGetOffsets(t *testing.T) {
	for i, c := range correct(t, true, func(i int, v float64) float64 { return 40*v - 20 + float64(i-1) }) {
		assert.InDelta(t, float64(i-1), c.Black, 0.01)
		assert.Zero(t, c.Gain)
	}
}

func TestAStepInBlackIsUndone(t *testing.T) {
	for i, c := range correct(t, false, func(i int, v float64) float64 { return 0.1*float64(i) + 0.7*v }) {
		assert.InDelta(t, 0.1*float64(i-1), c.Black, 0.02)
	}
}
