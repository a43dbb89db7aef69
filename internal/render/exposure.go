package render

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/geom"
)

// exposure is the correction of an image's brightness, as logarithms. The zero value changes nothing.
type exposure struct {
	gain    [3]float64
	shading shading
}

func (e exposure) factor(channel int) float64 { return math.Exp(e.gain[channel]) }

// shading holds a number for each of x, y, x² and y², which go from −1 to 1 across an image.
type shading [4]float64

func shadingTerms(p geom.Point) shading { return shading{p.X, p.Y, p.X * p.X, p.Y * p.Y} }

func (s shading) dot(t shading) float64 { return s[0]*t[0] + s[1]*t[1] + s[2]*t[2] + s[3]*t[3] }

func fitExposures(ctx context.Context, sketches []*sketch, _ [][]int) ([]exposure, error) {
	return make([]exposure, len(sketches)), ctx.Err()
}
