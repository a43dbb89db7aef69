package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/flatfield"
)

// Fields are a microscope's reference images: Flat of an even specimen, and Dark without light. Each tile is drawn as
// (tile − Dark) / (Flat − Dark), scaled by the mean of the divisor. Either may be left out, and each holds one channel
// for all, or as many as the tiles. With neither, the correction is estimated from the tiles of a slide.
type Fields struct{ Flat, Dark Source }

// flatField returns the correction for a channel of the images, which is nil if there is none to make.
func (m *Mosaic) flatField(ctx context.Context, fields Fields, keepExposure bool, plane picture.Index) (*flatfield.Field, []string, error) {
	switch {
	case fields.given():
		info, err := m.firstInfo()
		if err != nil {
			return nil, nil, err
		}
		field, warnings, err := fields.read(plane.Channel, m.Layout.Images[0].Path, info)
		for _, img := range m.Layout.Images {
			if err == nil {
				err = fields.fit(field, img.Path, image.Pt(img.Width, img.Height))
			}
		}
		return field, warnings, err
	case keepExposure:
		return nil, nil, nil
	}
	field, err := m.estimatedField(ctx, plane.Channel, false)
	return field, nil, err
}

func (f Fields) given() bool { return f.Flat.given || f.Dark.given }

func (f Fields) names() string {
	return strings.Join(slices.DeleteFunc([]string{f.Flat.name, f.Dark.name}, func(name string) bool { return name == "" }), " and ")
}

// read returns the correction of one channel of images like the one that is named.
func (f Fields) read(channel int, name string, like imagefile.Info) (_ *flatfield.Field, warnings []string, _ error) {
	var pictures [2]*picture.Picture
	channels := len(like.Channels)
	for k, s := range []Source{f.Flat, f.Dark} {
		if !s.given {
			continue
		}
		info, err := s.probe()
		if err == nil {
			err = sameSize(s.name, image.Pt(info.Width, info.Height), name, image.Pt(like.Width, like.Height))
		}
		if err != nil {
			return nil, nil, err
		}
		planes := info.Planes() // A plain stack of pages does not say that they are channels.
		if len(planes) > 1 && len(planes) != channels {
			return nil, nil, fail.Usage(fmt.Errorf("%s has %d planes, but the images have %d channels; give one plane for all, or one for each", s.name, len(planes), channels))
		}
		if pictures[k], err = s.inPlane(planes[min(channel, len(planes)-1)]).read(false); err != nil {
			return nil, nil, err
		}
		warnings = append(warnings, pictures[k].Warnings...)
	}
	field, err := flatfield.Given(pictures[0], pictures[1])
	if err != nil {
		return nil, nil, fail.NoAnswer(fmt.Errorf("%s: %w", f.names(), err))
	}
	return field, warnings, nil
}

// fit refuses an image of another size than the field that was read.
func (f Fields) fit(field *flatfield.Field, name string, size image.Point) error {
	return sameSize(cmp.Or(f.Flat.name, f.Dark.name), field.Size, name, size)
}

func sameSize(name string, size image.Point, other string, otherSize image.Point) error {
	if size != otherSize {
		return fail.Usage(fmt.Errorf("%s is %d × %d pixels, but %s is %d × %d", name, size.X, size.Y, other, otherSize.X, otherSize.Y))
	}
	return nil
}

// firstInfo describes the first image with all its channels.
func (m *Mosaic) firstInfo() (imagefile.Info, error) {
	if len(m.Layout.Images) == 0 {
		return imagefile.Info{}, fail.Usage(errors.New("the layout has no images"))
	}
	info, err := m.inPlane(0, picture.Index{}).probe()
	return m.channelled(info), err
}

// estimatedField returns the shading that the tiles of a slide share. Other sets have none, unless it is insisted on.
func (m *Mosaic) estimatedField(ctx context.Context, channel int, insist bool) (*flatfield.Field, error) {
	if !flatfield.Possible(m.Layout) {
		return nil, nil
	}
	info, err := m.firstInfo()
	if err != nil || !insist && !flatfield.Likely(len(m.Layout.Images), info.Sample != picture.Uint8) {
		return nil, err
	}
	chosen := flatfield.Sample(m.Layout.Images)
	tiles := make([]flatfield.Tile, len(chosen))
	if err := work.Each(ctx, len(chosen), func(k int) error {
		img := m.Layout.Images[chosen[k]]
		p, err := m.inPlane(chosen[k], picture.Index{Channel: channel, Slice: min(m.Layout.Slice, info.Slices-1)}).read(false)
		if err != nil {
			return err
		}
		if size := p.Size(); size != image.Pt(img.Width, img.Height) {
			return fmt.Errorf("%s: it is %d × %d pixels, but the layout says %d × %d", img.Path, size.X, size.Y, img.Width, img.Height)
		}
		tiles[k] = flatfield.NewTile(p, img.Transform)
		return nil
	}); err != nil {
		return nil, err
	}
	return flatfield.Estimate(tiles), nil
}
