package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"sort"
)

// Apart from the ramp, colours come from the palette of Okabe and Ito, and never carry a meaning alone.
var (
	ink       = color.NRGBA{0x1b, 0x24, 0x30, 0xff}
	blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	skyBlue   = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	grey      = color.NRGBA{0x8b, 0x95, 0xa3, 0xff}
	white     = color.NRGBA{0xff, 0xff, 0xff, 0xff}
	// backdrop lies behind pictures. It is --backdrop in the style sheet.
	backdrop = color.NRGBA{0xe4, 0xe7, 0xec, 0xff}
)

// ramp runs from narrow to wide along viridis. It grows lighter at each step, so it needs no colour vision.
var ramp = [...]color.NRGBA{
	{0x44, 0x01, 0x54, 0xff}, {0x3f, 0x48, 0x9c, 0xff}, {0x25, 0x7f, 0x9a, 0xff},
	{0x22, 0xa8, 0x84, 0xff}, {0x7a, 0xcb, 0x45, 0xff}, {0xf8, 0xd4, 0x12, 0xff},
}

// rim returns the outline that sets a colour of the ramp off from any picture.
func rim(class int) color.NRGBA {
	if class < len(ramp)/2 {
		return white
	}
	return ink
}

func hex(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// classes holds the widths at which the ramp changes colour.
type classes [len(ramp) - 1]float64

// classesFor returns round widths, about evenly spaced in ratio, that tell the bulk of the given ones apart.
func classesFor(widths []float64) classes {
	widths = slices.DeleteFunc(slices.Clone(widths), func(w float64) bool { return !(w > 0) || math.IsInf(w, 0) })
	if len(widths) == 0 {
		widths = []float64{1}
	}
	slices.Sort(widths)
	lo, hi := widths[len(widths)/20], widths[len(widths)-1-len(widths)/20]
	var c classes
	for _, series := range [][]float64{{1, 1.5, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}, {1}} {
		if c = roundAbove(lo, series); c[len(c)-1] > hi {
			break
		}
	}
	return c
}

// roundAbove returns the first numbers above x that are one of the series times a power of ten.
func roundAbove(x float64, series []float64) (c classes) {
	exponent := int(math.Floor(math.Log10(x)))
	for i, n := 0, 0; n < len(c); i++ {
		if edge := series[i%len(series)] * math.Pow10(exponent+i/len(series)); edge > x {
			c[n], n = edge, n+1
		}
	}
	return c
}

// of returns the index in the ramp.
func (c classes) of(width float64) int {
	return sort.Search(len(c), func(i int) bool { return width < c[i] })
}

// swatch is one colour of a legend.
type swatch struct {
	Colour string `json:"colour"`
	Rim    string `json:"rim"`
	// From is the least width of that colour, and empty for the first.
	From string `json:"-"`
}

func (c classes) swatches() []swatch {
	swatches := make([]swatch, len(ramp))
	for i := range swatches {
		swatches[i] = swatch{Colour: hex(ramp[i]), Rim: hex(rim(i))}
		if i > 0 {
			swatches[i].From = brief(c[i-1])
		}
	}
	return swatches
}
