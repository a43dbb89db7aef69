package imagefile

import (
	"image"
	"image/color"
	"slices"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/picture/lcms"
)

// tonalForm returns a form of 16 bits, or else of 8.
func tonalForm(highBit, colour, alpha bool) picture.Form {
	if highBit {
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

// greys returns the palette of the shades from 0 to white. With it, samples of a few bits keep both their values and their look.
func greys(white int) color.Palette {
	palette := make(color.Palette, white+1)
	for v := range palette {
		y := uint8((v*0xff + white/2) / white)
		palette[v] = color.RGBA{y, y, y, 0xff}
	}
	return palette
}

func isInkProfile(profile string) bool {
	return hasAt(profile, 16, "CMYK") && hasAt(profile, 36, "acsp")
}

// fromInks converts CMYK to sRGB by its profile. The samples of each pixel stand side by side in a grey picture, with any alpha last.
func fromInks(inks *picture.Picture, alpha bool, profile string) (*picture.Picture, error) {
	t, err := lcms.NewTransform(profile, "", 4, alpha, inks.Sample.Bytes())
	if err != nil {
		return nil, err
	}
	defer t.Close()
	form := picture.Form{Sample: inks.Sample, Colour: true, Alpha: alpha}
	out := picture.New(image.Rect(0, 0, inks.Rect.Dx()/(form.Bands()+1), inks.Rect.Dy()), form)
	t.Apply(out.Pix, inks.Pix, out.Size(), out.Stride, inks.Stride)
	return out, nil
}
