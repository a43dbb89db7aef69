package dense

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

const (
	// octaves is the width of the band that is correlated, which leaves out shading.
	octaves = 2
	// quiet is the least contrast, in grey levels, that counts as detail.
	quiet = 1.5
)

// band gives the detail of a frame at one scale.
type band struct {
	*frame.Frame
	level int
}

func bandAt(f *frame.Frame, level int) band {
	level = min(max(level, 0), len(f.Levels)-1)
	return band{f, level}
}

// floor returns the contrast under which a cell holds only noise.
func (b band) floor() float64 { return max(quiet, b.Detail(0)/b.pixel()) }

func (b band) pixel() float64 { return float64(int(1) << b.level) }

// grey returns the value at a point of the full-size frame.
func (b band) grey(p geom.Point) float64 { return bilinear(b.Levels[b.level], p.Mul(1/b.pixel())) }

// at returns the detail at a point of the full-size frame.
func (b band) at(p geom.Point) float64 {
	coarse := min(b.level+octaves, len(b.Levels)-1)
	return b.grey(p) - bilinear(b.Levels[coarse], p.Mul(1/float64(int(1)<<coarse)))
}

func bilinear(img *image.Gray, p geom.Point) float64 {
	x, y := min(max(p.X, 0), float64(img.Rect.Dx())-1.001), min(max(p.Y, 0), float64(img.Rect.Dy())-1.001)
	i, s, t := int(y)*img.Stride+int(x), x-math.Floor(x), y-math.Floor(y)
	row := func(i int) float64 { return (1-s)*float64(img.Pix[i]) + s*float64(img.Pix[i+1]) }
	return (1-t)*row(i) + t*row(i+img.Stride)
}
