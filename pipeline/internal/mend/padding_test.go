package mend

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

// paint returns a textured image that is lit by a share, which is given from −1 to 1 on each axis.
func paint(light func(x, y float64) float64) *image.Gray {
	img := image.NewGray(image.Rect(0, 0, 400, 300))
	for i := range img.Pix {
		x, y := float64(i%400), float64(i/400)
		img.Pix[i] = uint8(min(max(light(x/200-1, y/150-1), 0), 1) * (130 + 60*math.Sin(x/7)*math.Cos(y/5)))
	}
	return img
}

// within is the light of a sharp edge, inside which a distance is positive.
func within(distance float64) float64 { return 200 * distance }

func hidden(img image.Image) []bool { return unpadded(picture.Of(img), picture.Of(img)).Missing() }

func TestPaddingOfAnyShapeIsHiddenAndTheImageIsNot(t *testing.T) {
	turned := func(angle, zoom float64) func(x, y float64) float64 {
		sin, cos := math.Sincos(angle)
		return func(x, y float64) float64 { return zoom - max(math.Abs(cos*x+sin*y), math.Abs(cos*y-sin*x)) }
	}
	for name, distance := range map[string]func(x, y float64) float64{
		"turned a little": turned(0.05, 1), "turned": turned(0.3, 1), "turned and fitted": turned(0.7, 0.71),
		"pincushion": func(x, y float64) float64 { return min(0.88+0.12*y*y-math.Abs(x), 0.88+0.12*x*x-math.Abs(y)) },
		"barrel":     func(x, y float64) float64 { return min(1-0.12*y*y-math.Abs(x), 1-0.12*x*x-math.Abs(y)) },
	} {
		img := paint(func(x, y float64) float64 { return within(distance(x, y)) })
		var file bytes.Buffer
		require.NoError(t, jpeg.Encode(&file, img, &jpeg.Options{Quality: 85}))
		lossy, err := jpeg.Decode(&file)
		require.NoError(t, err)
		for _, holes := range [][]bool{hidden(img), hidden(lossy)} {
			require.True(t, slices.Contains(holes, true), name)
			for i, hole := range holes {
				if d := 150 * distance(float64(i%400)/200-1, float64(i/400)/150-1); d < -2 || d > 4 && image.Pt(i%400, i/400).In(img.Rect.Inset(fringe)) {
					require.Equal(t, d < 0, hole, "%s: (%d, %d)", name, i%400, i/400)
				}
			}
		}
	}
	for i, hole := range hidden(paint(func(x, y float64) float64 { return 1e6 * min(0.552-x, y+0.903) })) {
		require.Equal(t, i%400 > 310 || i/400 < 15, hole, "bars end at the very pixel")
	}
}

func TestADarkSceneIsNoPadding(t *testing.T) {
	for name, light := range map[string]func(x, y float64) float64{
		"the moon":        func(x, y float64) float64 { return within(0.6 - math.Hypot(x, 0.75*y)) },
		"its limb":        func(x, y float64) float64 { return within(1.9 - math.Hypot(x-0.6, y-0.6)) },
		"a skyline":       func(x, y float64) float64 { return within(y + 0.2*math.Round(2*math.Sin(9*x)+math.Sin(23*x))) },
		"a page's corner": func(x, y float64) float64 { return within(min(x+0.2*y+0.6, y-0.2*x+0.6)) },
		"a spotlight":     func(x, y float64) float64 { return 4 * (1.1 - math.Hypot(x, y)) },
		"cells":           func(x, y float64) float64 { return 9 * (math.Sin(17*x+3*y)*math.Sin(13*y-2*x) - 0.3) },
	} {
		assert.False(t, slices.Contains(hidden(paint(light)), true), name)
	}
}
