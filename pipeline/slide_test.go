package pipeline_test

import (
	"context"
	"fmt"
	"image"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

var (
	microscope = scene.Microscope{Size: image.Pt(160, 160), Vignette: 0.45, Offset: 100, HotPixels: 50, Noise: 1}
	// faintTissue has a grain that is no stronger than its noise.
	faintTissue = sync.OnceValue(func() scene.Specimen { return scene.Cells(1, image.Pt(720, 560), 0, 150) })
)

// snake returns where a stage leaves the tiles of 4 × 3, going in a snake from the top right, a little askew.
func snake(step int) (corners []image.Point) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 12 {
		column, row := 3-i%4, i/4
		if row%2 == 1 {
			column = 3 - column
		}
		corners = append(corners, image.Pt(10+column*step-3*row+random.IntN(2), 10+row*step+3*column+random.IntN(2)))
	}
	return corners
}

func tilesOf(s scene.Specimen, corners []image.Point) (sources []pipeline.Source) {
	for i, at := range corners {
		sources = append(sources, pipeline.Image(fmt.Sprint("t", i), microscope.Tile(s, at)))
	}
	return sources
}

// misplacement returns how far the worst tile lies from its corner, relative to the first.
func misplacement(layout stitch.Layout, corners []image.Point) (worst float64) {
	offset := func(img stitch.Image) pipeline.Point {
		return img.Transform.Apply(pipeline.Point{}).Sub(pipeline.Point{X: float64(corners[img.Input].X), Y: float64(corners[img.Input].Y)})
	}
	for _, img := range layout.Images {
		worst = max(worst, offset(img).Sub(offset(layout.Images[0])).Norm())
	}
	return worst
}

func TestFaintTilesArePlacedInAnyOrder(t *testing.T) {
	corners := snake(124)
	sources := tilesOf(faintTissue(), corners)
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, m.Layout.Images, 12)
	assert.Less(t, misplacement(m.Layout, corners), 0.6)

	slices.Reverse(sources)
	reversed, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	for k, img := range reversed.Layout.Images {
		assert.Equal(t, k, img.Input)
		assert.Equal(t, sources[k].Name(), img.Path)
		assert.Equal(t, m.Layout.Images[11-k].Transform, img.Transform)
	}
	for k, l := range reversed.Layout.Links {
		assert.Equal(t, [2]int{11 - m.Layout.Links[k].From, 11 - m.Layout.Links[k].To}, [2]int{l.From, l.To})
	}
}

func TestTilesThatDoNotOverlapAreNotGuessed(t *testing.T) {
	for _, nuclei := range []int{40, 400} {
		_, err := pipeline.Stitch(t.Context(), tilesOf(scene.Cells(2, image.Pt(720, 560), nuclei, 0), snake(166)[:6]), pipeline.Options{})
		assert.ErrorIs(t, err, pipeline.ErrNoAnswer, nuclei)
	}
}

func TestAGridPlacesAnEmptyTileAndRefusesAWrongOrder(t *testing.T) {
	corners := snake(124)
	sources := tilesOf(faintTissue(), corners)
	sources[8] = pipeline.Image("t8", microscope.Tile(scene.Cells(0, microscope.Size, 0, 0), image.Point{}))
	for _, order := range []string{"snake-rows", ""} {
		m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Slide: pipeline.Slide{Columns: 4, Rows: 3, Order: order}})
		require.NoError(t, err)
		require.Len(t, m.Layout.Images, 12)
		assert.Less(t, misplacement(m.Layout, corners), 2.5)
		for _, img := range m.Layout.Images {
			assert.Equal(t, img.Input == 8, img.ByPosition, img.Input)
		}
	}
	for _, wrong := range []pipeline.Slide{{Columns: 4, Rows: 3, Order: "rows"}, {Columns: 3, Rows: 4, Order: "snake-columns"}} {
		_, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Slide: wrong})
		require.ErrorIs(t, err, pipeline.ErrNoAnswer)
		assert.ErrorContains(t, err, "; --grid 4x3 --order snake-rows")
	}
	_, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Slide: pipeline.Slide{Columns: 4, Rows: 4}})
	assert.ErrorContains(t, err, "12 tiles")
}

