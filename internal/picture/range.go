package picture

import (
	"fmt"
	"math/bits"
	"slices"
)

// Range is a span of values that holds 0. The zero value is unknown.
type Range struct{ Lo, Hi float64 }

// Union returns the span of both.
func (r Range) Union(other Range) Range { return Range{min(r.Lo, other.Lo), max(r.Hi, other.Hi)} }

func (r Range) String() string { return fmt.Sprintf("black at %.6g and white at %.6g", r.Lo, r.Hi) }

// Range returns the span of the picture's data, but for alpha. That of 8 bits is always whole.
func (p *Picture) Range() (span Range) {
	if p.Sample == Uint8 {
		return Range{0, p.Sample.Opaque()}
	}
	var row []float64
	for y, n, colours := p.Rect.Min.Y, p.Bands(), p.Colours(); y < p.Rect.Max.Y && !p.Rect.Empty(); y++ {
		if p.Sample == Uint16 && !p.Alpha && !p.NoData.Stated {
			span.Hi = max(span.Hi, float64(slices.Max(Samples[uint16](p.Row(y)))))
			continue
		}
		row = Read(p, y, row)
		for i, v := range row {
			if (v < span.Lo || v > span.Hi) && i%n < colours && holdsData(p.NoData, row[i-i%n:][:colours]) {
				span = span.Union(Range{v, v})
			}
		}
	}
	return span
}

// Shown returns the values of some type that become black and white for viewing. Floats within 0 to 1 keep that range. Unless
// they use all 16 bits, tonal integers end at their top rounded up to three binary digits, which leaves a little room for gains.
func (r Range) Shown(s Sample) Range {
	switch {
	case !s.Tonal() && r.Lo >= 0 && r.Hi <= 1:
		return Range{0, 1}
	case !s.Tonal():
		return r
	case s == Uint8 || r.Hi < 1 || r.Hi >= 1<<15:
		return Range{0, s.Opaque()}
	}
	top := max(uint(r.Hi), 0xff)
	return Range{0, float64(top | (1<<(bits.Len(top)-3) - 1))}
}

// Stretched returns the picture in a tonal type, with the given values as black and white. No data is black.
func (p *Picture) Stretched(shown Range, to Sample) *Picture {
	out := p.blank(Form{to, p.Colour, p.Alpha})
	out.NoData = NoData{}
	var row []float64
	gain, alphaGain := to.Opaque()/(shown.Hi-shown.Lo), to.Opaque()/p.Sample.Opaque()
	for y, colours := p.Rect.Min.Y, p.Colours(); y < p.Rect.Max.Y; y++ {
		row = Read(p, y, row)
		for pixel := range slices.Chunk(row, p.Bands()) {
			if !holdsData(p.NoData, pixel[:colours]) {
				clear(pixel)
				continue
			}
			for c, v := range pixel[:colours] {
				pixel[c] = (v - shown.Lo) * gain
			}
			if p.Alpha {
				pixel[colours] *= alphaGain
			}
		}
		Write(out, y, row)
	}
	return out
}
