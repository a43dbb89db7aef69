package imagefile

import (
	"slices"

	"github.com/mosaic/mosaic/internal/picture"
)

// tonalForm returns a form of 16 bits, or else of 8.
func tonalForm(deep, colour, alpha bool) picture.Form {
	if deep {
		return picture.Form{Sample: picture.Uint16, Colour: colour, Alpha: alpha}
	}
	return picture.Form{Colour: colour, Alpha: alpha}
}

// unmultiply divides the colours of a row by their alpha.
func unmultiply(row []float64, f picture.Form) {
	for pixel := range slices.Chunk(row, f.Bands()) {
		for c, alpha := 0, pixel[f.Colours()]; c < f.Colours() && alpha > 0; c++ {
			pixel[c] = pixel[c] * f.Sample.Opaque() / alpha
		}
	}
}
