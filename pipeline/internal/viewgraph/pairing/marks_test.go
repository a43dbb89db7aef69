package pairing

import (
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	xdraw "golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/inconsolata"
	"golang.org/x/image/math/fixed"

	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/stitch"
)

// marksAmong returns the marks of unrelated frames, to each of which something is added.
func marksAmong(frames int, add func(img *image.Gray, k int)) []stitch.Box {
	rng := rand.New(rand.NewPCG(1, uint64(frames)))
	var finder markFinder
	for k := range frames {
		coarse, img := image.NewGray(image.Rect(0, 0, 80, 60)), image.NewGray(image.Rect(0, 0, 400, 300))
		for i := range coarse.Pix {
			coarse.Pix[i] = uint8(70 + rng.IntN(60))
		}
		xdraw.BiLinear.Scale(img, img.Rect.Inset(-5), coarse, coarse.Rect, draw.Src, nil)
		add(img, k)
		finder.add(&frame.Frame{Size: img.Rect.Max, Levels: []*image.Gray{img}})
	}
	return finder.marks()
}

func letter(img *image.Gray, text string, x, y int) {
	(&font.Drawer{Dst: img, Src: image.White, Face: inconsolata.Bold8x16, Dot: fixed.P(x, y)}).DrawString(text)
}

func TestADateAndAHeaderAreStamps(t *testing.T) {
	for _, frames := range []int{2, 5} {
		marks := marksAmong(frames, func(img *image.Gray, k int) {
			draw.Draw(img, image.Rect(0, 0, 400, 50), image.NewUniform(color.Gray{20}), image.Point{}, draw.Src)
			letter(img, "The Daily News", 140, 30)
			letter(img, "2024/05/17 14:3"+string(rune('1'+k)), 250, 280)
		})
		marks = slices.DeleteFunc(marks, func(b stitch.Box) bool { return !b.Stamp })
		require.Len(t, marks, 2)
		for i, want := range []image.Rectangle{image.Rect(0, 0, 400, 50), image.Rect(250, 269, 378, 280)} {
			b := marks[i]
			got := image.Rect(b.X, b.Y, b.X+b.Width, b.Y+b.Height)
			assert.True(t, want.In(got) && got.In(want.Inset(-32)), "%+v for %v", b, want)
		}
	}
}

func TestDustIsNoStampAndHotPixelsAreNoMarks(t *testing.T) {
	marks := marksAmong(6, func(img *image.Gray, _ int) {
		for _, at := range []image.Point{{40, 20}, {60, 24}, {200, 270}} {
			draw.Draw(img, image.Rect(0, 0, 8, 8).Add(at), image.Black, image.Point{}, draw.Src)
		}
	})
	require.NotEmpty(t, marks)
	for _, b := range marks {
		assert.False(t, b.Stamp)
	}
	hidden := 0
	for _, b := range marksAmong(6, func(img *image.Gray, _ int) {
		for i := 500; i < len(img.Pix); i += 487 {
			img.Pix[i] = 255
		}
	}) {
		hidden += b.Width * b.Height
	}
	assert.Less(t, hidden, 400*300/100, "only chance may leave a mark")
}

func TestTheLinesOfAPrintedPageAreNoStamps(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 10 {
		assert.Empty(t, marksAmong(2, func(img *image.Gray, _ int) {
			clear(img.Pix)
			for y := 16; y < 300; y += 20 {
				line := make([]byte, 52)
				for i := range line {
					line[i] = byte('a' + rng.IntN(26))
				}
				letter(img, string(line), 0, y)
			}
		}))
	}
}
