package twoview_test

import (
	"fmt"
	"image"
	"image/draw"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

const rowPitch, columnPitch = 20, 52

// printed returns a ruled page, with a figure in each box.
func printed(figure func() float64) *image.RGBA {
	page := image.NewRGBA(image.Rect(0, 0, 800, 440))
	draw.Draw(page, page.Rect, image.White, image.Point{}, draw.Src)
	pen := font.Drawer{Dst: page, Src: image.Black, Face: basicfont.Face7x13}
	for y := 0; y < page.Rect.Dy(); y += rowPitch {
		for x := 0; x < page.Rect.Dx(); x += columnPitch {
			draw.Draw(page, image.Rect(x, y, x+columnPitch, y+1), image.Black, image.Point{}, draw.Src)
			draw.Draw(page, image.Rect(x, y, x+1, y+rowPitch), image.Black, image.Point{}, draw.Src)
			pen.Dot = fixed.P(x+6, y+14)
			pen.DrawString(fmt.Sprintf("%05.2f", 100*figure()))
		}
	}
	return page
}

func tableOf(seed uint64) *image.RGBA { return printed(rand.New(rand.NewPCG(seed, 1)).Float64) }

func scan(page *image.RGBA, x, angle float64) *image.Gray {
	return frame.Grey(scene.Camera{Size: size, Centre: geom.Point{X: x, Y: 220}, Angle: angle, Noise: 2}.Shoot(page))
}

func TestTwoPrintedTablesAreUnrelatedThoughTheirRulesAgree(t *testing.T) {
	_, err := search(t, scan(tableOf(1), 300, 0), scan(tableOf(2), 300, 6), twoview.Query{})
	require.ErrorIs(t, err, fail.ErrNoAnswer)
	assert.Contains(t, err.Error(), "like shapes")
}

func TestAPrintedTableIsFoundInPartAndBehindSomething(t *testing.T) {
	page := tableOf(3)
	second := scan(page, 380, 6)
	draw.Draw(second, image.Rect(40, 90, 130, 240), view(220, 0), image.Point{}, draw.Src)
	found, err := search(t, scan(page, 300, 0), second, twoview.Query{})
	require.NoError(t, err)
	assert.InDelta(t, 6, turnOf(found), 0.1)
	assert.InDelta(t, 80, found.Motion.Apply(middle).Sub(middle).Norm(), 0.5)
}

func TestALinkAmongLikeShapesIsTheOneThatTheirDetailsPrefer(t *testing.T) {
	link := func(page *image.RGBA, proposal matcher.Hypothesis) (twoview.Found, []geom.Transform) {
		a, err := matcher.NewFrame("a", scan(page, 250, 0))
		require.NoError(t, err)
		b, err := matcher.NewFrame("b", scan(page, 490, 0))
		require.NoError(t, err)
		al, rivals, err := twoview.Estimator{Stages: stages}.Link(a, b, []matcher.Hypothesis{proposal}, matcher.PatchBudget{Patches: 70, Radius: 11})
		require.NoError(t, err)
		return al, rivals
	}
	wrong := matcher.Hypothesis{Motion: geom.Shift(geom.Point{X: -240 + 4*columnPitch, Y: rowPitch}), Slack: 2}
	al, _ := link(tableOf(4), wrong)
	require.NotEmpty(t, al.Matches)
	assert.Less(t, al.Motion.Apply(geom.Point{X: 280}).Sub(geom.Point{X: 40}).Norm(), 0.5)

	lattice := printed(func() float64 { return 0.4271 })
	al, rivals := link(lattice, wrong)
	assert.Empty(t, al.Matches, "nothing tells the shift")
	assert.NotEmpty(t, rivals)
	wrong.Expected = true
	al, _ = link(lattice, wrong)
	assert.NotEmpty(t, al.Matches, "unless it was foretold")
	al, _ = link(tableOf(4), wrong)
	assert.Empty(t, al.Matches, "and the details do not contradict that")
}
