package imagefile

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// tiffPage is a directory, and the way to read it.
type tiffPage struct {
	libtiff.Directory
	shift      int64
	colours    int   // how many samples give the colour, or 0 if libtiff must convert it
	used       []int // the samples of a pixel that are read: those, and then alpha
	alpha      bool
	extra      libtiff.Extra // what alpha is said to be
	d50        bool          // the white of Lab is D50, and not D65
	alphaTo255 bool          // as libvips counts it in Lab of signed numbers or floats
}

func isAlpha(e libtiff.Extra) bool { return e == libtiff.Alpha || e == libtiff.Premultiplied }

// greyChannels returns how many channels the samples of a directory are, if it is grey, and otherwise 1.
func greyChannels(d libtiff.Directory) int {
	if d.Colour != libtiff.Grey || slices.ContainsFunc(d.Extras, isAlpha) {
		return 1
	}
	return max(d.Samples, 1)
}

// isDisplayTable reports whether a palette only shows measured values in colour. That of a picture is in no order.
func isDisplayTable(d libtiff.Directory) bool {
	const mostStep = 8 << 8 // between neighbours, on average
	steps := 0
	for _, colour := range d.Palette {
		for i := 1; i < len(colour); i++ {
			steps += max(int(colour[i])-int(colour[i-1]), int(colour[i-1])-int(colour[i]))
		}
	}
	return d.Colour == libtiff.Indexed && steps < 3*mostStep*len(d.Palette[0])
}

func describeTIFF(r *libtiff.Reader, at tiffPlace) (tiffPage, error) {
	p := tiffPage{Directory: r.Directory(), shift: at.shift}
	if at.measured {
		p.Colour, p.Extras = libtiff.Grey, nil
	}
	switch p.Colour {
	case libtiff.WhiteIsZero, libtiff.Grey, libtiff.Indexed:
		p.colours = 1
	case libtiff.RGB:
		p.colours = 3
	case libtiff.CMYK:
		p.colours = 4
	case libtiff.Lab, libtiff.OffsetLab:
		// Few files state their white. Photoshop means D50 and libvips, ImageMagick and scikit-image mean D65.
		p.colours = 3
		p.d50 = math.Abs(p.WhiteX-0.3457) < 0.01 || p.WhiteX == 0 && (p.Colour == libtiff.OffsetLab || strings.HasPrefix(r.Text(libtiff.Software), "Adobe"))
		if p.alphaTo255 = p.Number != libtiff.Unsigned; p.Number == libtiff.Signed {
			p.Number = libtiff.Unsigned
		}
	}
	for c := range p.colours {
		p.used = append(p.used, at.sample+c)
	}
	p.findAlpha()
	p.widenPalette()
	return p, p.check()
}

func (p *tiffPage) findAlpha() {
	i := slices.IndexFunc(p.Extras, isAlpha)
	switch {
	case p.colours == 0 || p.Samples <= p.colours:
	case i >= 0:
		p.alpha, p.extra, p.used = true, p.Extras[i], append(p.used, p.Samples-len(p.Extras)+i)
	case len(p.Extras) == 0 && p.Colour == libtiff.RGB && p.Samples == 4: // as OpenCV writes RGBA
		p.alpha, p.used = true, append(p.used, 3)
	}
}

func (p *tiffPage) lab() bool { return p.Colour == libtiff.Lab || p.Colour == libtiff.OffsetLab }

