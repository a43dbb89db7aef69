package imagefile

import (
	"cmp"
	"fmt"
	"image"
	"iter"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/picture"
)

var tiffExtensions = []string{".tif", ".tiff", ".btf", ".tf2", ".tf8"}

var tiffFormat = format{
	name:       "TIFF",
	extensions: tiffExtensions,
	matches:    isTIFF,
	header:     tiffHeader,
	decode:     decodeTIFF,
	frames:     tiffFrames,
}

func isTIFF(head string) bool {
	return hasAt(head, 0, "II*\x00") || hasAt(head, 0, "MM\x00*") || hasAt(head, 0, "II+\x00") || hasAt(head, 0, "MM\x00+")
}

// tiffPlace is where the pixels of a plane lie.
type tiffPlace struct {
	file      string // or empty for the one at hand
	directory int    // counts all in the file's chain
	shift     int64  // bytes from the directory's own pixels to these
	sample    int    // the first one of a pixel to use
	// measured says that each sample is a value of its own, whatever colour space the directory claims for showing it.
	measured bool
}

// visit calls do with a reader at a place, which may be in another file.
func (at tiffPlace) visit(in input, do func(*libtiff.Reader, tiffPage) error) error {
	if at.measured = at.measured || in.index != nil && in.index.measured; at.file != "" {
		other, err := openFile(at.file)
		if err == nil {
			defer other.Close()
			err = tiffPlace{"", at.directory, at.shift, at.sample, at.measured}.visit(other, do)
		}
		if err != nil {
			return fail.InFile(at.file, err)
		}
		return nil
	}
	var offset int64
	if at.directory != 0 {
		index, err := indexTIFF(in)
		if err != nil {
			return err
		}
		if offset, err = index.offsetOf(at.directory); err != nil {
			return err
		}
	}
	r, err := libtiff.NewReader(in.File, offset)
	if err != nil {
		return damagedTIFF(err)
	}
	defer r.Close()
	page, err := describeTIFF(r, at)
	if err != nil {
		return err
	}
	return do(r, page)
}

func damagedTIFF(err error) error { return fmt.Errorf("it is truncated or damaged (%w)", err) }

func tiffHeader(in input) (h header, err error) {
	index, err := indexTIFF(in)
	if err != nil {
		return h, err
	}
	plain := index.plain
	if in.plane != nil && in.plane.Paged && plain {
		index = index.paged()
	}
	in.index = index
	s, at := &index.series[0], tiffPlace{directory: index.pages[0]}
	absent := false
	if p := in.plane; p != nil {
		if p.Series < 0 || p.Series >= len(index.series) || !index.series[p.Series].Holds(*p) {
			return h, missingPlane(*p)
		}
		s = &index.series[p.Series]
		var found bool
		if at, found = s.locate(*p); !found { // It has the form of those that were recorded.
			at, absent = s.recorded, true
		}
	}
	err = at.visit(in, func(r *libtiff.Reader, page tiffPage) error {
		h = page.header(r)
		if bands := len(bandsOf(r.Directory())); plain && bands > len(s.Channels) {
			h.leftOut = fmt.Sprintf("a page has %d bands, and only %d can be read; tiffsplit saves each page to a file of its own", bands, len(s.Channels))
		}
		return nil
	})
	h.index, h.place, h.Own, h.Pages, h.Series = index, at, index.own, index.frameCount, len(index.series)
	h.Name, h.Stack, h.PixelSize, h.Stage, h.PartOf = s.name, s.Stack, s.pixelSize, s.stage, s.partOf
	h.Channels = slices.Clone(h.Channels) // The index is shared.
	if h.Banded {
		nameBands(h.Channels, h.BandNotes)
	}
	h.Capture = s.captureIn(index)
	h.Focal, h.GPS, h.absent = index.exif.focal(float64(h.Width), float64(h.Height)), index.exif.place(), absent
	h.warnings, h.leftOut = append(h.warnings, index.passedOver(in.plane != nil)...), cmp.Or(index.leftOut, h.leftOut)
	h.warnings = append(h.warnings, index.previewNotes()...)
	if s.absent > 0 {
		h.warnings = append(h.warnings, fmt.Sprintf("%d of its %d planes were never recorded, and hold no data", s.absent, s.Count()))
	}
	return h, err
}

