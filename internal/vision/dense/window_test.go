package dense_test

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

var scope = scene.Microscope{Size: image.Pt(200, 160), Vignette: 0.4, Offset: 100, Noise: 1}

func tileOf(t *testing.T, img image.Image) *frame.Frame {
	t.Helper()
	band, err := frame.Band(img, 1)
	require.NoError(t, err)
	f, err := frame.OfBand("tile", band, nil)
	require.NoError(t, err)
	return f
}

// shiftOf returns the best shift of a window, its score and its evidence.
func shiftOf(t *testing.T, a, b *frame.Frame, w dense.Window) (by geom.Point, score, logOdds float64) {
	t.Helper()
	best, err := dense.Within(a, b, w)
	require.NoError(t, err)
	by, logOdds = best.Verify(a, b)
	return by, best.Score, logOdds
}

func TestAFaintTilesShiftIsFoundInEveryDirection(t *testing.T) {
	specimen, origin := scene.Cells(1, image.Pt(600, 480), 0, 300), image.Pt(200, 160)
	a := tileOf(t, scope.Tile(specimen, origin))
	for _, step := range []image.Point{{151, 5}, {-148, -9}, {3, 111}, {-7, -110}, {60, -50}} {
		b, want := tileOf(t, scope.Tile(specimen, origin.Add(step))), geom.Point{X: -float64(step.X), Y: -float64(step.Y)}
		for _, w := range []dense.Window{{}, {Near: want.Add(geom.Point{X: 6, Y: -5}), Slack: 12}} {
			by, _, logOdds := shiftOf(t, a, b, w)
			assert.Less(t, by.Sub(want).Norm(), 0.25, "%v %v", step, w)
			assert.Greater(t, logOdds, 25.0, "%v %v", step, w)
		}
	}
}

func TestAThinStripIsNotDrawnInward(t *testing.T) {
	specimen := scene.Cells(6, image.Pt(400, 400), 320, 300)
	tall := scope
	tall.Size.Y = 380
	for overlap := 9; overlap < 16; overlap += 2 {
		want := geom.Point{X: float64(overlap - 200), Y: -3}
		by, _, _ := shiftOf(t, tileOf(t, tall.Tile(specimen, image.Point{})), tileOf(t, tall.Tile(specimen, image.Pt(200-overlap, 3))), dense.Window{Near: want, Slack: 8})
		assert.Less(t, by.Sub(want).Norm(), 0.35, overlap)
	}
}

func TestChanceScoresAreInStandardDeviationsAndHaveLittleEvidence(t *testing.T) {
	specimen := scene.Cells(2, image.Pt(1400, 160), 0, 300)
	var tiles []*frame.Frame
	for k := range 5 {
		tiles = append(tiles, tileOf(t, scope.Tile(specimen, image.Pt(200*k, 0))))
	}
	sum := 0.0
	for _, a := range tiles {
		for _, b := range tiles {
			_, score, logOdds := shiftOf(t, a, b, dense.Window{Near: geom.Point{X: -160}, Slack: 10})
			assert.True(t, score < 5 && logOdds < 6, "%v and %v", score, logOdds)
			sum += score
		}
	}
	assert.InDelta(t, 2, sum/25, 0.7, "the largest of some fifty independent normal values")
}

func TestOneCellIsNoEvidenceOfAnOverlap(t *testing.T) {
	lone := scene.Cells(3, image.Pt(20, 20), 1, 0)
	with := func(at image.Point, noise int) *frame.Frame {
		s := scene.Cells(0, scope.Size.Add(image.Pt(noise, 0)), 0, 0)
		for i, v := range lone.Photons {
			s.Photons[(at.Y+i/20)*s.Size.X+at.X+noise+i%20] = v
		}
		return tileOf(t, scope.Tile(s, image.Pt(noise, 0)))
	}
	a, b := with(image.Pt(172, 130), 0), with(image.Pt(8, 10), 1)
	by, _, logOdds := shiftOf(t, a, b, dense.Window{})
	require.Less(t, by.Sub(geom.Point{X: -164, Y: -120}).Norm(), 1.0)
	assert.Less(t, logOdds, 3.0)
}
