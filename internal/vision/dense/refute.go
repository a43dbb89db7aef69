package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/kernel"
)

// The tuned numbers of a refutation.
const (
	// refutingLogOdds is the evidence that refutes a mapping. It takes as much to bear one out.
	refutingLogOdds = 25
	// Detail keeps lasting of its squared gradient at half the size, where noise keeps a quarter or less.
	lasting = 0.7
	// faintest is the gradient, in grey levels a pixel, that compression alone can leave in an even sky.
	faintest = 0.6
)

// Refutes reports whether the frames show other things where the mapping joins them. LogOdds alone does not tell, since it is none
// for strangers as for bare noise. So each cell that disagrees counts against the mapping, if either frame has more than noise there.
func (v Verdict) Refutes() bool {
	if v.LogOdds >= refutingLogOdds {
		return false
	}
	against, own := 0.0, min(v.pitch/(cellSide*v.a.pixel()), 1)
	for _, c := range v.cells {
		if v.a.detailed(c.centre) || v.b.detailed(v.mapping.Apply(c.centre)) {
			against -= own * own * (1 - c.explained) * math.Log(hidden)
		}
	}
	return against-v.LogOdds >= refutingLogOdds
}

// detailed reports whether a cell holds more than noise, shading or one straight edge.
func (b band) detailed(centre geom.Point) bool {
	detail := func(level int) float64 {
		var c kernel.Cell
		at := bandAt(b.Frame, level)
		at.cellAt(&c, centre, geom.Point{X: at.pixel()}, geom.Point{Y: at.pixel()})
		return textureOf(&c)
	}
	fine := min(b.level, len(b.Levels)-2)
	return detail(fine+1) > max(lasting*detail(fine), faintest*faintest)
}
