package exposure

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
)

// A microscope's brightness knob moves the black level, which no gain can undo. It is corrected only between grey
// images and on clear evidence, since a camera's tone curve looks much the same and is better left to the blender.
const (
	// leastLift is the smallest step in black level that counts, as a share of the overlap's highlights.
	leastLift = 0.04
	// liftEvidence is how many times smaller the misfit must be with the step than without.
	liftEvidence = 2
	// mostClipped is the share of an image that a black level may push below black.
	mostClipped = 0.01
)

// liftOf returns how much higher black is in b than in a, or 0 without clear evidence.
func liftOf(cells []pairing) float64 {
	if len(cells) < 50 {
		return 0
	}
	a := func(c pairing) float64 { return float64(c.a) }
	b := func(c pairing) float64 { return float64(c.b) }
	lowA, highA := quantileOf(cells, 0.1, a), quantileOf(cells, 0.9, a)
	lowB, highB := quantileOf(cells, 0.1, b), quantileOf(cells, 0.9, b)
	if highA <= 1.5*lowA || highB <= 1.5*lowB || min(lowA, lowB) < 0 {
		return 0 // too little contrast to tell a step from a gain
	}
	slope := (highB - lowB) / (highA - lowA)
	lift := lowB - slope*lowA
	if math.Abs(lift) < leastLift*highB {
		return 0
	}
	misfit := func(slope, lift float64) float64 {
		return quantileOf(cells, 0.75, func(c pairing) float64 { return math.Abs(slope*a(c) + lift - b(c)) })
	}
	if liftEvidence*misfit(slope, lift) > misfit((lowB+highB)/(lowA+highA), 0) {
		return 0
	}
	return lift / math.Sqrt(slope) // halfway between the two images' units
}

// clips reports whether black levels would cut off the shadows of an image. Floats have no black.
func clips(copies []seamscale.Copy, blacks []float64) bool {
	for k, s := range copies {
		cells, lost := 0, 0
		for i, depth := range s.Depth {
			if depth > 0 {
				if cells++; float64(pixel.Luma(s.Planes, i)) < blacks[k] {
					lost++
				}
			}
		}
		if !seamscale.Float(s) && blacks[k] > 0 && float64(lost) > mostClipped*float64(cells) {
			return true
		}
	}
	return false
}

// blackLevels returns each image's black level above the median, or nil if no two differ in it.
func (b balance) blackLevels() []float64 {
	if !slices.ContainsFunc(b.overlaps, func(o overlap) bool { return o.lift != 0 }) {
		return nil
	}
	levels := b.levels(1, func(*overlap, *zone) float64 { return 1 }, func(o *overlap, _ *zone, _ int) float64 { return -o.lift })[0]
	median := lists.Median(levels)
	for i := range levels {
		levels[i] -= median
	}
	return levels
}
