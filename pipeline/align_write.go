package pipeline

import (
	"cmp"
	"context"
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

// alignWriter draws the pictures of an alignment into its outputs.
type alignWriter struct {
	*alignOutputs
	// averages holds one for each plane of the reference.
	averages map[imagefile.Plane]*resample.Average
	// motions holds those of a stack's frames, until it is written.
	motions map[int]Transform
}

func newAlignWriter(outputs *alignOutputs) *alignWriter {
	return &alignWriter{alignOutputs: outputs, averages: map[imagefile.Plane]*resample.Average{}, motions: map[int]Transform{}}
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

// write saves the planes of an image of some shape, with the metadata of like in the reference's pixels.
func (a *aligner) write(ctx context.Context, path string, like *prepped, shape imagefile.Stack, draw func(imagefile.Plane) (resample.Picture, error)) (warnings []string, err error) {
	err = a.outputs.write(path, func(out *outfile.File) (err error) {
		warnings, err = a.encode(ctx, out, like, shape, draw)
		return err
	})
	return warnings, err
}

func (a *aligner) encode(ctx context.Context, out *outfile.File, like *prepped, shape imagefile.Stack, draw func(imagefile.Plane) (resample.Picture, error)) (warnings []string, err error) {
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
	return warnings, err
}

// add writes what can be written of an image at once, and notes the rest.
func (o *alignWriter) add(ctx context.Context, a *aligner, m *prepped, main resample.Picture) (err error) {
	draw := func(p imagefile.Plane) (resample.Picture, error) {
		if p == a.main {
			return main, nil
		}
		return a.plane(ctx, m, p)
	}
	var out string
	switch {
	case o.folder:
		out = o.pathOf(a.series, m)
	case a.stack != nil && o.file() != "" && resample.KindOf(m.info) != resample.KindOf(a.reference.info):
		return fail.Usage(fmt.Errorf("%s has another type of sample than the reference, and one stack cannot hold both; name a folder", m.name))
	case a.stack != nil:
		o.motions[m.Frame] = m.Motion
	case m.Frame != a.at:
		out = o.file()
	}
	var warnings []string
	if out != "" {
		warnings, err = a.write(ctx, out, m, a.planes(m), draw)
	}
	if m.Result.Warnings = append(m.Result.Warnings, warnings...); err == nil && o.Difference != "" && m.Frame != a.at {
		_, err = a.write(ctx, o.Difference, &a.reference, a.planes(m), func(p imagefile.Plane) (resample.Picture, error) {
			first, errA := a.plane(ctx, &a.reference, p)
			second, errB := draw(p)
			if err := cmp.Or(errA, errB); err != nil {
				return first, err
			}
			return first.Difference(second), nil
		})
	}
	if err != nil || o.Combine == "" {
		return err
	}
	return o.combine(a, m, draw)
}

func (o *alignWriter) combine(a *aligner, m *prepped, draw func(imagefile.Plane) (resample.Picture, error)) error {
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
				if spool, err = o.scratch(); err != nil {
					return err
				}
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
func (o *alignWriter) finish(ctx context.Context, a *aligner) (err error) {
	if a.stack != nil && o.file() != "" {
		_, err = a.write(ctx, o.file(), &a.reference, *a.stack, func(p imagefile.Plane) (resample.Picture, error) {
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
	if err == nil && o.Combine != "" {
		_, err = a.write(ctx, o.Combine, &a.reference, a.planes(&a.reference), func(p imagefile.Plane) (resample.Picture, error) {
			return o.averages[p].Picture(ctx)
		})
	}
	return err
}