func (p *tiffPage) check() error {
	if err := p.outline().checkLimits(); err != nil {
		return err
	}
	pixel := float64(max(p.Samples*((p.Bits+7)/8), len(p.used)*p.storedSample().Bytes()))
	area := func(size image.Point) float64 { return float64(size.X) * float64(size.Y) }
	chunkLimit := float64(1 << 28) // bytes
	if p.colours > 0 {             // libtiff's own conversion fills a whole chunk before it finds the data missing
		chunkLimit = max(chunkLimit, min(4*area(p.Size)*pixel, maxDecoded))
	}
	switch {
	case area(p.Size)*pixel > maxDecoded:
		return tooLarge(p.Size)
	case p.Chunk.X < 1 || p.Chunk.Y < 1 || area(p.Chunk)*pixel > chunkLimit:
		return fmt.Errorf("its strips or tiles of %d × %d pixels are too large or empty; save it with small tiles", p.Chunk.X, p.Chunk.Y)
	case slices.ContainsFunc(p.used, func(s int) bool { return s < 0 || s >= p.Samples }), p.Colour == libtiff.Indexed && p.Palette[0] == nil:
		return errors.New("its samples do not match its colour space")
	case p.colours > 0 && !p.numbersSupported():
		return fmt.Errorf("%d-bit samples of format %d are not supported in its colour space", p.Bits, p.Number)
	}
	return nil
}

func (p *tiffPage) numbersSupported() bool {
	plain := p.Colour == libtiff.Grey || p.Colour == libtiff.RGB
	switch p.Number {
	case libtiff.Unsigned:
		return p.Bits == 8 || p.Bits == 16 || 1 <= p.Bits && p.Bits < 16 && !p.lab() || (p.Bits == 32 || p.Bits == 64) && plain
	case libtiff.Signed:
		return plain && (p.Bits == 8 || p.Bits == 16 || p.Bits == 32 || p.Bits == 64)
	case libtiff.Float:
		return (plain || p.lab() || p.Colour == libtiff.WhiteIsZero) && (p.Bits == 16 || p.Bits == 32 || p.Bits == 64)
	}
	return false
}

// form returns that of the decoded page, and for a palette that of its colours.
func (p *tiffPage) form() picture.Form {
	switch {
	case p.colours == 0:
		return picture.Form{Colour: true}
	case p.lab():
		return tonalForm(p.Bits > 8, true, p.alpha)
	case p.Colour == libtiff.Indexed:
		return tonalForm(p.Bits > 8, picture.PaletteForm(p.palette()).Colour, p.alpha)
	}
	return picture.Form{Sample: p.storedSample(), Colour: p.colours > 1, Alpha: p.alpha}
}

// outline returns a header with the page's size, form and orientation.
func (p *tiffPage) outline() header {
	return header{Info: Info{Description: picture.Description{Form: p.form()}, Width: p.Size.X, Height: p.Size.Y, Orientation: Orientation(p.Orientation)}}
}

// header returns all that the page's own directory says.
func (p *tiffPage) header(r *libtiff.Reader) header {
	h := p.outline()
	h.Profile, h.DPI = r.Text(libtiff.Profile), dotsPerInch(geom.Point{X: p.Resolution[0], Y: p.Resolution[1]}, p.Unit)
	return h
}

// decode returns the page as it is stored.
func (p *tiffPage) decode(r *libtiff.Reader) (*picture.Picture, error) {
	if err := r.Check(); err != nil {
		return nil, err
	}
	if p.colours == 0 && p.shift != 0 {
		return nil, errors.New("its colour space is not supported in a stack with one directory")
	}
	if p.colours == 0 {
		img, err := r.RGBA()
		if err != nil {
			return nil, err
		}
		return picture.Of(img), nil
	}
	stored, err := p.readSamples(r)
	if err != nil {
		return nil, err
	}
	img := p.interpret(stored)
	img.Warnings = p.warnings(img)
	return img, nil
}

func (p *tiffPage) warnings(img *picture.Picture) (warnings []string) {
	if len(p.used) < p.Samples && greyChannels(p.Directory) == 1 {
		warnings = append(warnings, fmt.Sprintf("of its %d channels, %d are neither colour nor alpha, and are not used", p.Samples, p.Samples-len(p.used)))
	}
	if p.alpha && p.extra == libtiff.Unspecified && !img.Opaque() {
		warnings = append(warnings, "its fourth channel has no stated meaning, and is taken as alpha")
	}
	return warnings
}
