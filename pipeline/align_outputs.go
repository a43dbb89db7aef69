package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline/internal/resample"
)

// alignOutputs are the files of an alignment.
type alignOutputs struct {
	Alignment
	inputs []string
	// folder is set if each image gets a file of its own.
	folder                     bool
	file, combined, difference *outfile.File
	// averages and spools hold one for each plane of the reference.
	averages map[imagefile.Plane]*resample.Average
	spools   []*os.File
	// motions holds those of a stack's frames, until it is written.
	motions map[int]Transform
}

// claimAlignment checks that every output may be written, before any work is done.
func claimAlignment(s *series, wish Alignment) (o *alignOutputs, err error) {
	o = &alignOutputs{Alignment: wish, inputs: []string{s.film}, averages: map[imagefile.Plane]*resample.Average{}, motions: map[int]Transform{}}
	for _, source := range s.sources {
		o.inputs = slices.Compact(append(o.inputs, source.name))
	}
	info, statErr := os.Stat(o.Output)
	o.folder = !outfile.IsZarr(filepath.Clean(o.Output)) && (strings.HasSuffix(o.Output, "/") || statErr == nil && info.IsDir())
	if err := o.check(s); err != nil {
		return nil, fail.Usage(err)
	}
	if o.folder {
		err = o.checkFolder(s)
	}
	for _, claim := range []struct {
		path string
		into **outfile.File
	}{{o.Output, &o.file}, {o.Combine, &o.combined}, {o.Difference, &o.difference}} {
		if claim.path != "" && err == nil && (claim.into != &o.file || !o.folder) {
			if err = imagefile.CheckName(claim.path); err == nil {
				*claim.into, err = outfile.Create(claim.path, o.Replace, o.inputs)
			}
		}
	}
	if err != nil {
		o.discard()
	}
	return o, err
}

func (o *alignOutputs) check(s *series) error {
	isPair, names := s.count == 2 && s.stack == nil, slices.DeleteFunc([]string{o.Output, o.Combine, o.Difference}, func(name string) bool { return name == "" })
	for i := range names {
		names[i] = absolute(names[i])
	}
	slices.Sort(names)
	switch {
	case len(slices.Compact(slices.Clone(names))) < len(names):
		return errors.New("two outputs name the same file")
	case o.Difference != "" && !isPair:
		return errors.New("a difference is that of two images")
	case o.Median && o.Combine == "":
		return errors.New("a median needs a file to combine the images into")
	case o.Output == "" || o.folder || isPair:
	case s.stack == nil:
		return fmt.Errorf("%s can hold one image; name a folder, with a slash at its end", o.Output)
	case !imagefile.HoldsPlanes(o.Output):
		return fmt.Errorf("%s can hold one plane; a stack goes to an .ome.tif, an .ome.zarr or a folder", o.Output)
	}
	return nil
}

// checkFolder makes the folder, and refuses names that are taken there or would be given twice.
func (o *alignOutputs) checkFolder(s *series) error {
	if err := os.MkdirAll(o.Output, 0o777); err != nil {
		return err
	}
	owners := map[string]string{}
	for k, source := range s.sources {
		m := s.image(k)
		m.info, _ = source.probe() // An image that cannot be read is named when its turn comes.
		path := o.pathOf(s, &m)
		if other, taken := owners[path]; taken {
			return fail.Usage(fmt.Errorf("%s and %s would both be written to %s", other, m.name, path))
		}
		owners[path] = m.name
		if err := outfile.Check(path, o.Replace, o.inputs); err != nil {
			return err
		}
	}
	return nil
}

// pathOf returns an image's own name in the folder, with another ending if that format cannot be written or cannot hold it.
func (o *alignOutputs) pathOf(s *series, m *prepped) string {
	name := filepath.Base(m.Path)
	if s.followed() {
		name = fmt.Sprintf("%06d", m.Frame)
	}
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	switch {
	case imagefile.HoldsPlanes(name):
	case s.planes(m).Count() > 1:
		name = stem + ".ome.tif"
	case imagefile.CheckName(name) == nil:
	case m.info.Float || s.stack != nil:
		name = stem + ".tif"
	default:
		name = stem + ".png"
	}
	return filepath.Join(o.Output, name)
}

func (o *alignOutputs) discard() {
	for _, f := range []*outfile.File{o.file, o.combined, o.difference} {
		f.Discard()
	}
	for _, spool := range o.spools {
		spool.Close()
	}
}

