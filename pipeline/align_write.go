package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/resample"
	"github.com/mosaic/mosaic/stitch"
)

// alignWriter draws the pictures of an alignment into its outputs.
type alignWriter struct {
	*alignOutputs
	// joined describes the outputs that hold more than one image, once one needs it.
	joined *picture.Description
	notes  []string
	// averages holds one for each plane of the reference.
	averages map[picture.Index]resample.Average
	// frames holds those of a stack without their pixels, until it is written.
	frames []prepped
}

func newAlignWriter(outputs *alignOutputs) *alignWriter {
	return &alignWriter{alignOutputs: outputs, averages: map[picture.Index]resample.Average{}}
}

// drawer gives one plane of a picture to write.
type drawer func(picture.Index) (*picture.Picture, error)

// pathOf returns an image's own name in the folder, with another ending if that format cannot hold all of it.
func (o *alignOutputs) pathOf(s *series, m *prepped) string {
	name, d := filepath.Base(m.Path), m.info.Description
	if d.Stack = s.planes(m); s.film != "" {
		name = fmt.Sprintf("%06d.png", m.Frame)
	} else if s.stack != nil {
		name = fmt.Sprintf("%06d%s", m.Frame, filepath.Ext(name))
	}
	return filepath.Join(o.Output, imagefile.Ending(d, name))
}

// wholeStack reports whether one file gets all the frames of a stack.
func (o *alignWriter) wholeStack(s *series) bool { return s.stack != nil && o.file() != "" }

func (o *alignWriter) writesAtEnd(s *series) bool { return o.wholeStack(s) || o.Combine != "" }

// write saves a picture in the reference's frame.
func (a *aligner) write(ctx context.Context, path string, d picture.Description, main picture.Index, draw drawer) (warnings []string, err error) {
	d.Metadata = d.Moved(a.toShown())
	series := picture.Series{Description: d, Size: a.shown.Size(), Main: main, Open: func(_ context.Context, at picture.Index) (picture.Sheet, error) {
		p, err := draw(at)
		if err != nil {
			return picture.Sheet{}, err
		}
		return p.WithNoData(d.NoData).In(d.Form).Sheet(), nil
	}}
	err = a.outputs.write(path, func(out *outfile.File) (err error) {
		if err = out.Beside(imagefile.Sidecars(path, d.Metadata)); err == nil {
			warnings, err = imagefile.WriteCopy(ctx, out, series)
		}
		return err
	})
	return warnings, err
}

// writeOwn saves an image with all that it says of itself. A JPEG that need not move is copied, since encoding it again would change it.
func (a *aligner) writeOwn(ctx context.Context, path string, m *prepped, main *picture.Picture, draw drawer) ([]string, error) {
	if !a.followed() && !m.source.inMemory && !a.fields.given() && a.toShown().Mul(m.Motion.Inverse()) == geom.Identity() && m.picture.Size() == a.shown.Size() && imagefile.BothJPEG(m.Path, path) {
		return nil, a.outputs.write(path, func(out *outfile.File) error {
			in, err := os.Open(m.Path)
			if err != nil {
				return err
			}
			defer in.Close()
			_, err = io.Copy(out, in)
			return err
		})
	}
	d, moved := m.info.Description, m.info.Moved(m.Motion.Inverse())
	d.Stack, d.Metadata = a.planes(m), m.info.OnGridOf(a.reference.info.Metadata)
	d.DPI, d.PixelSize, d.Place = cmp.Or(d.DPI, moved.DPI), cmp.Or(d.PixelSize, moved.PixelSize), cmp.Or(d.Place, moved.Place)
	if d.NoData = cmp.Or(d.NoData, main.NoData); a.stack != nil {
		d.Header = d.Header.Frame(m.Frame)
	}
	if a.interpolation == stitch.Nearest && d.Sample == picture.Uint8 && d.Count() == 1 && !a.fields.given() {
		if labels, err := a.labels(ctx, m); labels != nil || err != nil {
			d.Form = picture.Form{}
			return a.write(ctx, path, d, m.main, func(picture.Index) (*picture.Picture, error) { return labels, err })
		}
	}
	return a.write(ctx, path, d, m.main, draw)
}

// labels returns an image's indexes in the reference's frame, with their palette. It is nil for one that has none.
func (a *aligner) labels(ctx context.Context, m *prepped) (*picture.Picture, error) {
	p, err := a.planeOf(m, m.main).decode(false)
	if err != nil || p.Palette == nil {
		return nil, err
	}
	indexes := *p
	indexes.Palette = nil
	moved, err := a.resampled(ctx, m, &indexes)
	if err != nil {
		return nil, err
	}
	moved = moved.In(picture.Form{})
	moved.Palette = p.Palette
	return moved, nil
}