func TestAGridWithoutMatchesNeedsItsOverlap(t *testing.T) {
	corners := []image.Point{{0, 0}, {160, 0}, {0, 160}, {160, 160}}
	sources, slide := tilesOf(faintTissue(), corners), pipeline.Slide{Columns: 2, Rows: 2}
	_, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Slide: slide})
	require.ErrorContains(t, err, "--overlap")
	slide.Overlap = new(0.0)
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Slide: slide})
	require.NoError(t, err)
	assert.Zero(t, misplacement(m.Layout, corners))
	assert.Contains(t, joined(m.Layout.Warnings), "taken to run down")
}

func TestPositionsAlongOtherAxesAreConverted(t *testing.T) {
	corners := snake(124)
	sources := tilesOf(faintTissue(), corners)
	for i, at := range corners {
		sources[i] = sources[i].At(pipeline.Point{X: -0.4 * float64(at.X), Y: 0.4 * float64(at.Y)})
	}
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, m.Layout.Images, 12)
	assert.Less(t, misplacement(m.Layout, corners), 0.6)
	assert.Contains(t, joined(m.Layout.Warnings), "converted")
}

// saveChannels writes two tiles in a blank channel and in one with cells, under the names that a format gives.
func saveChannels(t *testing.T, format string, blank, stained string) []pipeline.Source {
	t.Helper()
	folder, size := t.TempDir(), image.Pt(300, 170)
	for name, s := range map[string]scene.Specimen{blank: scene.Cells(0, size, 0, 0), stained: scene.Cells(5, size, 150, 2000)} {
		for i, at := range []image.Point{{}, {110, 4}} {
			require.NoError(t, imaging.Save(scene.Microscope{Size: microscope.Size, Offset: 100, Noise: 1}.Tile(s, at), filepath.Join(folder, fmt.Sprintf(format, i, name))))
		}
	}
	sources, err := pipeline.Files(folder)
	require.NoError(t, err)
	return sources
}

func TestFilesOfChannelsAreKeptApart(t *testing.T) {
	sources := saveChannels(t, "r1c%d_%s.png", "DAPI", "GFP")
	_, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.ErrorContains(t, err, "2 channels (DAPI, GFP) of 2 tiles; to keep them apart, give --channel-pattern '*_{channel}.png'")

	o := pipeline.Options{Slide: pipeline.Slide{ChannelPattern: "*_{channel}.png"}}
	m, err := pipeline.Stitch(t.Context(), sources, o)
	require.NoError(t, err)
	assert.Equal(t, []string{"DAPI", "GFP"}, m.Layout.Channels)
	assert.Equal(t, 1, m.Layout.Channel)
	require.Len(t, m.Layout.Images, 2)
	assert.Less(t, misplacement(m.Layout, []image.Point{{}, {110, 4}}), 0.2)
	_, err = m.Save(t.Context(), sources[3].Name(), pipeline.View{})
	assert.ErrorContains(t, err, "input")

	_, err = pipeline.Stitch(t.Context(), sources[:3], o)
	assert.ErrorContains(t, err, "r1c1_GFP.png is missing")
	o.Slide.Channel = "dapi"
	_, err = pipeline.Stitch(t.Context(), sources, o)
	assert.ErrorIs(t, err, pipeline.ErrNoAnswer)
	o.Slide.Channel = "3"
	_, err = pipeline.Stitch(t.Context(), sources, o)
	assert.ErrorContains(t, err, "1 DAPI, 2 GFP")

	m, err = pipeline.Stitch(t.Context(), saveChannels(t, "s%d_%s_raw.png", "w1", "w2"), pipeline.Options{})
	require.NoError(t, err)
	assert.Contains(t, joined(m.Layout.Warnings), "(w1, w2) of 2 tiles; to keep them apart, give --channel-pattern '*_{channel}_*.png'")
}