// write saves the planes of an image of some shape, with the metadata of like in the reference's pixels.
func (a *aligner) write(ctx context.Context, out *outfile.File, like *prepped, shape imagefile.Stack, draw func(imagefile.Plane) (resample.Picture, error)) (warnings []string, err error) {
	meta := like.info.Scaled(1 / like.Result.Scale)
	meta.DPI, meta.PixelSize = cmp.Or(a.reference.info.DPI, meta.DPI), cmp.Or(a.reference.info.PixelSize, meta.PixelSize)
	if shape.Count() > 1 || imagefile.HoldsPlanes(out.Path()) {
		warnings, err = imagefile.WriteMosaic(ctx, out, imagefile.Mosaic{Metadata: meta, Stack: shape, Main: a.main, Open: func(_ context.Context, p imagefile.Plane) (imagefile.Sheet, error) {
			picture, err := draw(p)
			if err != nil {
				return imagefile.Sheet{}, err
			}
			return picture.Sheet(), nil
		}})
	} else if picture, drawErr := draw(a.main); drawErr != nil {
		return nil, drawErr
	} else {
		warnings, err = imagefile.WriteCopy(ctx, out, picture.Image(), meta)
	}
	if err != nil {
		return nil, err
	}
	return warnings, out.Commit()
}

// add writes what can be written of an image at once, and notes the rest.
func (o *alignOutputs) add(ctx context.Context, a *aligner, m *prepped, main resample.Picture) (err error) {
	draw := func(p imagefile.Plane) (resample.Picture, error) {
		if p == a.main {
			return main, nil
		}
		return a.plane(ctx, m, p)
	}
	var out *outfile.File
	switch {
	case o.folder:
		if out, err = outfile.Create(o.pathOf(a.series, m), o.Replace, o.inputs); err != nil {
			return err
		}
		defer out.Discard()
	case a.stack != nil && o.file != nil && resample.KindOf(m.info) != resample.KindOf(a.reference.info):
		return fail.Usage(fmt.Errorf("%s has another type of sample than the reference, and one stack cannot hold both; name a folder", m.name))
	case a.stack != nil:
		o.motions[m.Frame] = m.Motion
	case m.Frame != a.at:
		out = o.file
	}
	var warnings []string
	if out != nil {
		warnings, err = a.write(ctx, out, m, a.planes(m), draw)
	}
	if m.Result.Warnings = append(m.Result.Warnings, warnings...); err == nil && o.difference != nil && m.Frame != a.at {
		_, err = a.write(ctx, o.difference, &a.reference, a.planes(m), func(p imagefile.Plane) (resample.Picture, error) {
			first, errA := a.plane(ctx, &a.reference, p)
			second, errB := draw(p)
			if err := cmp.Or(errA, errB); err != nil {
				return first, err
			}
			return first.Difference(second), nil
		})
	}
	if err != nil || o.combined == nil {
		return err
	}
	return o.combine(a, m, draw)
}

func (o *alignOutputs) combine(a *aligner, m *prepped, draw func(imagefile.Plane) (resample.Picture, error)) error {
	shape := a.planes(&a.reference)
	switch {
	case !slices.Equal(shape.Planes(), a.planes(m).Planes()):
		return fmt.Errorf("%s has %s, and cannot be combined with the reference's %s", m.name, shapeOf(a.planes(m)), shapeOf(shape))
	case shape.Count() > 1 && !imagefile.HoldsPlanes(o.Combine):
		return fail.Usage(fmt.Errorf("%s can hold one plane of %d; combine them into an .ome.tif", o.Combine, shape.Count()))
	}
	for _, p := range shape.Planes() {
		if o.averages[p] == nil {
			var spool *os.File
			if o.Median {
				var err error
				if spool, err = o.combined.Scratch(); err != nil {
					return err
				}
				o.spools = append(o.spools, spool)
			}
			o.averages[p] = resample.NewAverage(resample.KindOf(a.reference.info), a.size(), spool)
		}
		picture, err := draw(p)
		if err == nil {
			err = o.averages[p].Add(m.name, picture)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// finish writes the outputs that hold all the images. A frame of a stack that was left out is blank, so that the others keep their numbers.
func (o *alignOutputs) finish(ctx context.Context, a *aligner) (err error) {
	if a.stack != nil && o.file != nil {
		_, err = a.write(ctx, o.file, &a.reference, *a.stack, func(p imagefile.Plane) (resample.Picture, error) {
			number := &p.Slice
			if a.stack.Times > 1 {
				number = &p.Time
			}
			m, aligned := a.image(*number), false
			if m.Motion, aligned = o.motions[*number]; !aligned {
				return resample.Empty(resample.KindOf(a.reference.info), a.size()), nil
			}
			*number, m.info = 0, a.reference.info
			return a.plane(ctx, &m, p)
		})
	}
	if err == nil && o.combined != nil {
		_, err = a.write(ctx, o.combined, &a.reference, a.planes(&a.reference), func(p imagefile.Plane) (resample.Picture, error) {
			return o.averages[p].Picture(ctx)
		})
	}
	return err
}