// join finds what the images are together, from their headers. One that cannot be read is named when its turn comes.
func (o *alignWriter) join(ctx context.Context, a *aligner) error {
	if o.joined != nil {
		return nil
	}
	own := a.reference.info.Description
	all := make([]picture.Description, 1+len(a.sources))
	all[0] = own
	err := work.Each(ctx, len(a.sources), func(k int) error {
		all[1+k] = own
		if a.stack == nil || a.reference.info.Series > 1 { // The planes of one series are alike.
			if info, err := a.sources[k].probe(); err == nil {
				all[1+k] = info.Description
			}
		}
		return nil
	})
	joined, notes := picture.Join(all)
	joined.Stack, o.joined, o.notes = a.planes(&a.reference), &joined, notes
	return err
}

// joining returns the drawer of an image with the channels, the profile and the samples that all share.
func (o *alignWriter) joining(ctx context.Context, a *aligner, m *prepped, draw drawer) (drawer, error) {
	if err := o.join(ctx, a); err != nil {
		return nil, err
	}
	order, err := a.planes(m).Order(o.joined.Stack)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be combined with %s: %w", m.name, a.reference.name, err)
	}
	return func(at picture.Index) (*picture.Picture, error) {
		if order != nil {
			at.Channel = order[at.Channel]
		}
		p, err := draw(at)
		if err != nil {
			return nil, err
		}
		if p, err = p.As(*o.joined); err != nil {
			return nil, fail.InFile(m.name, err)
		}
		return p.In(picture.Form{Sample: p.Sample, Colour: o.joined.Colour, Alpha: true}), nil
	}, nil
}

func (a *aligner) drawer(ctx context.Context, m *prepped) drawer {
	return func(at picture.Index) (*picture.Picture, error) { return a.plane(ctx, m, at) }
}

// leaveOut notes an image that has no motion. A stack cannot do without it.
func (o *alignWriter) leaveOut(s *series, m *prepped) error {
	if o.wholeStack(s) {
		return m.lost
	}
	return nil
}

// add writes what can be written of an image at once, and notes the rest.
func (o *alignWriter) add(ctx context.Context, a *aligner, m *prepped, main *picture.Picture) (err error) {
	draw := func(at picture.Index) (*picture.Picture, error) {
		if at == m.main {
			return main, nil
		}
		return a.plane(ctx, m, at)
	}
	var own, differing []string
	switch {
	case o.folder:
		own, err = a.writeOwn(ctx, o.pathOf(a.series, m), m, main, draw)
	case o.wholeStack(a.series):
		o.frames = append(o.frames, prepped{Aligned: Aligned{Frame: m.Frame, Motion: m.Motion}, source: m.source, name: m.name, info: m.info})
	case o.file() != "" && m.Frame != a.at:
		own, err = a.writeOwn(ctx, o.file(), m, main, draw)
	}
	if err == nil && o.Difference != "" && m.Frame != a.at {
		differing, err = o.difference(ctx, a, m, draw)
	}
	if m.Warnings = append(append(m.Warnings, own...), differing...); err != nil || o.Combine == "" || m.Status != OK {
		return err
	}
	return o.combine(ctx, a, m, draw)
}

func (o *alignWriter) difference(ctx context.Context, a *aligner, m *prepped, draw drawer) ([]string, error) {
	first, errA := o.joining(ctx, a, &a.reference, a.drawer(ctx, &a.reference))
	second, errB := o.joining(ctx, a, m, draw)
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	d := *o.joined
	d.NoData = picture.NoData{} // Any value may be a difference.
	warnings, err := a.write(ctx, o.Difference, d, a.main, func(at picture.Index) (*picture.Picture, error) {
		p, errA := first(at)
		q, errB := second(at)
		if err := cmp.Or(errA, errB); err != nil {
			return nil, err
		}
		return resample.Difference(p, q), nil
	})
	return append(warnings, o.notes...), err
}

// finish writes the outputs that hold all the images, and returns their warnings.
func (o *alignWriter) finish(ctx context.Context, a *aligner) (warnings []string, err error) {
	if !o.writesAtEnd(a.series) {
		return nil, nil
	}
	if err := o.join(ctx, a); err != nil {
		return nil, err
	}
	var stacked, combined []string
	if o.wholeStack(a.series) {
		d := *o.joined
		d.Stack = *a.stack
		stacked, err = a.write(ctx, o.file(), d, a.main, func(at picture.Index) (*picture.Picture, error) {
			number := &at.Slice
			if a.stack.Times > 1 {
				number = &at.Time
			}
			m := &o.frames[*number]
			draw, err := o.joining(ctx, a, m, a.drawer(ctx, m))
			if *number = 0; err != nil {
				return nil, err
			}
			return draw(at)
		})
	}
	if err == nil && o.Combine != "" {
		combined, err = o.writeAverage(ctx, a)
	}
	return append(append(o.notes, stacked...), combined...), err
}
