package imagefile

import (
	"fmt"
	"image"
	"math"
	"math/bits"
)

// Range is the span of an image's values, widened to hold 0. Integers count on a scale of 16 bits. The zero value is
// unknown.
type Range struct{ Lo, Hi float64 }

// Union returns the span of both.
func (r Range) Union(other Range) Range { return Range{min(r.Lo, other.Lo), max(r.Hi, other.Hi)} }

// RangeOf returns the span of the finite colour values of a 16-bit or float image. Any other has the full range.
func RangeOf(img image.Image) Range {
	r := rasterOf(img)
	if r.depth < 2 {
		return Range{0, 0xffff}
	}
	var span Range
	for y := range r.size.Y {
		for c := range min(r.channels, 3) {
			span = span.Union(r.spanOf(r.row(y)[c*r.depth:]))
		}
	}
	return span
}

// spanOf returns the range of the channel with which a row starts.
func (l layout) spanOf(row []byte) Range {
	var lo, hi float32
	var top uint16
	for i, step := 0, l.pixel(); i < len(row); i += step {
		if l.depth == 2 {
			top = max(top, uint16(row[i])<<8|uint16(row[i+1]))
		} else if v := floatAt(row[i:], 0); v > hi && v <= math.MaxFloat32 {
			hi = v
		} else if v < lo && v >= -math.MaxFloat32 {
			lo = v
		}
	}
	return Range{float64(lo), max(float64(hi), float64(top))}
}

// shown returns the values that become black and white in a format for viewing. Integers keep 0 as black. Unless
// they use all 16 bits, white is their top rounded up to three binary digits, which leaves a little room for gains.
func (r Range) shown(float bool) Range {
	switch {
	case float && r.Lo >= 0 && r.Hi <= 1:
		return Range{0, 1}
	case float:
		return r
	case r.Hi < 1 || r.Hi >= 1<<15:
		return Range{0, 0xffff}
	}
	top := max(uint(r.Hi), 0xff)
	return Range{0, float64(top | (1<<(bits.Len(top)-3) - 1))}
}

func (r Range) String() string { return fmt.Sprintf("black at %.6g and white at %.6g", r.Lo, r.Hi) }

// stretched returns 16-bit or float pixels as integers of a depth, with the given values as black and white.
func (r raster) stretched(shown Range, depth int) raster {
	out := newRaster(r.size, layout{r.channels, depth})
	white := float64(out.white())
	black, gain, alphaGain := shown.Lo, white/(shown.Hi-shown.Lo), white
	if r.depth == 2 {
		alphaGain /= 0xffff
	}
	level := func(v float64) uint32 {
		if v > 0 { // not NaN
			return uint32(min(v, white) + 0.5)
		}
		return 0
	}
	for y := range r.size.Y {
		src, dst := r.row(y), out.row(y)
		for c := range r.channels {
			black, gain := black, gain
			if r.alpha() && c == r.channels-1 {
				black, gain = 0, alphaGain
			}
			for i := c; i < r.size.X*r.channels; i += r.channels {
				out.set(dst, i, level((r.value(src, i)-black)*gain))
			}
		}
	}
	return out
}

// value returns sample i of a row of any depth.
func (l layout) value(row []byte, i int) float64 {
	if l.depth == 4 {
		return float64(floatAt(row, i))
	}
	return float64(l.at(row, i))
}
