package picture

import (
	"image"
	"math"
	"slices"
)

// NoData is the value, if one is Stated, that stands for no measurement. In floats NaN always does.
type NoData struct {
	Stated bool
	Value  float64
}

// hugeValue is where measurements end. Programs mark what they lack with the ends of the range of floats, and the square of
// anything near those is infinite.
const hugeValue = 1e30

// holdsData reports whether a pixel, without its alpha, is a measurement. One colour alone may have the no-data value by chance.
func holdsData[F Real](none NoData, colours []F) bool {
	blank := none.Stated
	for _, v := range colours {
		if !(v > -hugeValue && v < hugeValue) {
			return false
		}
		blank = blank && float64(v) == none.Value
	}
	return !blank
}

// MayLackData reports whether some value of the samples stands for no data.
func (d Description) MayLackData() bool { return d.NoData.Stated || d.Sample.Float() }

// Missing tells for each pixel, row by row, whether it holds no data or is wholly transparent. It is nil if none is.
func (p *Picture) Missing() []bool {
	if !p.Alpha && !p.MayLackData() {
		return nil
	}
	var row []float64
	missing, n := make([]bool, p.Rect.Dx()*p.Rect.Dy()), p.Bands()
	for y := range p.Rect.Dy() {
		flags := missing[y*p.Rect.Dx():][:p.Rect.Dx()]
		if p.Sample == Uint8 && !p.NoData.Stated { // the commonest, for which alpha alone decides
			for x, alpha := 0, p.Row(p.Rect.Min.Y + y)[n-1:]; x < len(flags); x++ {
				flags[x] = alpha[n*x] == 0
			}
			continue
		}
		row = Read(p, p.Rect.Min.Y+y, row)
		for x := range flags {
			flags[x] = !Holds(p, row[n*x:])
		}
	}
	if !slices.Contains(missing, true) {
		return nil
	}
	return missing
}

// Brightness returns the brightness of each pixel of a row at its own value, in dst if it has room. It is NaN where there is no data.
func Brightness(p *Picture, y int, dst []float64) []float64 {
	dst = Read(p, y, dst)
	if p.Bands() == 1 && !p.MayLackData() {
		return dst
	}
	for x, n := 0, p.Bands(); x < p.Rect.Dx(); x++ {
		dst[x] = p.brightnessOf(dst[n*x:])
	}
	return dst[:p.Rect.Dx()]
}

// BrightnessAt is Brightness for one pixel in Rect.
func (p *Picture) BrightnessAt(x, y int) float64 {
	pixel := p.Pixel(x, y)
	return p.brightnessOf(pixel[:])
}

func (p *Picture) brightnessOf(pixel []float64) float64 {
	switch {
	case !holdsData(p.NoData, pixel[:p.Colours()]):
		return math.NaN()
	case p.Colour:
		return Luma(pixel[0], pixel[1], pixel[2])
	}
	return pixel[0]
}

// Holds reports whether a pixel, given by its samples, has data and is not wholly transparent.
func Holds[F Real](p *Picture, pixel []F) bool {
	return holdsData(p.NoData, pixel[:p.Colours()]) && (!p.Alpha || pixel[p.Colours()] > 0)
}

// Void returns the value of a pixel that nothing covers: the no-data value, or else NaN in floats and 0 in integers.
func (d Description) Void() float64 {
	switch {
	case d.NoData.Stated:
		return d.NoData.Value
	case d.Sample.Float():
		return math.NaN()
	}
	return 0
}

// Empty returns a picture that nothing covers.
func (d Description) Empty(r image.Rectangle) *Picture {
	p := d.New(r)
	if d.Void() != 0 && !r.Empty() {
		WriteCovered(p, r.Min.Y, make([]float64, r.Dx()*d.Bands()), make([]bool, r.Dx()))
		for y := r.Min.Y + 1; y < r.Max.Y; y++ {
			copy(p.Row(y), p.Row(r.Min.Y))
		}
	}
	return p
}

// WriteCovered is Write for a row of which only some pixels are covered. The others become void and transparent. A covered one that
// would pass for no data, as by the overshoot of an interpolation, gets the next value. It spoils the row.
func WriteCovered(p *Picture, y int, row []float64, covered []bool) {
	n, colours, void := p.Bands(), p.Colours(), p.Void()
	lo, hi := p.Sample.Limits()
	for x, has := range covered {
		pixel := row[n*x:][:n]
		if !has {
			for c := range colours {
				pixel[c] = void
			}
			clear(pixel[colours:])
		} else if p.NoData.Stated && !slices.ContainsFunc(pixel[:colours], func(v float64) bool { return p.Sample.stored(min(max(v, lo), hi)) != void }) {
			pixel[0] = p.Sample.beside(void, pixel[0])
		}
	}
	Write(p, y, row)
}

// WithNoData returns the picture with another value for what it lacks. It returns p if that is its own.
func (p *Picture) WithNoData(none NoData) *Picture {
	if p.NoData == none {
		return p
	}
	var row []float64
	out, covered, n := p.blank(p.Form), make([]bool, p.Rect.Dx()), p.Bands()
	out.NoData = none
	for y := p.Rect.Min.Y; y < p.Rect.Max.Y; y++ {
		row = Read(p, y, row)
		for x := range covered {
			covered[x] = Holds(p, row[n*x:])
		}
		WriteCovered(out, y, row, covered)
	}
	return out
}

// stored returns a value within the limits as the type holds it.
func (s Sample) stored(v float64) float64 {
	switch s {
	case Float64:
		return v
	case Float32:
		return float64(float32(v))
	}
	return math.Floor(v + 0.5)
}

// beside returns the type's next value after v, on the side of another if the type goes on there.
func (s Sample) beside(v, towards float64) float64 {
	way := 1.0
	if lo, hi := s.Limits(); v == hi || towards < v && v > lo {
		way = -1
	}
	switch s {
	case Float64:
		return math.Nextafter(v, way*math.MaxFloat64)
	case Float32:
		return float64(math.Nextafter32(float32(v), float32(way)*math.MaxFloat32))
	}
	return v + way
}

// sentinelGap is how many times the range of all other values a negative whole number must lie below them, to stand for no data.
const sentinelGap = 4

// Sentinel returns the value, such as −9999, with which a picture of floats marks what it lacks though its file does not say so.
func (p *Picture) Sentinel() NoData {
	var row []float64
	lowest, next, highest := math.Inf(1), math.Inf(1), math.Inf(-1)
	for y := p.Rect.Min.Y; p.Sample.Float() && y < p.Rect.Max.Y; y++ {
		row = Read(p, y, row)
		for _, v := range row {
			switch {
			case !(v > -hugeValue && v < hugeValue):
			case v < lowest:
				lowest, next, highest = v, lowest, max(highest, v)
			case v > lowest:
				next, highest = min(next, v), max(highest, v)
			}
		}
	}
	if lowest < 0 && next < highest && next-lowest > sentinelGap*(highest-next) && lowest == math.Round(lowest) {
		return NoData{true, lowest}
	}
	return NoData{}
}
