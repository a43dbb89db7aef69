package imagefile

import (
	"errors"
	"fmt"
	"image"
	"image/color"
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
	counts     bool          // its samples are numbers, so they keep their values however few their bits
	alphaTo255 bool          // as libvips counts it in Lab of signed numbers or floats
}

func isAlpha(e libtiff.Extra) bool { return e == libtiff.Alpha || e == libtiff.Premultiplied }

// bandsOf returns the samples of a directory that are channels of their own: all but alpha, if they are more than its grey or its
// red, green and blue. Otherwise it returns nil.
func bandsOf(d libtiff.Directory) (samples []int) {
	colours := map[libtiff.Colour]int{libtiff.Grey: 1, libtiff.RGB: 3}[d.Colour]
	alpha := alphaOf(d)
	for s := range min(d.Samples, picture.MaxChannels) {
		if s != alpha {
			samples = append(samples, s)
		}
	}
	if colours == 0 || len(samples) <= colours {
		return nil
	}
	return samples
}

// alphaOf returns the sample that is alpha, or −1.
func alphaOf(d libtiff.Directory) int {
	if i := slices.IndexFunc(d.Extras, isAlpha); i >= 0 {
		return d.Samples - len(d.Extras) + i
	}
	if len(d.Extras) == 0 && d.Colour == libtiff.RGB && d.Samples == 4 { // as OpenCV writes RGBA
		return 3
	}
	return -1
}

// bandChannels returns a channel for each band of a directory, or else its one channel.
func bandChannels(d libtiff.Directory) []picture.Channel {
	channels := make([]picture.Channel, max(len(bandsOf(d)), 1))
	if len(channels) > 3 && d.Colour == libtiff.RGB {
		copy(channels, []picture.Channel{
			{Role: picture.Red, Colour: color.RGBA{R: 0xff, A: 0xff}},
			{Role: picture.Green, Colour: color.RGBA{G: 0xff, A: 0xff}},
			{Role: picture.Blue, Colour: color.RGBA{B: 0xff, A: 0xff}},
		})
	}
	return channels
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
	if bands := bandsOf(p.Directory); at.sample < len(bands) {
		p.Colour, at.sample = libtiff.Grey, bands[at.sample]
	}
	p.counts = p.Colour == libtiff.Grey && (at.measured || bandsOf(r.Directory()) != nil || r.Text(libtiff.NoData)+r.Text(libtiff.GeoKeys) != "")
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
	if sample := alphaOf(p.Directory); p.colours > 0 && sample >= p.colours {
		p.alpha, p.used = true, append(p.used, sample)
		if i := slices.IndexFunc(p.Extras, isAlpha); i >= 0 {
			p.extra = p.Extras[i]
		}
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
	h.addGeoTags(r)
	h.long = p.Bits == 64 && p.Number != libtiff.Float
	if p.colours > 0 && len(p.used) < p.Samples && p.Colour != libtiff.Grey {
		h.leftOut = fmt.Sprintf("of its %d bands, %d are neither colour nor alpha, and can be read only beside grey or RGB; "+
			"save them to a file of their own, as with gdal_translate -b", p.Samples, p.Samples-len(p.used))
	}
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
	var img *picture.Picture
	if profile := r.Text(libtiff.Profile); p.Colour != libtiff.CMYK || !isInkProfile(profile) {
		img = p.interpret(stored)
	} else if img, err = fromInks(p.inks(stored), p.alpha, profile); err != nil {
		return nil, err
	}
	img.Warnings = p.warnings(img)
	return img, nil
}

func (p *tiffPage) warnings(img *picture.Picture) (warnings []string) {
	if p.alpha && p.extra == libtiff.Unspecified && !img.Opaque() {
		warnings = append(warnings, "its fourth channel has no stated meaning, and is taken as alpha")
	}
	return warnings
}
