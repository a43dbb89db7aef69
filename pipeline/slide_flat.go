package pipeline

import (
	"context"
	"errors"
	"fmt"
	"image"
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
	case fields.Flat.given || fields.Dark.given:
		return m.givenField(fields, plane.Channel)
	case keepExposure:
		return nil, nil, nil
	}
	field, err := m.estimatedField(ctx, plane.Channel, false)
	return field, nil, err
}

func (m *Mosaic) givenField(fields Fields, channel int) (*flatfield.Field, []string, error) {
	var pictures [2]*picture.Picture
	var names, warnings []string
	for k, s := range []Source{fields.Flat, fields.Dark} {
		if !s.given {
			continue
		}
		var err error
		if pictures[k], err = m.reference(s, channel); err != nil {
			return nil, nil, err
		}
		names, warnings = append(names, s.name), append(warnings, pictures[k].Warnings...)
	}
	field, err := flatfield.Given(pictures[0], pictures[1])
	if err != nil {
		return nil, nil, fail.NoAnswer(fmt.Errorf("%s: %w", strings.Join(names, " and "), err))
	}
	return field, warnings, nil
}

// reference reads a channel of a flat or dark field, and checks that it suits the tiles.
func (m *Mosaic) reference(s Source, channel int) (*picture.Picture, error) {
	info, err := s.probe()
	if err != nil {
		return nil, err
	}
	for _, img := range m.Layout.Images {
		if img.Width != info.Width || img.Height != info.Height {
			return nil, fail.Usage(fmt.Errorf("%s is %d × %d pixels, but %s is %d × %d", s.name, info.Width, info.Height, img.Path, img.Width, img.Height))
		}
	}
	tile, err := m.firstInfo()
	if err != nil {
		return nil, err
	}
	planes := info.Planes() // A plain stack of pages does not say that they are channels.
	if len(planes) > 1 && len(planes) != len(tile.Channels) {
		return nil, fail.Usage(fmt.Errorf("%s has %d planes, but the tiles have %d channels; give one plane for all, or one for each", s.name, len(planes), len(tile.Channels)))
	}
	return s.inPlane(planes[min(channel, len(planes)-1)]).read(false)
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
