package seam

import (
	"math"

	"github.com/mosaic/mosaic/stitch/internal/seamscale"
)

// The image with more real detail is preferred, by detailGain for each cell and by the logarithm of their ratio. It has steeper gradients
// if it is in better focus. A copy does not show how fine its image is, so a close-up leads by its scale, beyond likeZooms.
const detailGain, likeZooms = 0.05, 1.2

// gradients sums the products of two images' gradients over an overlap.
type gradients struct {
	fresh, old, both float64
	lead             float32
}

// settle finds by how much the fresh image leads. An image leads only if its gradients are a multiple of the other's, by regression. So
// noise or a passer-by, which only add gradients, give no lead.
func (s *gradients) settle(fresh, old seamscale.Copy) {
	finer := math.Log(seamscale.Zoom(old) / seamscale.Zoom(fresh))
	s.lead = float32(detailGain * math.Copysign(max(math.Abs(finer)-math.Log(likeZooms), 0), finer))
	if s.both > 0 {
		ratio := max(0, math.Log(s.both/s.old)) - max(0, math.Log(s.both/s.fresh))
		s.lead += float32(detailGain * ratio)
	}
}

// weighDetail gives each contested cell the gradients of the whole overlap with its owner.
func (t *table) weighDetail(s *layer) {
	sums, width := map[*layer]*gradients{}, t.rect.Dx()
	var owner *layer
	var sum *gradients
	for i := range len(t.cells) - width {
		c := &t.cells[i]
		if !c.contested() {
			continue
		}
		if c.owner != owner {
			if owner = c.owner; sums[owner] == nil {
				sums[owner] = &gradients{}
			}
			sum = sums[owner]
		}
		c.gradients = sum
		for _, next := range [2]*cell{&t.cells[i+1], &t.cells[i+width]} {
			if next.covered && next.owner == owner {
				fresh, old := float64(next.freshLuma-c.freshLuma), float64(next.oldLuma-c.oldLuma)
				sum.fresh, sum.old, sum.both = sum.fresh+fresh*fresh, sum.old+old*old, sum.both+fresh*old
			}
		}
	}
	for owner, sum := range sums {
		sum.settle(s.Copy, owner.Copy)
	}
}
