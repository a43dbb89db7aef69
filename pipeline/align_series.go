package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/parts"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
)

// series is the images to align: separate ones, or the frames of a film or a stack.
type series struct {
	// sources is nil for a film, whose path is then film.
	sources []Source
	film    string
	// saved holds a film that came from a pipe.
	saved *os.File
	// affordFrame refuses a frame of the film that is too large for memory.
	affordFrame func(imagefile.Info) error
	// count is 0 if it is not known. at is the number of the reference.
	count, at int
	// stack is the shape of the one file that holds them all, along its times or else its focal planes. It is nil for others.
	stack *picture.Stack
	// main is the plane of the reference that is measured, among its channels.
	main     picture.Index
	channels picture.Stack
	notes    []string
}

// prepped is an image on its way through an alignment.
type prepped struct {
	Aligned
	source Source
	name   string
	info   imagefile.Info
	// main is its own plane that is measured, and picture holds that if it is not nil. readable says that it could be read.
	main     picture.Index
	picture  *picture.Picture
	readable bool
	notes    []string
	// lost says why it cannot be aligned, and broken why the series ends here.
	lost, broken error
}

func (j *job) openSeries(ctx context.Context, sources []Source, reference string) (*series, error) {
	if len(sources) == 0 {
		return nil, fail.Usage(errors.New("there are no images to align"))
	}
	s := &series{notes: strings.FieldsFunc(sources[0].notes, func(r rune) bool { return r == '\n' })}
	if isFilm(sources) {
		s.film = sources[0].name
		return s, s.choose(reference)
	}
	if s.sources = sources; len(sources) == 1 {
		if err := s.unstack(); err != nil {
			return nil, err
		}
	}
	s.count = len(s.sources)
	if err := s.choose(reference); err != nil {
		return nil, err
	}
	info, err := s.sources[s.at].probe()
	if err != nil {
		return nil, err
	}
	if s.stack != nil && s.stack.Times == 1 {
		info.Slices = 1
	}
	s.channels = info.Stack
	s.main, err = j.Slide.bestPlane(ctx, s.sources[s.at:s.at+1], info.Stack)
	return s, err
}

// unstack makes a source of each frame of the one file.
func (s *series) unstack() error {
	file := s.sources[0].inPlane(picture.Index{Paged: true})
	info, err := file.probe()
	if err != nil {
		return err
	}
	switch s.sources = nil; {
	case info.Times*info.Slices > 1 && info.Series > 1:
		return fail.Usage(fmt.Errorf("%s holds %d stacks; save each to a file of its own", file.name, info.Series))
	case info.Times*info.Slices*info.Series == 1:
		return fail.Usage(fmt.Errorf("%s is one image; give another, a folder, a film or a stack", file.name))
	case info.Series > 1:
		info.Times = info.Series
	}
	s.stack = &info.Stack
	for k := range cmp.Or(info.Times-1, info.Slices-1) + 1 {
		s.sources = append(s.sources, file.inPlane(picture.Index{Series: min(k, info.Series-1), Paged: true}))
	}
	return nil
}

// choose finds the reference, by its path, its name or its number.
func (s *series) choose(reference string) error {
	if reference == "" {
		return nil
	}
	for _, same := range []func(Source) bool{
		func(o Source) bool { return absolute(o.name) == absolute(reference) },
		func(o Source) bool { return filepath.Base(o.name) == reference },
	} {
		if s.at = slices.IndexFunc(s.sources, same); s.at >= 0 {
			return nil
		}
	}
	var err error
	if s.at, err = strconv.Atoi(reference); err != nil || s.at < 0 || s.film == "" && s.at >= s.count {
		return fail.Usage(fmt.Errorf("the reference %q is neither one of the images nor the number of one, from 0", reference))
	}
	return nil
}

// followed reports whether the images follow each other, so that the tracker can.
func (s *series) followed() bool { return s.film != "" || s.stack != nil }

// planes returns the shape of one image.
func (s *series) planes(m *prepped) picture.Stack {
	switch {
	case s.stack == nil || m.info.Series > 1:
		return m.info.Stack
	case s.stack.Times > 1:
		return m.info.Frame(m.Frame, -1)
	}
	return m.info.Frame(-1, m.Frame)
}

// planeOf returns one of an image's planes.
func (s *series) planeOf(m *prepped, p picture.Index) Source {
	switch {
	case s.stack == nil || m.info.Series > 1:
	case s.stack.Times > 1:
		p.Time = m.Frame
	default:
		p.Slice = m.Frame
	}
	return m.source.inChannel(p)
}

func (s *series) image(number int) prepped {
	source := s.sources[number]
	m := prepped{Aligned: Aligned{Frame: number, Path: source.name}, source: source, name: source.name}
	if s.stack != nil {
		m.name = parts.Frame(m.name, number)
	}
	return m
}

// like describes the reference, or a film's first frame.
func (s *series) like(ctx context.Context) (m prepped, err error) {
	if s.film == "" {
		m = s.image(s.at)
	} else {
		s.play(ctx, func(first prepped) bool { m = first; return false })
		defer m.source.held.Release()
	}
	if err = cmp.Or(m.broken, m.lost); err == nil {
		m.info, err = m.source.probe()
	}
	return m, err
}

// images yields all in their order.
func (s *series) images(ctx context.Context) iter.Seq[prepped] {
	return func(yield func(prepped) bool) {
		if s.film != "" {
			s.play(ctx, yield)
			return
		}
		for k := 0; k < s.count && yield(s.image(k)); k++ { //nolint:revive // The condition does the work.
		}
	}
}

// spool saves a film from a pipe, since a series is read several times.
func (s *series) spool(ctx context.Context) (err error) {
	pipe := os.Stdin
	if s.saved, err = os.CreateTemp("", "mosaic-"); err != nil {
		return err
	}
	copied := make(chan error, 1)
	go func() { // Opening and reading a pipe may wait for ever.
		var err error
		if s.film != footage.Stdin {
			if pipe, err = os.Open(s.film); err != nil {
				copied <- err
				return
			}
			defer pipe.Close()
		}
		_, err = io.Copy(s.saved, pipe)
		copied <- err
	}()
	select {
	case err = <-copied:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *series) close() {
	if s.saved != nil {
		s.saved.Close()
		os.Remove(s.saved.Name())
	}
}

// path returns where the film can be read.
func (s *series) path() string {
	if s.saved != nil {
		return s.saved.Name()
	}
	return s.film
}

func (s *series) play(ctx context.Context, yield func(prepped) bool) {
	film, err := footage.OpenFilm(ctx, s.path())
	if err != nil {
		yield(prepped{broken: err})
		return
	}
	number := 0
	for shot, err := range film.Shots {
		m := prepped{Aligned: Aligned{Frame: number, Path: s.film}, source: frameOf(s.film, number, shot.Held), name: strings.Replace(shot.Name, s.path(), s.film, 1), broken: err}
		if err == nil && shot.Held == nil {
			_, m.lost = shot.Load()
		} else if err == nil {
			m.broken = s.affordFrame(shot.Held.Info())
		}
		if number++; !yield(m) {
			return
		}
	}
}
