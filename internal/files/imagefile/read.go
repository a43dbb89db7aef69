// Package imagefile reads and writes image files. It tells input formats apart by content, and output formats by
// extension. Every error and warning names the file. docs/formats.md states what is supported.
package imagefile

import (
	"errors"
	"fmt"
	"image"
	"io"
	"iter"
	"math"
	"os"
	"time"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/files/zarr"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// Limits on an image that is read, applied to its header.
const (
	maxSide    = 1 << 20
	maxPixels  = 1 << 30
	maxDecoded = 4 << 30 // bytes
)

// Info is what the header of a file says about one of its series.
type Info struct {
	// Description has, for a file with a palette, the form of its colours.
	picture.Description
	Width, Height int          // after orientation
	Pages         int          // how many frames Pages yields
	Orientation   Orientation  // which reading applies
	Focal         float64      // the focal length in pixels that EXIF suggests, or 0
	GPS           *earth.Place // where the camera was, or nil
	Animated      bool         // it is also a video
	Own           bool         // this program drew it

	Series int    // how many the file has
	Name   string // of the series
	// Stage is where the microscope's stage stood, in micrometres along its own axes, or nil.
	Stage *geom.Point
	// PartOf is the file with the first plane, if the series is spread over files and that is another.
	PartOf string

	// leftOut says what of the file no plane holds, and how to get at it. It is empty if reading leaves out nothing.
	leftOut string
}

// CheckWhole refuses a file of which reading leaves something out. A job that writes pictures asks this of each input, and
// one that only measures gets the same words as a warning.
func (i Info) CheckWhole(path string) error {
	if i.leftOut == "" {
		return nil
	}
	return fail.InFile(path, errors.New(i.leftOut))
}

// Position returns Stage in pixels, or nil if that or the size of a pixel is unknown.
func (i Info) Position() *geom.Point {
	if i.Stage == nil || !picture.IsSize(i.PixelSize) {
		return nil
	}
	return &geom.Point{X: i.Stage.X / i.PixelSize.X, Y: i.Stage.Y / i.PixelSize.Y}
}

// Read decodes a file without loss, upright and at (0, 0). Of several pages, planes or frames it takes the first, with a warning.
func Read(path string) (*picture.Picture, error) { return read(path, nil, false) }

// ReadGrey is Read for a caller that needs only brightness. It returns grey where that is quicker.
func ReadGrey(path string) (*picture.Picture, error) { return read(path, nil, true) }

// ReadPlane decodes one plane, and no other. With grey it is like ReadGrey.
func ReadPlane(path string, plane picture.Index, grey bool) (*picture.Picture, error) {
	return read(path, &plane, grey)
}

func read(path string, plane *picture.Index, grey bool) (*picture.Picture, error) {
	in, err := open(path)
	if err != nil {
		return nil, fail.InFile(path, err)
	}
	defer in.Close()
	in.plane = plane
	p, err := in.decode(grey)
	return labelled(path, p, in.explain(err))
}

// Probe reads the header of a file. It refuses an image over the limits, but may miss damage further on.
func Probe(path string) (Info, error) { return probe(path, nil) }

// ProbeSeries is Probe for the series of a plane.
func ProbeSeries(path string, of picture.Index) (Info, error) {
	return probe(path, &picture.Index{Series: of.Series, Paged: of.Paged})
}

func probe(path string, plane *picture.Index) (Info, error) {
	in, err := open(path)
	if err != nil {
		return Info{}, fail.InFile(path, err)
	}
	defer in.Close()
	in.plane = plane
	h, err := in.header()
	if err != nil {
		return Info{}, fail.InFile(path, in.explain(err))
	}
	if h.Metadata = h.Moved(h.Orientation.transform(h.size())); h.Orientation.Transposes() {
		h.Width, h.Height = h.Height, h.Width
	}
	return h.Info, nil
}

// Pages decodes the frames of a file in turn: the pages of a TIFF, the times or else the slices of a stack, or the one
// image of another file. A bad frame yields its error, and the rest follow if they can be found.
func Pages(path string) iter.Seq2[*picture.Picture, error] {
	return func(yield func(*picture.Picture, error) bool) {
		in, err := open(path)
		if err != nil {
			yield(nil, fail.InFile(path, err))
			return
		}
		defer in.Close()
		if in.format.frames == nil {
			p, err := in.decode(false)
			yield(labelled(path, p, in.explain(err)))
			return
		}
		page := 0
		for p, err := range in.format.frames(in) {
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
	inks        bool       // a CMYK JPEG
	inkProfile  string     // of its inks
	indexed     bool       // a PNG with a palette
	attachments bool       // a JPEG that announces others after it, such as a preview or a depth map
	index       *tiffIndex // of a TIFF
	place       tiffPlace
	array       fitsArray
	store       *zarr.Store
	absent      bool // the plane was never recorded
	long        bool // its samples are 64-bit integers, which are read as floats
	// warnings are for whoever decodes the image.
	warnings []string
}

func (h header) size() image.Point { return image.Pt(h.Width, h.Height) }

// blank returns a picture of zeros, of the stored size and form.
func (h header) blank() *picture.Picture { return picture.New(image.Rectangle{Max: h.size()}, h.Form) }

// describe gives a decoded picture all that the header says, and turns it upright.
func (h header) describe(p *picture.Picture) *picture.Picture {
	p.Stack, p.Metadata = h.Stack, h.Metadata
	p.Profile = fittingProfile(p.Profile, picture.FormOf(p).Colour || h.Primaries() != nil)
	if !p.NoData.Stated {
		p.NoData = p.Sentinel()
	}
	return h.Orientation.Apply(p)
}

func (h header) checkLimits() error {
	switch {
	case h.Width <= 0 || h.Height <= 0:
		return fmt.Errorf("its header gives a size of %d × %d pixels", h.Width, h.Height)
	case max(h.Width, h.Height) > maxSide || h.Width*h.Height > maxPixels || h.Width*h.Height*h.PixelBytes() > maxDecoded:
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
	plane  *picture.Index // the one that is wanted, or nil for the file's first picture
	// changed tells one state of the file from another.
	changed time.Time
	index   *tiffIndex // if it is known
}

// openFile opens a file whose format is not yet known.
func openFile(path string) (input, error) {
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
	return input{File: file, length: info.Size(), changed: info.ModTime()}, err
}

func open(path string) (input, error) {
	if isZarr(path) {
		folder, err := os.Open(path)
		return input{File: folder, format: &zarrFormat}, err
	}
	in, err := openFile(path)
	if err != nil {
		return in, err
	}
	head, err := in.bytes(0, min(in.length, headLength))
	if err == nil {
		in.format, err = formatOf(path, head)
	}
	if in.format == &tiffFormat && in.isRawTIFF() {
		in.format = &rawFormat
	}
	if err != nil {
		in.Close()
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
	data := memory.Make[byte](int(length))
	_, err := in.ReadAt(data, offset)
	return data, err
}

func (in input) header() (header, error) {
	h, err := in.format.header(in)
	if err != nil {
		return h, err
	}
	h.Pages, h.Series, h.Stack = max(h.Pages, 1), max(h.Series, 1), h.Filled()
	if h.findPrimaries(); h.Animated {
		h.leftOut = onlyFirstFrame + "; give it alone, as a film, or save its frames as images"
	}
	if isInkProfile(h.Profile) {
		h.inkProfile = h.Profile
	}
	h.Profile = fittingProfile(h.Profile, h.Colour || h.Primaries() != nil)
	if !h.Place.Stated() {
		h.Place = placeBeside(in.Name())
	}
	if p := in.plane; p != nil && (p.Series < 0 || p.Series >= h.Series || !h.Holds(*p)) {
		return h, missingPlane(*p)
	}
	return h, h.checkLimits()
}

func (in input) decode(grey bool) (*picture.Picture, error) {
	h, err := in.header()
	if err != nil {
		return nil, err
	}
	return in.decodeAs(h, grey)
}

func (in input) decodeAs(h header, grey bool) (*picture.Picture, error) {
	need := h.Width * h.Height * h.PixelBytes()
	if grey && in.format == &jpegFormat && !h.inks {
		need = h.Width * h.Height
	}
	if err := memory.Check("decoding it", need); err != nil {
		return nil, err
	}
	p, err := in.format.decode(in, h, grey)
	if err != nil {
		return nil, err
	}
	if h.long && !exactIntegers(p, h.NoData) {
		return nil, errors.New("it has 64-bit integers of 2⁵³ or more, which would be rounded; renumber them, or save them as floats")
	}
	p = h.describe(p)
	if p.Warnings = append(p.Warnings, h.warnings...); h.leftOut != "" {
		p.Warnings = append(p.Warnings, h.leftOut)
	}
	return p, nil
}

// exactIntegers reports whether the floats that were read for 64-bit integers are sure to equal them.
func exactIntegers(p *picture.Picture, void picture.NoData) bool {
	for i, v := range picture.Samples[float64](p.Pix) {
		if math.Abs(v) >= 1<<53 && (!void.Stated || v != void.Value) && i%p.Bands() < p.Colours() {
			return false
		}
	}
	return true
}

const (
	onlyFirstFrame = "the file has several frames, and only the first is used"
	onlyFirstPlane = "the file has several planes, and only the first is used: "
)

func missingPlane(p picture.Index) error {
	return fmt.Errorf("it lacks series %d, channel %d, focal plane %d, time %d", p.Series+1, p.Channel+1, p.Slice+1, p.Time+1)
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
func labelled(name string, p *picture.Picture, err error) (*picture.Picture, error) {
	if err != nil {
		return nil, fail.InFile(name, err)
	}
	for i, w := range p.Warnings {
		p.Warnings[i] = name + ": " + w
	}
	return p, nil
}