func TestPositionsInThreeDimensionsWarnOfZ(t *testing.T) {
	sources := saveChannels(t, "%d%s.png", "a", "b")
	path := filepath.Join(filepath.Dir(sources[0].Name()), "TileConfiguration.txt")
	require.NoError(t, os.WriteFile(path, []byte("dim = 3\n0b.png; ; (0, 0, 0)\n1b.png; ; (108, 0, 2.5)\n"), 0o600))
	sources, err := pipeline.Positions(path, nil)
	require.NoError(t, err)
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	assert.Less(t, misplacement(m.Layout, []image.Point{{}, {110, 4}}), 0.2)
	assert.Contains(t, joined(m.Layout.Warnings), "differ in z")
}

func TestAMaskKeepsAStitchFromMatchingThere(t *testing.T) {
	cameras := grid(2, 1, pipeline.Point{X: 250}, 0)
	mask := image.NewGray(image.Rectangle{Max: cameras[0].Size})
	copy(mask.Pix, strings.Repeat("\xff", len(mask.Pix)/2))
	m, err := pipeline.Stitch(t.Context(), shots(cameras, nil), pipeline.Options{Mask: pipeline.Image("mask", mask)})
	require.NoError(t, err)
	require.NotEmpty(t, m.Layout.Links[0].Matches)
	for _, match := range m.Layout.Links[0].Matches {
		assert.Less(t, max(match.A.Y, match.B.Y), float64(mask.Rect.Dy())/2)
	}
	_, err = pipeline.Stitch(t.Context(), shots(cameras, nil), pipeline.Options{Mask: pipeline.Image("mask", mask.SubImage(image.Rect(0, 0, 50, 50)))})
	assert.ErrorContains(t, err, "the mask is 50 × 50")
}

// countingMatcher matches nothing, and counts the pairs that it is asked about.
type countingMatcher struct{ pairs *atomic.Int64 }

func (m countingMatcher) Match(context.Context, matcher.Features, matcher.Features) ([]pipeline.Match, error) {
	m.pairs.Add(1)
	return nil, nil
}

type fixedPairs [][2]int

func (p fixedPairs) Pair(context.Context, []matcher.Features, func(i, j int) bool) ([][2]int, error) {
	return p[:len(p)-1+min(len(p), 1)], nil // It panics if it is empty.
}

var linkPlugins = sync.OnceValue(func() *atomic.Int64 {
	counter := countingMatcher{new(atomic.Int64)}
	_ = pipeline.Matchers.Register("counting", "", counter)
	_ = pipeline.Pairers.Register("stray", "", fixedPairs{{0, 99}})
	_ = pipeline.Pairers.Register("broken", "", fixedPairs{})
	return counter.pairs
})

func TestAChosenMatcherSeesEveryPairEvenWithPositions(t *testing.T) {
	pairs := linkPlugins()
	var sources []pipeline.Source
	for i := range 15 {
		at := image.Pt(300+20*i, 300)
		sources = append(sources, pipeline.Image(fmt.Sprint(i), land().SubImage(image.Rectangle{at, at.Add(image.Pt(300, 100))})).At(pipeline.Point{X: float64(at.X)}))
	}
	pairs.Store(0)
	_, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Matcher: "counting", Detector: "orb"})
	require.NoError(t, err)
	assert.EqualValues(t, 15*14/2, pairs.Load())
	for name, want := range map[string]string{"stray": `"stray" names the pair [0 99]`, "broken": `"broken" panicked`} {
		_, err = pipeline.Stitch(t.Context(), sources[:2], pipeline.Options{Pairer: name})
		assert.ErrorContains(t, err, want)
	}
}
