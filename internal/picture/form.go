package picture

import "math"

// Sample is the type of a picture's numbers. They lie in memory in the machine's byte order.
type Sample uint8

// The types of sample. Each holds more than those before it, or as much.
const (
	Uint8 Sample = iota
	Int8
	Uint16
	Int16
	Uint32
	Int32
	Float32
	Float64
)

var sampleTypes = [...]struct {
	name   string
	bytes  int
	lo, hi float64
}{
	Uint8:   {"8-bit", 1, 0, math.MaxUint8},
	Int8:    {"signed 8-bit", 1, math.MinInt8, math.MaxInt8},
	Uint16:  {"16-bit", 2, 0, math.MaxUint16},
	Int16:   {"signed 16-bit", 2, math.MinInt16, math.MaxInt16},
	Uint32:  {"32-bit", 4, 0, math.MaxUint32},
	Int32:   {"signed 32-bit", 4, math.MinInt32, math.MaxInt32},
	Float32: {"floating-point", 4, math.Inf(-1), math.Inf(1)},
	Float64: {"64-bit floating-point", 8, math.Inf(-1), math.Inf(1)},
}

// String returns an adjective, as in "signed 16-bit values".
func (s Sample) String() string { return sampleTypes[s].name }

// Bytes returns the size of a sample.
func (s Sample) Bytes() int { return sampleTypes[s].bytes }

// Limits returns the least and the greatest value, which for floats are infinite.
func (s Sample) Limits() (lo, hi float64) { return sampleTypes[s].lo, sampleTypes[s].hi }

// Float reports whether the type has fractions, and NaN.
func (s Sample) Float() bool { return s >= Float32 }

// Tonal reports whether the type runs from black at 0 to white at its greatest value, as those of photographs do.
func (s Sample) Tonal() bool { return s == Uint8 || s == Uint16 }

// Wide reports whether the type has values that a float32 has not.
func (s Sample) Wide() bool { return s == Uint32 || s == Int32 || s == Float64 }

// Opaque returns the alpha of an opaque pixel. For a tonal type it is also white.
func (s Sample) Opaque() float64 {
	if s.Float() {
		return 1
	}
	return sampleTypes[s].hi
}

// holds reports whether every value of another type is one of this type's.
func (s Sample) holds(other Sample) bool {
	if s.Float() {
		return s == Float64 || !other.Wide()
	}
	return sampleTypes[s].lo <= sampleTypes[other].lo && sampleTypes[other].hi <= sampleTypes[s].hi
}

// Form is what a pixel is made of: grey or else red, green and blue, and then perhaps alpha, with no padding. Alpha is
// not premultiplied. The zero value is 8-bit grey.
type Form struct {
	Sample        Sample
	Colour, Alpha bool
}

// Colours returns the number of samples in a pixel but for alpha: 1 or 3.
func (f Form) Colours() int {
	if f.Colour {
		return 3
	}
	return 1
}

// Bands returns the number of samples in a pixel.
func (f Form) Bands() int {
	if f.Alpha {
		return f.Colours() + 1
	}
	return f.Colours()
}

// PixelBytes returns the size of a pixel.
func (f Form) PixelBytes() int { return f.Bands() * f.Sample.Bytes() }

// With returns the least form that holds the pixels of both.
func (f Form) With(other Form) Form {
	joined := Form{Colour: f.Colour || other.Colour, Alpha: f.Alpha || other.Alpha}
	for !joined.Sample.holds(f.Sample) || !joined.Sample.holds(other.Sample) {
		joined.Sample++
	}
	return joined
}
