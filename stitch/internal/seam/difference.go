package seam

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
)

// The tuned numbers of a difference, whose unit is the mean brightness of the overlap.
const (
	// mostDifference keeps a lamp from outweighing all else.
	mostDifference = 4
	// fineCost weighs the square of a difference that only the full-size pixels show. The square tells print from grass and noise.
	fineCost = 1
	// falloff is the share of a difference that is still felt one cell away. It keeps seams so far from a moving
	// thing that blending does not bring back its ghost.
	falloff = 0.8
	// bridgeFalloff is the same between two places of one thing, and parting those is bridgeCost times as bad as cutting through it.
	bridgeFalloff, bridgeCost = 0.97, 2
	// A thing stands out by what it has over standsOut times the mean difference. Texture that misfits does not.
	standsOut = 3
)

// compare sets the differences between s and what lies there.
func (t *table) compare(s *layer) {
	brightness, n := float32(1e-6), 0
	for i := range t.cells {
		if c := &t.cells[i]; c.contested() {
			c.freshLuma, c.oldLuma = pixel.Luma(s.Planes, int(c.fresh)), pixel.Luma(c.owner.Planes, int(c.old))
			brightness, n = brightness+pixel.Abs(c.freshLuma+c.oldLuma)/2, n+1
		}
	}
	if n == 0 {
		return
	}
	unit, usual := float32(n)/brightness, float32(0)
	for i := range t.cells {
		c := &t.cells[i]
		if !c.contested() {
			continue
		}
		coarse := pixel.Abs(c.freshLuma - c.oldLuma)
		if len(s.Pix) == len(c.owner.Pix) {
			a, b := pixel.Colour(s.Planes, int(c.fresh)), pixel.Colour(c.owner.Planes, int(c.old))
			coarse = max(pixel.Abs(a[0]-b[0]), pixel.Abs(a[1]-b[1]), pixel.Abs(a[2]-b[2]))
		}
		fine := unit * (c.freshLuma*seamscale.Fine(&s.Copy, int(c.fresh)) - c.oldLuma*seamscale.Fine(&c.owner.Copy, int(c.old)))
		usual += unit * pixel.Abs(c.freshLuma-c.oldLuma)
		c.difference = min(unit*coarse+fineCost*fine*fine, mostDifference)
	}
	t.bridge(unit, standsOut*usual/float32(n))
	t.spread()
}

// bridge raises the difference between a cell where one image is the brighter, and one in line with it where the other is. A tall thing
// lies at two places, and leaves such a pair. A seam between them would show it twice, or not at all. Only what passes least counts.
func (t *table) bridge(unit, least float32) {
	width, first, last := t.rect.Dx(), slices.IndexFunc(t.cells, func(c cell) bool { return c.contested() }), len(t.cells)-1
	for !t.cells[last].contested() {
		last--
	}
	t.trails = pixel.Resized(t.trails, len(t.cells))
	// follow returns how much brighter the fresh image and the old one have lately been, on coming to a cell.
	follow := func(c *cell, before [2]float32) [2]float32 {
		if !c.contested() {
			return [2]float32{}
		}
		excess := unit * (c.freshLuma - c.oldLuma)
		return [2]float32{max(bridgeCost*(excess-least), bridgeFalloff*before[0]), max(bridgeCost*(-excess-least), bridgeFalloff*before[1])}
	}
	for _, step := range [4]int{1, width - 1, width, width + 1} {
		clear(t.trails)
		for i := max(step, first); i <= last; i++ {
			t.trails[i] = follow(&t.cells[i], t.trails[i-step])
		}
		for i := min(len(t.cells)-step-1, last); i >= first; i-- { // The trails from the other side take the place of those that are used.
			c, before := &t.cells[i], t.trails[i]
			if !c.contested() {
				continue
			}
			after := follow(c, t.trails[i+step])
			t.trails[i], c.difference = after, max(c.difference, min(before[0], after[1], mostDifference), min(before[1], after[0], mostDifference))
		}
	}
}

// spread lets each difference be felt nearby.
func (t *table) spread() {
	width := t.rect.Dx()
	for i := width; i < len(t.cells); i++ {
		c := &t.cells[i]
		c.difference = greater(c.difference, falloff*greater(t.cells[i-1].difference, t.cells[i-width].difference))
	}
	for i := len(t.cells) - width - 1; i >= 0; i-- {
		c := &t.cells[i]
		c.difference = greater(c.difference, falloff*greater(t.cells[i+1].difference, t.cells[i+width].difference))
	}
}

// greater is max for numbers that are not negative, whose bits have their order. The builtin's care for NaN is slow in a chain.
func greater(a, b float32) float32 {
	return math.Float32frombits(max(math.Float32bits(a), math.Float32bits(b)))
}
