package blend

import (
	"image"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// MultiBand blends each octave of detail across the seams over a width that suits it (Burt and Adelson, 1983).
//
// It blends the images' differences from the cut, and adds the result to the cut. Where images agree it therefore
// changes nothing, and no image has to be continued past its edge, which is where halos and dark rims come from.
type MultiBand struct{}

// Margin implements Blender. The top level n depends on pixels up to 2·2ⁿ away, and reaches as far again.
func (MultiBand) Margin(overlap int) int {
	if overlap >= 1024 {
		return 4 << 6 // a sixth level costs half as much again, so it is kept for large images
	}
	return 4 << pixel.Clamp(bits.Len(uint(overlap/5))-1, 1, 5)
}

// Blend implements Blender. Its pyramids start at half size: at full size each pixel has one owner, of weight 1 and
// with no difference from the cut.
func (MultiBand) Blend(dst pixel.Planes, p *Patch) error {
	owners := slices.DeleteFunc(p.begin(), func(part Part) bool { return part.Owns.Empty() })
	if len(owners) < 2 || p.Margin < 8 {
		return nil
	}
	totals := gaussian(&p.sums, p.halvedOwners(&p.sums, p.Cut.Rect, 0, math.MaxInt32), bits.Len(uint(p.Margin/8))-1)
	sums := make([]pyramid, len(dst.Pix))
	for c := range sums {
		for _, level := range totals {
			sums[c] = append(sums[c], p.sums.Zeroed(level.Rect))
		}
	}
	for _, part := range owners {
		if err := addBands(dst, sums, p, part); err != nil {
			return err
		}
	}
	for c, sum := range sums {
		for n := range sum {
			divide(sum[n], totals[n])
		}
		for n := len(sum) - 1; n > 0; n-- {
			addExpanded(sum[n-1], sum[n])
		}
		addExpanded(pixel.Channel(dst, c), sum[0])
	}
	return nil
}

// addBands adds each band of an image's difference from the cut, weighted by the equally blurred area that it owns.
func addBands(dst pixel.Planes, sums []pyramid, p *Patch, part Part) error {
	p.bands.Reset()
	r := part.Owns.Inset(-p.Margin).Intersect(part.Covers)
	difference := p.bands.Planes(above(r), len(sums))
	for half, rows := range strips(r) {
		strip, err := p.layers.Difference(part.Image, rows)
		if err != nil {
			return err
		}
		for c := range sums {
			reduce(pixel.Channel(difference, c).Rows(half), pixel.Channel(strip, c))
		}
	}
	top := len(sums[0]) - 1
	weights := gaussian(&p.bands, p.halvedOwners(&p.bands, part.Owns, part.Image, part.Image), top)
	for c, sum := range sums {
		levels := append(gaussian(&p.bands, pixel.Channel(difference, c), top), pixel.Planes{Pix: make([][]float32, 1)})
		subtractOwned(pixel.Channel(dst, c), levels[0], p, part)
		for n := range sum {
			addBand(sum[n], levels[n], levels[n+1], weights[n])
		}
	}
	return nil
}

// halvedOwners returns the level above a plane over r that is 1 where lo ≤ Owner ≤ hi.
func (p *Patch) halvedOwners(memory *pixel.Arena, r image.Rectangle, lo, hi int) pixel.Planes {
	out := memory.Planes(above(r), 1)
	for half, rows := range strips(r) {
		p.strip = pixel.Resized(p.strip, StripRows*p.Cut.Rect.Dx())
		strip := pixel.Planes{Rect: rows, Pix: [][]float32{p.strip}}
		selectOwners(strip, p, lo, hi)
		reduce(out.Rows(half), strip)
	}
	return out
}

// StripRows is the most rows that MultiBand holds at full size. They stay in the processor's cache.
const StripRows = 2*48 + 3

// strips yields the level above r a few rows at a time, each with the part of r that it depends on.
func strips(r image.Rectangle) iter.Seq2[image.Rectangle, image.Rectangle] {
	const step = StripRows/2 - 1
	return func(yield func(half, rows image.Rectangle) bool) {
		all := above(r)
		for y := all.Min.Y; y < all.Max.Y; y += step {
			half := image.Rect(all.Min.X, y, all.Max.X, min(y+step, all.Max.Y))
			if !yield(half, image.Rect(r.Min.X, 2*y-2, r.Max.X, 2*half.Max.Y+1).Intersect(r)) {
				return
			}
		}
	}
}

// above returns the rectangle of the next level. It takes in all that the blur spreads to, so that the level is zero
// outside it as the kernels assume.
func above(r image.Rectangle) image.Rectangle {
	return image.Rect((r.Min.X-1)>>1, (r.Min.Y-1)>>1, (r.Max.X+3)>>1, (r.Max.Y+3)>>1)
}

// pyramid is a plane and its successive halvings.
type pyramid []pixel.Planes

// gaussian returns the pyramid of a plane.
func gaussian(memory *pixel.Arena, base pixel.Planes, top int) pyramid {
	levels := pyramid{base}
	for n := range top {
		level := memory.Planes(above(levels[n].Rect), 1)
		reduce(level, levels[n])
		levels = append(levels, level)
	}
	return levels
}