// previewNotes tells of the pages that were set aside by their look alone.
func (x *tiffIndex) previewNotes() []string {
	if x.previews == 0 {
		return nil
	}
	return []string{fmt.Sprintf("pages that are taken for thumbnails, labels or reduced levels: %d", x.previews)}
}

// passedOver tells of the pictures that a reader of one does not get, unless it knows of the planes.
func (x *tiffIndex) passedOver(byPlane bool) (warnings []string) {
	s := x.series[0]
	switch {
	case x.doubt != "":
		warnings = append(warnings, x.doubt)
	case byPlane || x.plain && len(x.pages) > 1:
	case len(x.series) > 1:
		return []string{fmt.Sprintf("the file has %d series, and only the first plane of the first is used", len(x.series))}
	case s.Count() > 1 && !s.spread:
		return []string{onlyFirstPlane + s.Describe(picture.Index{})}
	}
	if len(x.pages) > 1 && x.leftOut == "" && !byPlane {
		warnings = append(warnings, "the file has several pages, and only the first page is used")
	}
	return warnings
}

func decodeTIFF(in input, h header, _ bool) (p *picture.Picture, err error) {
	in.index = h.index
	err = h.place.visit(in, func(r *libtiff.Reader, page tiffPage) error {
		if h.absent {
			p = h.New(image.Rectangle{Max: h.size()})
			for y, row := 0, make([]float64, h.Width*h.Bands()); y < h.Height; y++ {
				picture.WriteCovered(p, y, row, make([]bool, h.Width))
			}
			return nil
		}
		p, err = page.decode(r)
		return err
	})
	return p, err
}

// tiffFrames yields each frame upright.
func tiffFrames(in input) iter.Seq2[*picture.Picture, error] {
	return func(yield func(*picture.Picture, error) bool) {
		index, err := indexTIFF(in)
		if err != nil {
			yield(nil, err)
			return
		}
		in.index = index
		notes := index.frameNotes()
		for at, err := range index.frames {
			var p *picture.Picture
			if err == nil {
				err = at.visit(in, func(r *libtiff.Reader, page tiffPage) (err error) {
					if p, err = page.decode(r); err == nil {
						h := page.header(r)
						s := index.series[0]
						h.Stack, h.PixelSize, h.Capture = s.Stack, s.pixelSize, s.captureIn(index)
						p = h.describe(p)
					}
					return err
				})
			}
			if err == nil {
				p.Warnings, notes = append(p.Warnings, notes...), nil
			}
			if !yield(p, err) {
				return
			}
		}
	}
}

// frames yields the place of each frame in this file. The first frame past the end of the file is the last.
func (x *tiffIndex) frames(yield func(tiffPlace, error) bool) {
	if x.plain {
		for _, page := range x.pages {
			if !yield(tiffPlace{directory: page}, nil) {
				return
			}
		}
		return
	}
	for i := range x.series {
		for p := range film(x.series[i].Stack, i) {
			at, found := x.series[i].locate(p)
			var err error
			if !found {
				err = missingPlane(p)
			}
			pastEnd := at.directory >= len(x.directories) || at.shift >= x.length
			if at.file == "" && (!yield(at, err) || pastEnd) {
				return
			}
		}
	}
}

// frameNotes tells of the planes that frames leaves out.
func (x *tiffIndex) frameNotes() (notes []string) {
	if notes = append(filmNotes(x.series[0].Stack), x.previewNotes()...); len(x.pages) == 1 && x.leftOut != "" {
		notes = append(notes, x.leftOut)
	}
	if x.doubt != "" {
		notes = append(notes, x.doubt)
	}
	return notes
}
