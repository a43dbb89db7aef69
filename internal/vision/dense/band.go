package dense

import (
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
func (b band) grey(p geom.Point) float64 { return b.GreyAt(b.level, p) }

// at returns the detail at a point of the full-size frame.
func (b band) at(p geom.Point) float64 {
	coarse := min(b.level+octaves, len(b.Levels)-1)
	return b.grey(p) - b.GreyAt(coarse, p)
}
