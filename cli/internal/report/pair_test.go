package report

import (
	"image"
	"image/color"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline"
)

func TestPairPageStatesTheResult(t *testing.T) {
	p := turnedPair(20)
	page := written(t, p.HTML)
	for _, want := range []string{"30.000°", "counter-clockwise", "29.987° to 30.013°", "all but 1 of 20 matches lie within 0.5 px", "18 reliable", "2 unreliable"} {
		assert.Contains(t, page, want)
	}
	assert.NotContains(t, page, `class="subset"`)
	assert.Equal(t, page, written(t, p.HTML))

	p.Result.Method, p.Result.Assumes.Tolerance = "prune", 0
	page = written(t, p.HTML)
	assert.Contains(t, page, "no guarantee")
	assert.NotContains(t, page, "The true angle lies")
}

func TestPagesRefuseWhatTheyCannotShow(t *testing.T) {
	p := turnedPair(1)
	p.Result.Matches[0].A[0] = math.NaN()
	require.ErrorContains(t, p.HTML(io.Discard), "NaN")

	m := rowOfTiles()
	m.Layout.Links[0].To = 4
	require.ErrorContains(t, m.HTML(io.Discard), "links images 0 and 4")
}

func TestSampleKeepsTheRareVerdict(t *testing.T) {
	for _, rare := range []bool{false, true} {
		p := turnedPair(5000)
		for i := range p.Result.Matches {
			p.Result.Matches[i].Reliable = (i%1000 == 7) == rare
		}
		rows := p.sample(100)
		assert.Len(t, slices.Compact(rows), 100)
		assert.Subset(t, rows, []int{7, 1007, 2007, 3007, 4007})
		assert.Contains(t, p.subset(rows), "100 of 5,000")
	}
}

func TestArcsMeetTheConsensusAcrossHalfATurn(t *testing.T) {
	p := turnedPair(1)
	p.Result.Arc = geom.Arc{Angle: 179.9, Lo: 179.8, Hi: 180.1}
	p.Result.Matches[0].Arc = geom.Arc{Angle: -179.9, Lo: -180.5, Hi: -179.5}
	c, _ := p.arcChart([]int{0}, p.classes())
	y := c.Panels[0].Y
	assert.True(t, 179 < y.lo && y.lo < 179.5 && 180.5 < y.hi && y.hi < 181, "the axis runs from %g to %g", y.lo, y.hi)
}

func TestOverlayMarksMatchesAtAnySize(t *testing.T) {
	for _, size := range []image.Point{{8, 8}, {640, 480}, {4000, 200}, {300, 2000}} {
		p := turnedPair(0)
		for side := range 2 {
			p.Frames[side] = image.NewGray(image.Rectangle{Max: size}.Add(image.Pt(5, -3)))
		}
		at := func(x, y float64) [2]float64 { return [2]float64{x * float64(size.X), y * float64(size.Y)} }
		p.Result.Matches = []pipeline.Verdict{
			{A: at(0.2, 0.3), B: at(0.6, 0.2), WidthPx: 1, Reliable: true},
			{A: at(0.5, 0.7), B: at(0.3, 0.6), WidthPx: 900},
		}
		img := p.Overlay()
		assert.Equal(t, overlayWidth, img.Bounds().Dx())
		assert.Less(t, img.Bounds().Dy(), 1600)
		windows, _ := p.windows()
		assert.False(t, windows[0].rect.Overlaps(windows[1].rect))
		for side, w := range windows {
			disc, cross := w.place(pointOf(p.Result.Matches[0], side)), w.place(pointOf(p.Result.Matches[1], side))
			narrow, wide, above, aslant := ramp[0], ramp[len(ramp)-1], geom.Point{Y: -7.5}, geom.Point{X: -9, Y: -9}
			assert.Equal(t, narrow, colourAt(img, disc.Add(above)), size)
			assert.NotEqual(t, narrow, colourAt(img, disc.Add(aslant)), size)
			assert.Equal(t, wide, colourAt(img, cross.Add(aslant)), size)
			assert.NotEqual(t, wide, colourAt(img, cross.Add(above)), size)
		}
	}
}

func TestOverlayOfATableIsNotShrunkByAWildPoint(t *testing.T) {
	p := turnedPair(50)
	p.Frames = [2]image.Image{}
	p.Result.Matches[9].B = [2]float64{1e9, -1e9}
	windows, _ := p.windows()
	assert.Less(t, windows[1].size().X, 320.0)
	assert.Contains(t, p.outside(windows), ": 1.")
	assert.Equal(t, ramp[len(ramp)-1], colourAt(p.Overlay(), windows[0].place(pointOf(p.Result.Matches[9], 0))))
}

func TestThumbnailStretchesDeepImages(t *testing.T) {
	bounds := image.Rect(0, 0, 101, 100)
	grey, colour := image.NewGray16(bounds), image.NewNRGBA64(bounds)
	for y := range 100 {
		for x := range 101 {
			v := uint16(500 + 30*x)
			grey.SetGray16(x, y, color.Gray16{Y: v})
			if y < 80 {
				colour.SetNRGBA64(x, y, color.NRGBA64{R: v, G: v, B: v, A: 0xffff})
			}
		}
	}
	grey.SetGray16(9, 9, color.Gray16{Y: 0xffff}) // a hot pixel
	for _, img := range []image.Image{grey, colour, picture.Of(grey).In(picture.Form{Sample: picture.Float32})} {
		shown := thumbnail(img, bounds.Size())
		for x, want := range map[int]int{0: 0, 50: 128, 100: 255} {
			assert.InDelta(t, want, shown.RGBAAt(x, 20).G, 1, "%T", img)
		}
	}
	assert.Equal(t, backdrop, colourAt(thumbnail(colour, bounds.Size()), geom.Point{Y: 90}))
}

func TestClassesTellWidthsApart(t *testing.T) {
	for _, widths := range [][]float64{{0.011, 0.016, 0.025}, {0.6, 2.6, 10.7}, {1e-4, 0.01, 0.9}} {
		c := classesFor(widths)
		assert.IsIncreasing(t, []int{c.of(widths[0]), c.of(widths[1]), c.of(widths[2]), c.of(1e4)}, widths)
	}
	c := classesFor([]float64{0, math.Inf(1), math.NaN()})
	assert.IsIncreasing(t, c[:])
}

func TestRampNeedsNoColourVision(t *testing.T) {
	for i := 1; i < len(ramp); i++ {
		before, after := color.GrayModel.Convert(ramp[i-1]).(color.Gray), color.GrayModel.Convert(ramp[i]).(color.Gray)
		assert.Greater(t, int(after.Y), int(before.Y)+15)
	}
}

func TestShortNames(t *testing.T) {
	assert.Equal(t, []string{"a/1.png", "ab/1.png"}, shortNames("/x/a/1.png", "/x/ab/1.png"))
	assert.Equal(t, []string{"a.png", "b.png"}, shortNames("/a.png", "b.png"))
	assert.Equal(t, []string{"a\ufffd\ufffd\ufffd.png"}, shortNames("x/a\x1b\xff\u202e.png"))
}

func BenchmarkPair(b *testing.B) {
	p := turnedPair(100_000)
	b.Run("page", func(b *testing.B) {
		for b.Loop() {
			require.NoError(b, p.HTML(io.Discard))
		}
	})
	b.Run("overlay", func(b *testing.B) {
		for b.Loop() {
			p.Overlay()
		}
	})
}
