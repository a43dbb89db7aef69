package pipeline

import (
	"fmt"
	"image"
	"image/color"

	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/imagefile"
	"github.com/mosaic/mosaic/internal/table"
)

// Source is an image, in a file or in memory. A file is read when a job needs it. The zero value is no image.
type Source struct {
	name     string
	given    bool
	inMemory bool
	img      image.Image
	position *Point
}

// File returns the image in a file, whose format is told from its content.
func File(path string) Source { return Source{name: path, given: true} }

// Image returns an image in memory, which must not change while it is in use. Messages and layouts call it name.
// Coordinates count from its top-left pixel, wherever its bounds start.
func Image(name string, img image.Image) Source {
	return Source{name: name, given: true, inMemory: true, img: img}
}

// Files returns the images of files and folders. A folder means its images in natural order.
func Files(paths ...string) ([]Source, error) {
	paths, err := imagefile.List(paths)
	sources := make([]Source, len(paths))
	for i, path := range paths {
		sources[i] = File(path)
	}
	return sources, err
}

// At returns the source with a rough position of its top-left pixel, as from a microscope's stage, for [Stitch].
func (s Source) At(position Point) Source {
	s.position = &position
	return s
}

// Name returns the path, or the name given.
func (s Source) Name() string { return s.name }

func (s Source) read(grey bool) (imagefile.Picture, error) {
	switch {
	case !s.given || s.inMemory && (s.img == nil || s.img.Bounds().Empty()):
		return imagefile.Picture{}, fail.Usage(fmt.Errorf("the source %q holds no image", s.name))
	case s.inMemory:
		return imagefile.Picture{Image: s.img}, nil
	case grey:
		return imagefile.ReadGrey(s.name)
	}
	return imagefile.Read(s.name)
}

// probe describes the image without decoding it.
func (s Source) probe() (imagefile.Info, error) {
	if s.given && !s.inMemory {
		return imagefile.Probe(s.name)
	}
	if _, err := s.read(false); err != nil {
		return imagefile.Info{}, err
	}
	model, size := s.img.ColorModel(), s.img.Bounds().Size()
	if _, paletted := model.(color.Palette); paletted { // a slice, which cannot be compared
		model = color.NRGBAModel
	}
	return imagefile.Info{
		Width: size.X, Height: size.Y, Pages: 1,
		Grey: model == color.GrayModel || model == color.Gray16Model,
		Deep: model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model,
	}, nil
}

// Table is a list of correspondences from another matcher, or from a person's clicks.
type Table struct {
	// Name is put before messages about it.
	Name string
	Rows []Match
	// Step is the precision of the coordinates, such as 1 for whole pixels. No estimated tolerance goes below
	// what that rounding can cause. If 0, rows of whole numbers are taken to have step 1, and others to be exact.
	Step float64

	warnings []string
}

// ReadTable reads correspondences from a spreadsheet's text file, a Hugin project or BigWarp landmarks.
func ReadTable(path string) (Table, error) {
	t, err := table.ReadMatches(path)
	return Table{path, t.Rows, t.Step, t.Warnings}, err
}

func (t Table) step() float64 {
	if t.Step > 0 {
		return t.Step
	}
	for _, m := range t.Rows {
		for _, v := range [4]float64{m.A.X, m.A.Y, m.B.X, m.B.Y} {
			if v != float64(int64(v)) {
				return 0
			}
		}
	}
	return 1
}
