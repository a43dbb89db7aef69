package pipeline

import (
	"context"
	"fmt"
	"image"
	"path/filepath"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/channels"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/dual"
)

// Source is an image, in a file or in memory. A file is read when a job needs it. The zero value is no image.
type Source struct {
	name     string
	given    bool
	inMemory bool
	img      image.Image
	// held, if not nil, stands in for img: a frame of a film, whose number is the plane's series.
	held     *footage.Held
	position *Point
	round    int
	// plane is the picture to read, if byPlane. Otherwise it is the file's first, with a warning of any others.
	plane    picture.Index
	byPlane  bool
	channels *channels.Files
	// part, unless empty, is the half of a frame with two image circles that the plane's series means. dual is what was found of those.
	part image.Rectangle
	dual *dual.Frame
	// order, if not nil, gives where the file holds each channel of the mosaic. It is a pointer so that sources compare.
	order *[]int
	// notes tell, a line each, of the images that Files left out. The first source carries them to the job.
	notes string
	// listed is set if Files found it in a folder.
	listed bool
}

// File returns the image in a file, whose format is told from its content.
func File(path string) Source { return Source{name: path, given: true} }

// Image returns an image in memory, which must not change while it is in use. Messages and layouts call it name.
// Coordinates count from its top-left pixel, wherever its bounds start.
func Image(name string, img image.Image) Source {
	return Source{name: name, given: true, inMemory: true, img: img}
}

// Files returns the images of files and folders. A folder means its images in natural order, but for cameras'
// thumbnails and mosaics from an earlier run. [Stitch] warns of those.
// Each path is a round of its own, should [Slide.Cycles] be set.
func Files(paths ...string) (sources []Source, _ error) {
	var notes []string
	for round, path := range paths {
		found, left, err := imagefile.Gather([]string{path})
		if err != nil {
			return []Source{}, err
		}
		for _, name := range found {
			sources = append(sources, Source{name: name, given: true, round: round, listed: name != path})
		}
		notes = append(notes, left...)
	}
	if len(sources) > 0 {
		sources[0].notes = strings.Join(notes, "\n")
	}
	return sources, nil
}

// InRound returns the source as a tile of a round of imaging, for [Slide.Cycles]. Rounds go in the order of their numbers.
func (s Source) InRound(number int) Source {
	s.round = number
	return s
}

// inPlane returns one plane of the source's file.
func (s Source) inPlane(p picture.Index) Source {
	s.plane, s.byPlane = p, true
	return s
}

// expandSeries reads every header, so that a foreign file is refused before any work is done, and returns a source
// for each series. A series that is spread over several of the files counts once.
func expandSeries(ctx context.Context, sources []Source) (expanded []Source, infos []imagefile.Info, warnings []string, err error) {
	series := make([][]imagefile.Info, len(sources))
	if err := work.Each(ctx, len(sources), func(i int) (err error) {
		series[i], err = sources[i].probeAll()
		return err
	}); err != nil {
		return nil, nil, nil, err
	}
	starts := map[string]bool{}
	for i, s := range sources {
		starts[filepath.Clean(s.name)] = series[i][0].PartOf == ""
	}
	for i, s := range sources {
		warnings = append(warnings, strings.FieldsFunc(s.notes, func(r rune) bool { return r == '\n' })...)
		if start := series[i][0].PartOf; start != "" && starts[start] {
			continue
		} else if start != "" {
			starts[start] = true
		}
		for n, info := range series[i] {
			expanded, infos = append(expanded, s.inPlane(picture.Index{Series: n})), append(infos, info)
		}
	}
	return expanded, infos, warnings, nil
}

// probeAll describes each series.
func (s Source) probeAll() (infos []imagefile.Info, err error) {
	for len(infos) == 0 || len(infos) < infos[0].Series {
		info, err := s.inPlane(picture.Index{Series: len(infos)}).probe()
		if err != nil {
			return nil, err
		}
		infos = append(infos, info)
	}
	return infos, nil
}

// At returns the source with a rough position of its top-left pixel, as from a microscope's stage, for [Stitch].
func (s Source) At(position Point) Source {
	s.position = &position
	return s
}

// Name returns the path, or the name given.
func (s Source) Name() string { return s.name }

// read returns the picture, with no palette. With grey it may have no more than its brightness.
func (s Source) read(grey bool) (*picture.Picture, error) {
	p, err := s.whole().decode(grey)
	switch {
	case err != nil:
		return nil, err
	case s.part.Empty():
		return picture.Of(p), nil
	}
	return picture.Of(p).Part(s.part).From(image.Point{}).Clone(), nil
}

// whole returns the frame that the source may be a part of.
func (s Source) whole() Source {
	if !s.part.Empty() {
		s.plane.Series, s.part = 0, image.Rectangle{}
	}
	return s
}

func (s Source) check() error {
	if !s.given || s.inMemory && s.held == nil && (s.img == nil || s.img.Bounds().Empty()) {
		return fail.Usage(fmt.Errorf("the source %q holds no image", s.name))
	}
	return nil
}

func (s Source) decode(grey bool) (*picture.Picture, error) {
	switch err := s.check(); {
	case err != nil:
		return nil, err
	case s.held != nil:
		return s.held.Image()
	case s.inMemory:
		return picture.Of(s.img).From(image.Point{}), nil
	case s.byPlane:
		return imagefile.ReadPlane(s.name, s.plane, grey)
	case grey:
		return imagefile.ReadGrey(s.name)
	}
	return imagefile.Read(s.name)
}

// probe describes the image without decoding it.
func (s Source) probe() (imagefile.Info, error) {
	switch err := s.check(); {
	case err != nil:
		return imagefile.Info{}, err
	case !s.part.Empty():
		info, err := s.whole().probe()
		info.Width, info.Height = s.part.Dx(), s.part.Dy()
		return info, err
	case s.held != nil:
		return s.held.Info(), nil
	case s.inMemory:
		info := imagefile.Info{Width: s.img.Bounds().Dx(), Height: s.img.Bounds().Dy(), Pages: 1, Series: 1}
		if p, ok := s.img.(*picture.Picture); ok {
			info.Metadata = p.Metadata
		}
		info.Form, info.Stack = picture.FormOf(s.img), info.Filled()
		return info, nil
	case s.byPlane:
		return imagefile.ProbeSeries(s.name, s.plane)
	}
	return imagefile.Probe(s.name)
}
