package pipeline_test

import (
	"image"
	"image/draw"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

var (
	land      = sync.OnceValue(func() *image.RGBA { return scene.Land(11, 1500, 1200) })
	otherLand = sync.OnceValue(func() *image.RGBA { return scene.Land(12, 600, 600) })
	small     = image.Pt(400, 300)
)

// camera looks at the middle of the land, moved by dx and dy.
func camera(dx, dy, angle float64) scene.Camera {
	return scene.Camera{Size: small, Centre: pipeline.Point{X: 750 + dx, Y: 600 + dy}, Angle: angle, Noise: 1}
}

func shot(c scene.Camera) pipeline.Source { return pipeline.Image("frame", c.Shoot(land())) }

// elsewhere is a frame of another land.
func elsewhere(angle float64) *image.NRGBA {
	return scene.Camera{Size: small, Centre: pipeline.Point{X: 300, Y: 300}, Angle: angle, Noise: 1}.Shoot(otherLand())
}

// disc returns a mask that is opaque in a circle about the middle of a small frame.
func disc(radius float64) *image.Alpha {
	mask := image.NewAlpha(image.Rectangle{Max: small})
	for i := range mask.Pix {
		if math.Hypot(float64(i%small.X)-199.5, float64(i/small.X)-149.5) < radius {
			mask.Pix[i] = 255
		}
	}
	return mask
}

// turntable shows a disc of another land, turned by angle, in front of a background that stands still.
func turntable(radius, angle float64) *image.NRGBA {
	c := camera(0, 0, 0)
	c.Seed = uint64(angle)
	img := c.Shoot(land())
	draw.DrawMask(img, img.Rect, elsewhere(angle), image.Point{}, disc(radius), image.Point{}, draw.Over)
	return img
}

// pattern draws a function of the position, with the origin in the middle.
func pattern(value func(x, y float64) float64) *image.RGBA {
	img := image.NewRGBA(image.Rect(0, 0, 601, 601))
	for i := range 601 * 601 {
		v := uint8(128 + 100*math.Tanh(value(float64(i%601-300), float64(i/601-300))))
		copy(img.Pix[4*i:], []uint8{v, v, v, 255})
	}
	return img
}

// shared returns a path among the real photographs, which are not part of the project.
func shared(t *testing.T, path string) string {
	t.Helper()
	path = filepath.Join("..", "..", "shared", "data", path)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the real photographs are not at hand: %v", err)
	}
	return path
}

func joined(warnings []string) string { return strings.Join(warnings, "\n") }

// gear is a pattern that looks the same after each turn by one tooth.
func gear(teeth float64) func(x, y float64) float64 {
	return func(x, y float64) float64 {
		return 3 * math.Sin(teeth*math.Atan2(y, x)+2*math.Sin(math.Hypot(x, y)/11)) * math.Sin(math.Hypot(x, y)/9)
	}
}
