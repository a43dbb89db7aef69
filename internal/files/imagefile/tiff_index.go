package imagefile

import (
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"slices"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// tiffIndex says where the pictures of a TIFF lie. It does not change once it is made.
type tiffIndex struct {
	directories []tiffDirectory
	pages       []int        // the directories that are neither thumbnails nor levels of a pyramid; at least one
	series      []tiffSeries // at least one
	plain       bool         // nothing says what the pages mean
	previews    int          // how many directories are taken for thumbnails, though they are not marked
	measured    bool         // as for a place
	doubt       string       // why a description was set aside
	leftOut     string       // as in Info
	length      int64        // of the file
	frameCount  int
	companions  []string // the other files that hold its description or its planes
	exif        exif
	own         bool
}

type tiffDirectory struct {
	offset  int64
	err     error
	unlike  bool // it differs from the first page in its size or its samples, or is damaged
	preview bool // it seems to be a thumbnail, a label or a level of the first page
}

// tiffSeries is a stack of planes from one field of view.
type tiffSeries struct {
	picture.Stack
	name      string
	pixelSize geom.Point
	stage     *geom.Point
	taken     string // as in picture.Capture
	spread    bool   // over several files
	partOf    string
	// absent counts the planes that were never recorded, and recorded is the place of one that was.
	absent   int
	recorded tiffPlace
	// locate finds a plane that the stack holds, unless it was never recorded.
	locate func(picture.Index) (tiffPlace, bool)
}

// captureIn returns the file's EXIF, with the series' own time if it has one.
func (s tiffSeries) captureIn(x *tiffIndex) picture.Capture {
	c := x.exif.capture()
	if s.taken != "" {
		c.Time, c.Zone = s.taken, ""
	}
	return c
}

type fileState struct {
	path            string
	length, changed int64
}

// indexes spares a file of thousands of planes from being walked once for each.
var indexes, _ = lru.New[fileState, *tiffIndex](16) // fails only for a size of 0

func indexTIFF(in input) (*tiffIndex, error) {
	if in.index != nil {
		return in.index, nil
	}
	state := fileState{in.Name(), in.length, in.changed.UnixNano()}
	if x, ok := indexes.Get(state); ok {
		return x, nil
	}
	x, err := newTIFFIndex(in)
	if err == nil && len(x.directories) > 8 {
		indexes.Add(state, x)
	}
	return x, err
}

// tiffStart is what the first directory says about the whole file.
type tiffStart struct {
	libtiff.Directory
	description, imageJCounts, imageJData, microManager string
	metaMorphPlanes                                     int
	offset, length                                      int64 // of its pixels, if they lie in one plain run
}

func newTIFFIndex(in input) (*tiffIndex, error) {
	r, err := libtiff.NewReader(in.File, 0)
	if err != nil {
		return nil, damagedTIFF(err)
	}
	defer r.Close()
	first := tiffStart{Directory: r.Directory(), description: r.Text(libtiff.Description)}
	if strings.HasPrefix(first.description, imageJPrefix) {
		first.imageJCounts, first.imageJData = r.Text(libtiff.ImageJCounts), r.Text(libtiff.ImageJData)
	}
	if isOME(first.description) {
		first.microManager = r.Text(libtiff.MicroManager)
	}
	first.offset, first.length = r.Contiguous()
	first.metaMorphPlanes = r.Count(libtiff.MetaMorphPlanes)
	x := &tiffIndex{length: in.length, own: r.Text(libtiff.Software) == ownMark, exif: readEXIF(in.File)}
	if first.Colour == libtiff.Mosaic || first.Colour == libtiff.LinearRaw || r.Has(libtiff.DNGVersion) {
		return nil, errRaw
	}
	x.walk(r)
	if first.Reduced && (len(x.pages) == 0 || x.directories[x.pages[0]].err != nil) {
		if first.HasSubIFDs { // a thumbnail, with the sensor's data below it
			return nil, errRaw
		}
		x.pages = append([]int{0}, x.pages...) // a level that was cut out of a pyramid
	}
	if err := x.interpret(in, first); err != nil {
		return nil, err
	}
	if err := x.checkClaims(first); err != nil {
		return nil, err
	}
	x.frames(func(tiffPlace, error) bool {
		x.frameCount++
		return true
	})
	if x.frameCount == 0 { // It holds only other channels of a series.
		x.plain, x.frameCount = true, len(x.pages)
	}
	return x, nil
}

// maxClaim is how many times more planes a description may speak of than there are. A file that is cut short gives what it has,
// and a stack may have gaps, but the work must not grow with a number that is merely stated.
const maxClaim = 64

func (x *tiffIndex) checkClaims(first tiffStart) error {
	room, claimed := len(x.directories), 0
	if first.length > 0 {
		room = max(room, int(x.length/first.length))
	}
	for _, s := range x.series {
		if !s.spread {
			claimed += s.Count()
		}
	}
	if claimed > maxClaim*room*max(first.Samples, 1) {
		return fmt.Errorf("it is truncated or damaged: its description speaks of %d planes, and it has room for %d", claimed, room)
	}
	return nil
}

// walk lists the directories from the current one on, bad ones included.
func (x *tiffIndex) walk(r *libtiff.Reader) {
	var err error
	kind := func(d libtiff.Directory) [8]int {
		return [8]int{d.Size.X, d.Size.Y, d.Bits, d.Samples, int(d.Number), int(d.Colour), d.Orientation, alphaOf(d)}
	}
	for first := r.Directory(); !errors.Is(err, io.EOF); err = r.Next() {
		entry := tiffDirectory{offset: r.Offset(), err: err, unlike: err != nil}
		if err != nil {
			x.pages = append(x.pages, len(x.directories))
		} else if d := r.Directory(); !d.Reduced {
			if len(x.pages) == 0 {
				first = d
			}
			entry.unlike = kind(d) != kind(first)
			entry.preview = entry.unlike && isPreview(d.Size, first.Size, r.Text(libtiff.Description))
			x.pages = append(x.pages, len(x.directories))
		}
		x.directories = append(x.directories, entry)
	}
}

var namesPreview = picture.Keys(`(?is).*\b(thumbnail|label|macro|overview)\b.*`)

// isPreview reports whether a page only accompanies a larger one. Scanners of slides often do not mark such pages. It does if its description
// says so, if it has a sixteenth of the pixels at most, or if it has the same shape, but for rounding, and half the sides at most.
func isPreview(size, of image.Point, description string) bool {
	const leastSide = 16 // Below it, rounding hides the shape.
	area, whole := float64(size.X)*float64(size.Y), float64(of.X)*float64(of.Y)
	skew := math.Abs(float64(size.X)*float64(of.Y) - float64(size.Y)*float64(of.X))
	reduced := min(size.X, size.Y) >= leastSide && 2*size.X <= of.X+1 && skew <= float64(of.X+of.Y)
	return reduced || 16*area <= whole || area < whole && namesPreview(description)
}

func (x *tiffIndex) offsetOf(directory int) (int64, error) {
	if directory < 0 || directory >= len(x.directories) {
		return 0, io.ErrUnexpectedEOF
	}
	if err := x.directories[directory].err; err != nil {
		return 0, damagedTIFF(err)
	}
	return x.directories[directory].offset, nil
}

// whole reports whether the chain of directories ends as it should.
func (x *tiffIndex) whole() bool { return x.directories[len(x.directories)-1].err == nil }

// interpret finds the series. Programs that cut a stack often keep its description, so one that the file belies is
// set aside.
func (x *tiffIndex) interpret(in input, first tiffStart) (err error) {
	switch {
	case isOME(first.description):
		err = x.addOME(in, first)
	case strings.HasPrefix(first.description, imageJPrefix):
		err = x.addImageJ(in, first)
	case strings.HasPrefix(first.description, `{"`):
		err = x.addShaped(in, first)
	case first.metaMorphPlanes > 1:
		var s picture.Stack
		if s, err = picture.NewStack(1, first.metaMorphPlanes, 1); err == nil {
			x.addStack(in, first, tiffSeries{Stack: s}, "CZT")
		}
	}
	if err != nil || len(x.series) > 0 {
		return err
	}
	x.addPlain(tiffSeries{}, first)
	return nil
}

// addPlain makes the pages the only series, as focal planes, which is how ImageJ takes them. If they differ, it has only the first.
// Their bands are its channels.
func (x *tiffIndex) addPlain(s tiffSeries, first tiffStart) {
	s.Stack, s.spread, s.partOf, s.absent = picture.Stack{}.Filled(), false, "", 0
	if x.pages[0] == 0 {
		s.Channels = bandChannels(first.Directory)
		s.Banded = len(s.Channels) > 1
	}
	x.previews = len(x.pages)
	x.pages = slices.DeleteFunc(x.pages, func(page int) bool { return x.directories[page].preview })
	x.previews -= len(x.pages)
	alike := !slices.ContainsFunc(x.pages, func(page int) bool { return x.directories[page].unlike })
	if alike && len(x.pages)*len(s.Channels) <= picture.MaxPlanes {
		s.Slices = len(x.pages)
	} else if len(x.pages) > 1 {
		x.leftOut = "its pages differ in size or samples, or are damaged, so only the first page can be read; tiffsplit saves each to a file of its own"
	}
	s.locate = func(p picture.Index) (tiffPlace, bool) {
		return tiffPlace{directory: x.pages[p.Slice], sample: p.Channel}, true
	}
	x.series, x.plain = []tiffSeries{s}, true
}

// paged returns a plain index with a series for each page.
func (x *tiffIndex) paged() *tiffIndex {
	paged := *x
	if paged.plain, paged.series = false, slices.Repeat(x.series[:1], len(x.pages)); len(x.pages) > 1 {
		paged.leftOut = ""
	}
	locate := func(p picture.Index) (tiffPlace, bool) {
		return tiffPlace{directory: x.pages[p.Series], sample: p.Channel}, true
	}
	for i := range paged.series {
		paged.series[i].locate, paged.series[i].Slices = locate, 1
	}
	return &paged
}

func (x *tiffIndex) doubtCount(announced int) {
	x.doubt = fmt.Sprintf("its description speaks of %d planes, but it holds %d, so that is set aside", announced, len(x.pages))
}
