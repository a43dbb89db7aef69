package imagefile

import (
	"errors"
	"fmt"
	"image"
	"io"
	"iter"

	"github.com/mosaic/mosaic/internal/imagefile/libtiff"
)

var tiffFormat = format{
	name:       "TIFF",
	extensions: []string{".tif", ".tiff", ".btf", ".tf8"},
	matches: func(head string) bool {
		return hasAt(head, 0, "II*\x00") || hasAt(head, 0, "MM\x00*") || hasAt(head, 0, "II+\x00") || hasAt(head, 0, "MM\x00+")
	},
	header: tiffHeader,
	decode: decodeTIFF,
}

// openTIFF returns a reader at the first page.
func openTIFF(in input) (*libtiff.Reader, error) {
	r, err := libtiff.NewReader(in.File)
	if err != nil {
		return nil, fmt.Errorf("it is truncated or damaged (%w)", err)
	}
	first := r.Directory()
	if !first.Reduced {
		return r, nil
	}
	if err := nextTIFFPage(r); err == nil {
		return r, nil
	}
	r.Close()
	if first.HasSubIFDs { // a thumbnail, with the sensor's data below it
		return nil, errRaw
	}
	return libtiff.NewReader(in.File) // a level that was cut out of a pyramid
}

// nextTIFFPage skips thumbnails and the levels of a pyramid. It returns io.EOF after the last page.
func nextTIFFPage(r *libtiff.Reader) error {
	for {
		switch err := r.Next(); {
		case errors.Is(err, io.EOF):
			return err
		case err != nil:
			return fmt.Errorf("it is truncated or damaged (%w)", err)
		case !r.Directory().Reduced:
			return nil
		}
	}
}

func tiffHeader(in input) (header, error) {
	r, err := openTIFF(in)
	if err != nil {
		return header{}, err
	}
	defer r.Close()
	page, err := describeTIFF(r.Directory())
	return page.header(), err
}

// countTIFFPages counts what tiffPages yields, bad pages included.
func countTIFFPages(in input) (int, error) {
	r, err := openTIFF(in)
	if err != nil {
		return 0, err
	}
	defer r.Close()
	pages := 1
	for !errors.Is(nextTIFFPage(r), io.EOF) {
		pages++
	}
	return pages, nil
}

func decodeTIFF(in input, _ header, _ bool) (Picture, error) {
	r, err := openTIFF(in)
	if err != nil {
		return Picture{}, err
	}
	defer r.Close()
	p, err := decodeTIFFPage(r)
	if err == nil && !errors.Is(nextTIFFPage(r), io.EOF) {
		p.Warnings = append(p.Warnings, "the file has several pages, and only the first page is used")
	}
	return p, err
}

// tiffPages yields each page upright.
func tiffPages(in input) iter.Seq2[Picture, error] {
	return func(yield func(Picture, error) bool) {
		r, err := openTIFF(in)
		if err != nil {
			yield(Picture{}, err)
			return
		}
		defer r.Close()
		for ; !errors.Is(err, io.EOF); err = nextTIFFPage(r) {
			var p Picture
			if err == nil {
				p, err = decodeTIFFPage(r)
			}
			if err == nil {
				p.Image = orientation(r.Directory().Orientation).apply(p.Image)
			}
			if !yield(p, err) {
				return
			}
		}
	}
}

// tiffPage is a directory, and the way to read it.
type tiffPage struct {
	libtiff.Directory
	colours int // the samples that give the colour, or 0 if libtiff must convert it
	alpha   bool
}

func describeTIFF(d libtiff.Directory) (tiffPage, error) {
	p := tiffPage{Directory: d}
	p.colours = map[libtiff.Colour]int{
		libtiff.WhiteIsZero: 1, libtiff.Grey: 1, libtiff.Indexed: 1, libtiff.RGB: 3, libtiff.CMYK: 4,
	}[d.Colour]
	// Some programs, OpenCV among them, write RGBA without saying that the fourth sample is alpha.
	p.alpha = p.colours > 0 && d.Samples > p.colours && (d.Extra != libtiff.Unspecified || p.colours == 3 && d.Samples == 4)
	if err := p.header().checkLimits(); err != nil {
		return p, err
	}
	pixel := float64(max(d.Samples*((d.Bits+7)/8), p.storedLayout().pixel()))
	area := func(size image.Point) float64 { return float64(size.X) * float64(size.Y) }
	chunkLimit := float64(1 << 28) // bytes
	if p.colours > 0 {             // libtiff's own conversion fills a whole chunk before it finds the data missing
		chunkLimit = max(chunkLimit, min(4*area(d.Size)*pixel, maxDecoded))
	}
	switch {
	case area(d.Size)*pixel > maxDecoded:
		return p, tooLarge(d.Size)
	case d.Chunk.X < 1 || d.Chunk.Y < 1 || area(d.Chunk)*pixel > chunkLimit:
		return p, fmt.Errorf("its strips or tiles of %d × %d pixels are too large or empty; save it with small tiles", d.Chunk.X, d.Chunk.Y)
	case d.Samples < p.colours || d.Colour == libtiff.Indexed && d.Palette[0] == nil:
		return p, errors.New("its samples do not match its colour space")
	case p.colours > 0 && !p.numbersSupported():
		return p, fmt.Errorf("%d-bit samples of format %d are not supported in its colour space", d.Bits, d.Number)
	}
	return p, nil
}

func (p tiffPage) numbersSupported() bool {
	plain := p.Colour == libtiff.Grey || p.Colour == libtiff.RGB
	switch p.Number {
	case libtiff.Unsigned:
		return 1 <= p.Bits && p.Bits <= 16 || p.Bits == 32 && plain
	case libtiff.Signed:
		return plain && (p.Bits == 8 || p.Bits == 16 || p.Bits == 32)
	case libtiff.Float:
		return (plain || p.Colour == libtiff.WhiteIsZero) && (p.Bits == 16 || p.Bits == 32 || p.Bits == 64)
	}
	return false
}

func (p tiffPage) header() header {
	info := Info{Width: p.Size.X, Height: p.Size.Y, Grey: p.colours == 1, Deep: p.colours > 0 && p.Bits > 8, Alpha: p.alpha}
	if p.Colour == libtiff.Indexed {
		info.Grey = greyPalette(p.palette())
	}
	return header{Info: info, orientation: orientation(p.Orientation)}
}

// decodeTIFFPage returns the current page as it is stored.
func decodeTIFFPage(r *libtiff.Reader) (Picture, error) {
	p, err := describeTIFF(r.Directory())
	if err == nil {
		err = r.Check()
	}
	if err != nil {
		return Picture{}, err
	}
	if p.colours == 0 {
		img, err := r.RGBA()
		return Picture{Image: img}, err
	}
	stored, err := p.readSamples(r)
	if err != nil {
		return Picture{}, err
	}
	img := p.interpret(stored)
	return Picture{img, p.warnings(img)}, nil
}

func (p tiffPage) warnings(img image.Image) (warnings []string) {
	if used := p.storedLayout().channels; used < p.Samples {
		warnings = append(warnings, fmt.Sprintf("it has %d channels, and those after channel %d are not used", p.Samples, used))
	}
	if p.alpha && p.Extra == libtiff.Unspecified && !opaque(img) {
		warnings = append(warnings, "its fourth channel has no stated meaning, and is taken as alpha")
	}
	if f, ok := img.(*Float); ok {
		warnings = append(warnings, f.rangeWarnings()...)
	}
	return warnings
}
