package static

import (
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	xdraw "golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/inconsolata"
	"golang.org/x/image/math/fixed"

	"github.com/mosaic/mosaic/internal/vision/frame"
)

func frameOf(img image.Image) *frame.Frame {
	f, err := frame.New("frame", img, nil)
	if err != nil {
		panic(err)
	}
	return f
}

// layerAmong returns the layer of unrelated frames, to each of which something is added.
func layerAmong(frames int, add func(img *image.Gray, k int)) Layer {
	rng := rand.New(rand.NewPCG(1, uint64(frames)))
	var finder Finder
	for k := range frames {
		coarse, img := image.NewGray(image.Rect(0, 0, 80, 60)), image.NewGray(image.Rect(0, 0, 400, 300))
		for i := range coarse.Pix {
			coarse.Pix[i] = uint8(70 + rng.IntN(60))
		}
		xdraw.BiLinear.Scale(img, img.Rect.Inset(-5), coarse, coarse.Rect, draw.Src, nil)
		add(img, k)
		finder.Add(frameOf(img))
	}
	return finder.Layer()
}

func letter(img *image.Gray, text string, x, y int) {
	(&font.Drawer{Dst: img, Src: image.White, Face: inconsolata.Bold8x16, Dot: fixed.P(x, y)}).DrawString(text)
}

func TestADateAndAHeaderAreStamps(t *testing.T) {
	for _, frames := range []int{2, 5} {
		marks := layerAmong(frames, func(img *image.Gray, k int) {
			draw.Draw(img, image.Rect(0, 0, 400, 50), image.NewUniform(color.Gray{20}), image.Point{}, draw.Src)
			letter(img, "The Daily News", 140, 30)
			letter(img, "2024/05/17 14:3"+string(rune('1'+k)), 250, 280)
		}).Stamps
		require.Len(t, marks, 2)
		for i, want := range []image.Rectangle{image.Rect(0, 0, 400, 50), image.Rect(250, 269, 378, 280)} {
			assert.True(t, want.In(marks[i]) && marks[i].In(want.Inset(-32)), "%v for %v", marks[i], want)
		}
	}
}

func TestDustIsNoStampAndHotPixelsAreNoMarks(t *testing.T) {
	dust := layerAmong(6, func(img *image.Gray, _ int) {
		for _, at := range []image.Point{{40, 20}, {60, 24}, {200, 270}} {
			draw.Draw(img, image.Rect(0, 0, 8, 8).Add(at), image.Black, image.Point{}, draw.Src)
		}
	})
	require.NotEmpty(t, dust.Marks)
	assert.Empty(t, dust.Stamps)
	hidden := 0
	for _, b := range layerAmong(6, func(img *image.Gray, _ int) {
		for i := 500; i < len(img.Pix); i += 487 {
			img.Pix[i] = 255
		}
	}).Marks {
		hidden += b.Dx() * b.Dy()
	}
	assert.Less(t, hidden, 400*300/100, "only chance may leave a mark")
}

func TestTheLinesOfAPrintedPageAreNoStamps(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 10 {
		assert.Nil(t, layerAmong(2, func(img *image.Gray, _ int) {
			clear(img.Pix)
			for y := 16; y < 300; y += 20 {
				line := make([]byte, 52)
				for i := range line {
					line[i] = byte('a' + rng.IntN(26))
				}
				letter(img, string(line), 0, y)
			}
		}).Hidden)
	}
}
