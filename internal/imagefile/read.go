// Package imagefile reads and writes image files. It tells input formats apart by content, and output formats by
// extension. Every error and warning names the file. docs/formats.md states what is supported.
package imagefile

import (
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"iter"
	"os"
)

// Limits on an image that is read, applied to its header.
const (
	maxSide    = 1 << 20
	maxPixels  = 1 << 30
	maxDecoded = 4 << 30 // bytes
)

// Picture is a decoded image, upright and with its origin at (0, 0).
type Picture struct {
	// Image is an *image.Gray, Gray16, Paletted, NRGBA or NRGBA64, an opaque *image.RGBA or RGBA64, or a *Float.
	Image    image.Image
	Warnings []string
}

// Info is what the header of a file says.
type Info struct {
	Width, Height int // after orientation
	Pages         int
	Grey          bool // with or without alpha
	Deep          bool // over 8 bits a sample
	Alpha         bool
}

// Read decodes a file without loss. Of several pages it takes the first, with a warning.
func Read(path string) (Picture, error) { return read(path, false) }

// ReadGrey is Read for a caller that needs only brightness. It returns an *image.Gray where that is quicker.
func ReadGrey(path string) (Picture, error) { return read(path, true) }

func read(path string, grey bool) (Picture, error) {
	in, err := open(path)
	if err != nil {
		return Picture{}, named(path, err)
	}
	defer in.Close()
	p, err := in.decode(grey)
	return labelled(path, p, in.explain(err))
}

// Probe reads the header of a file. It refuses an image over the limits, but may miss damage further on.
func Probe(path string) (Info, error) {
	in, err := open(path)
	if err != nil {
		return Info{}, named(path, err)
	}
	defer in.Close()
	h, err := in.header()
	if err == nil && in.format == &tiffFormat {
		h.Pages, err = countTIFFPages(in)
	}
	if err != nil {
		return Info{}, named(path, in.explain(err))
	}
	if h.orientation.transposes() {
		h.Width, h.Height = h.Height, h.Width
	}
	return h.Info, nil
}

// Pages decodes every page of a TIFF in turn, or the one image of another file. A bad page yields its error,
// and the rest follow if they can be found.
func Pages(path string) iter.Seq2[Picture, error] {
	return func(yield func(Picture, error) bool) {
		in, err := open(path)
		if err != nil {
			yield(Picture{}, named(path, err))
			return
		}
		defer in.Close()
		if in.format != &tiffFormat {
			p, err := in.decode(false)
			yield(labelled(path, p, in.explain(err)))
			return
		}
		page := 0
		for p, err := range tiffPages(in) {
			page++
			if !yield(labelled(fmt.Sprintf("%s, page %d", path, page), p, in.explain(err))) {
				return
			}
		}
	}
}

// header describes an image as it is stored, before its orientation is applied.
type header struct {
	Info
	orientation orientation
	inks        bool // a CMYK JPEG
}

func (h header) size() image.Point { return image.Pt(h.Width, h.Height) }

func (h header) checkLimits() error {
	pixel := 4
	if h.Grey && !h.Alpha {
		pixel = 1
	}
	if h.Deep {
		pixel *= 2
	}
	switch {
	case h.Width <= 0 || h.Height <= 0:
		return fmt.Errorf("its header gives a size of %d × %d pixels", h.Width, h.Height)
	case max(h.Width, h.Height) > maxSide || h.Width*h.Height > maxPixels || h.Width*h.Height*pixel > maxDecoded:
		return tooLarge(h.size())
	}
	return nil
}

func tooLarge(size image.Point) error {
	return fmt.Errorf("%d × %d pixels is over the limit of %d on a side, %d in all and %d GiB once decoded",
		size.X, size.Y, maxSide, maxPixels, maxDecoded>>30)
}

// input is an open file of a known format.
type input struct {
	*os.File
	length int64
	format *format
}

func open(path string) (input, error) {
	info, err := os.Stat(path) // first, because opening a pipe may wait for ever
	switch {
	case err != nil:
		return input{}, err
	case info.IsDir():
		return input{}, errors.New("it is a folder, not an image")
	case !info.Mode().IsRegular():
		return input{}, errors.New("it is a pipe or a device; save the image to a file")
	case info.Size() == 0:
		return input{}, errors.New("the file is empty")
	}
	file, err := os.Open(path)
	if err != nil {
		return input{}, err
	}
	in := input{File: file, length: info.Size()}
	head, err := in.bytes(0, min(in.length, headLength))
	if err == nil {
		in.format, err = formatOf(head)
	}
	if err != nil {
		file.Close()
	}
	return in, err
}

// from returns a reader of the rest of the file.
func (in input) from(offset int64) *io.SectionReader {
	return io.NewSectionReader(in.File, offset, max(0, in.length-offset))
}

// bytes returns a part of the file, or io.ErrUnexpectedEOF if the file is too short.
func (in input) bytes(offset, length int64) ([]byte, error) {
	switch {
	case offset+length > in.length:
		return nil, io.ErrUnexpectedEOF
	case length > maxDecoded:
		return nil, fmt.Errorf("the file is over the limit of %d GiB", maxDecoded>>30)
	}
	data := make([]byte, length)
	_, err := in.ReadAt(data, offset)
	return data, err
}

func (in input) header() (header, error) {
	h, err := in.format.header(in)
	if err != nil {
		return h, err
	}
	h.Pages = 1
	return h, h.checkLimits()
}

func (in input) decode(grey bool) (Picture, error) {
	h, err := in.header()
	if err != nil {
		return Picture{}, err
	}
	p, err := in.format.decode(in, h, grey)
	if err != nil {
		return Picture{}, err
	}
	p.Image = h.orientation.apply(p.Image)
	return p, nil
}

// explain words a decoder's error for a user. Nil stays nil.
func (in input) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return fmt.Errorf("this %s file is truncated: it ends before the image does", in.format.name)
	}
	return fmt.Errorf("cannot read this %s file: %w", in.format.name, err)
}

// labelled puts a name before the error or each warning.
func labelled(name string, p Picture, err error) (Picture, error) {
	if err != nil {
		return Picture{}, named(name, err)
	}
	for i, w := range p.Warnings {
		p.Warnings[i] = name + ": " + w
	}
	return p, nil
}

func named(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
