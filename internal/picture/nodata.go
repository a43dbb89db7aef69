package picture

import (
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

// Missing tells for each pixel, row by row, whether it holds no data or is wholly transparent. It is nil if none is.
func (p *Picture) Missing() []bool {
	if !p.Alpha && !p.NoData.Stated && !p.Sample.Float() {
		return nil
	}
	var row []float64
	missing, n, colours := make([]bool, p.Rect.Dx()*p.Rect.Dy()), p.Bands(), p.Colours()
	for y := range p.Rect.Dy() {
		row = Read(p, p.Rect.Min.Y+y, row)
		for x := range p.Rect.Dx() {
			missing[y*p.Rect.Dx()+x] = p.Alpha && !(row[n*x+colours] > 0) || !holdsData(p.NoData, row[n*x:][:colours])
		}
	}
	if !slices.Contains(missing, true) {
		return nil
	}
	return missing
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
