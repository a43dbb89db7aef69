package pipeline

import (
	"context"
	"fmt"
	"image"
	"path/filepath"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/flatfield"
)

// SaveFields estimates the flat and the dark field of every channel from the tiles, and writes each to a TIFF of floats
// for use as [Fields], unless its path is empty. Several channels need the ending .ome.tif. It returns warnings.
func (m *Mosaic) SaveFields(ctx context.Context, flatPath, darkPath string) (warnings []string, err error) {
	info, err := m.firstInfo()
	if err != nil {
		return nil, err
	}
	stack := picture.Stack{Channels: info.Channels}
	fields := make([]*flatfield.Field, len(info.Channels))
	for c := range fields {
		if fields[c], err = m.estimatedField(ctx, c, true); err != nil {
			return nil, err
		}
		if fields[c] == nil {
			fields[c] = flatfield.Even(image.Pt(info.Width, info.Height), !info.Colour)
			warnings = append(warnings, fmt.Sprintf("the tiles show no shading that can be estimated in channel %d, so its saved field is even", c+1))
		}
	}
	for which, path := range []string{flatPath, darkPath} {
		if path != "" {
			if err := m.saveField(ctx, path, stack, func(c int) *picture.Picture {
				flat, dark := fields[c].Images()
				return [2]*picture.Picture{flat, dark}[which]
			}); err != nil {
				return nil, err
			}
		}
	}
	return warnings, nil
}

func (m *Mosaic) saveField(ctx context.Context, path string, stack picture.Stack, field func(channel int) *picture.Picture) error {
	if ending := strings.ToLower(filepath.Ext(path)); ending != ".tif" && ending != ".tiff" || stack.Count() > 1 && !imagefile.HoldsPlanes(path) {
		return fail.Usage(fmt.Errorf("%s: a field is saved as .tif, or as .ome.tif if it has several channels", path))
	}
	out, err := m.create(path, View{})
	if err != nil {
		return err
	}
	defer out.Discard()
	series := field(0).Series()
	series.Stack, series.Open = stack, func(_ context.Context, at picture.Index) (picture.Sheet, error) {
		return field(at.Channel).Sheet(), nil
	}
	if _, err := imagefile.WriteMosaic(ctx, out, series); err != nil {
		return err
	}
	return out.Commit()
}
