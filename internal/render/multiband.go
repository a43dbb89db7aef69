package render

import (
	"image"
	"math"
	"math/bits"
	"slices"
)

// MultiBand blends each octave of detail across the seams over a width that suits it (Burt and Adelson, 1983).
//
// It blends the images' differences from the cut, and adds the result to the cut. Where images agree it therefore
// changes nothing, and no image has to be continued past its edge, which is where halos and dark rims come from.
type MultiBand struct{}

// Margin implements Blender. The top level n depends on pixels up to 2·2ⁿ away, and reaches as far again.
func (MultiBand) Margin(overlap int) int {
	if overlap >= blockSide {
		return 4 << 6 // a sixth level costs half as much again, so it is kept for large images
	}
	return 4 << clamp(bits.Len(uint(overlap/5))-1, 1, 5)
}

// Blend implements Blender.
func (MultiBand) Blend(dst Planes, p *Patch) error {
	owners := slices.DeleteFunc(slices.Clone(p.Parts), func(part Part) bool { return part.Owns.Empty() })
	if len(owners) < 2 {
		return nil
	}
	p.pixels.reset()
	covered := p.pixels.plane(p.Cut.Rect) // only its upper levels are needed for long
	selectOwners(covered, p, 0, math.MaxInt32)
	totals := gaussian(&p.memory, covered, bits.Len(uint(p.Margin/4))-1)
	sums := make([]pyramid, len(dst.Pix))
	for c := range sums {
		sums[c] = pyramid{dst.plane(c)} // at full size each pixel has one owner, of weight 1
		for _, level := range totals[1:] {
			sums[c] = append(sums[c], p.memory.zeroed(level.rect))
		}
	}
	for _, part := range owners {
		if err := addBands(sums, p, part); err != nil {
			return err
		}
	}
	for _, sum := range sums {
		for n := len(sum) - 1; n > 0; n-- {
			divide(sum[n], totals[n])
		}
		for n := len(sum) - 1; n > 0; n-- {
			addExpanded(sum[n-1], sum[n])
		}
	}
	return nil
}

// addBands adds each band of an image's difference from the cut, weighted by the equally blurred area that it owns.
func addBands(sums []pyramid, p *Patch, part Part) error {
	difference, err := p.Pixels(part, part.Owns.Inset(-p.Margin).Intersect(part.Covers))
	if err != nil {
		return err
	}
	top := len(sums[0]) - 1
	p.bands.reset()
	owned := p.bands.plane(part.Owns)
	selectOwners(owned, p, part.Image, part.Image)
	weights := gaussian(&p.bands, owned, top)
	for c, sum := range sums {
		subtract(difference.plane(c), p.Cut.plane(c))
		levels := append(gaussian(&p.bands, difference.plane(c), top), plane{})
		for n := range sum {
			addBand(sum[n], levels[n], levels[n+1], weights[n])
		}
	}
	return nil
}

// pyramid is a plane and its successive halvings.
type pyramid []plane

// gaussian returns the pyramid of a plane. Each level takes in all that the blur spreads to, so that it is zero
// outside its rectangle as the kernels assume.
func gaussian(memory *arena, base plane, top int) pyramid {
	levels := pyramid{base}
	for n := range top {
		r := levels[n].rect
		level := memory.plane(image.Rect((r.Min.X-1)>>1, (r.Min.Y-1)>>1, (r.Max.X+3)>>1, (r.Max.Y+3)>>1))
		reduce(level, levels[n])
		levels = append(levels, level)
	}
	return levels
}
