package warp

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Burnt is the value from which a sample may have been beyond white before noise and compression.
const Burnt = 251.0 / 255

// Correction evens out an image's brightness: a value v becomes (v − Black) × exp(Gain + Shading · terms). The zero
// value changes nothing.
type Correction struct {
	// Black is the image's black level, on the scale where white is 1.
	Black float64
	// Gain is a logarithm for each of red, green and blue. A grey image takes the first.
	Gain [3]float64
	// Shading holds the factors of x, y, x², y² and r⁴. Across the image x and y go from −1 to 1, and r is the
	// distance from its middle, as a share of that of the corners.
	Shading [5]float64

	photo Photo
}

// Photo is the further correction that a camera's pictures need. The zero value changes nothing.
type Photo struct {
	// Response is how far the camera's tone curve has flattened at white, from 0 to below 1. A factor g takes v to
	// g·v / √(1 + Response·v²·(g² − 1)), so it moves highlights less than shadows, as a change of exposure does.
	Response float64
	// Local adds a cubic to the logarithm of each channel's factor. It holds the factors of LocalTerms.
	Local [3][9]float64
}

// WithPhoto returns a correction that includes a further one. That is kept out of the public fields.
func WithPhoto(c Correction, p Photo) Correction {
	c.photo = p
	return c
}

// Corrected returns a colour as a correction leaves it, at a point given from −1 to 1 in an image of a size.
func Corrected(c Correction, colour [3]float32, p geom.Point, size image.Point) [3]float32 {
	shading, local := ShadingTerms(p, size), LocalTerms(p)
	shade := floats.Dot(c.Shading[:], shading[:])
	for k, v := range colour {
		g, in := math.Exp(c.Gain[k]+shade+floats.Dot(c.photo.Local[k][:], local[:])), float64(v)-c.Black
		colour[k] = float32(g * in / math.Sqrt(1+c.photo.Response*min(in*in, 1)*(g*g-1)))
	}
	return colour
}

// LocalTerms returns what Photo.Local multiplies, at a point given from −1 to 1.
func LocalTerms(p geom.Point) [9]float64 {
	x, y := p.X, p.Y
	return [9]float64{x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y}
}

// Tone is what is done to an image's values as they are sampled. The zero value changes nothing.
type Tone struct {
	Correction
	Photo
	// White, if above 0, is where a pixel goes whose samples are all Burnt. Those above Knee go part of the way.
	Knee, White float64
}

// ToneOf returns the tone that makes a correction.
func ToneOf(c Correction) Tone { return Tone{Correction: c, Photo: c.photo} }

// ShadingTerms returns what Correction.Shading multiplies, at a point given from −1 to 1 in an image of a size.
func ShadingTerms(p geom.Point, size image.Point) [5]float64 {
	wide := wideness(size)
	rr := wide*p.X*p.X + (1-wide)*p.Y*p.Y
	return [5]float64{p.X, p.Y, p.X * p.X, p.Y * p.Y, rr * rr}
}

// wideness is the width's share of the squared diagonal.
func wideness(size image.Point) float64 {
	w, h := float64(size.X), float64(size.Y)
	return w * w / (w*w + h*h)
}
