package pipeline

import (
	"context"
	"errors"
	"fmt"
	"image"
	"path/filepath"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/pipeline/internal/flatfield"
)

// SaveFields estimates the flat and the dark field of every channel from the tiles, and writes each to a TIFF of floats
// for use as [Fields], unless its path is empty. Several channels need the ending .ome.tif. It returns warnings.
func (m *Mosaic) SaveFields(ctx context.Context, flatPath, darkPath string) (warnings []string, err error) {
	if m == nil || ctx == nil {
		return nil, fail.Usage(errors.New("saving the fields needs a mosaic and a context"))
	}
	info, err := m.firstInfo()
	if err != nil {
		return nil, err
	}
	stack := imagefile.Stack{Channels: info.Channels}
	fields := make([]*flatfield.Field, len(info.Channels))
	for c := range fields {
		if fields[c], err = m.estimatedField(ctx, c, true); err != nil {
			return nil, err
		}
		if fields[c] == nil {
			fields[c] = flatfield.Even(image.Pt(info.Width, info.Height), info.Grey)
			warnings = append(warnings, fmt.Sprintf("the tiles show no shading that can be estimated in channel %d, so its saved field is even", c+1))
		}
	}
	for which, path := range []string{flatPath, darkPath} {
		if path != "" {
			if err := m.saveField(ctx, path, stack, func(c int) *imagefile.Float {
				flat, dark := fields[c].Images()
				return [2]*imagefile.Float{flat, dark}[which]
			}); err != nil {
				return nil, err
			}
		}
	}
	return warnings, nil
}

func (m *Mosaic) saveField(ctx context.Context, path string, stack imagefile.Stack, picture func(channel int) *imagefile.Float) error {
	if ending := strings.ToLower(filepath.Ext(path)); ending != ".tif" && ending != ".tiff" || stack.Count() > 1 && !imagefile.HoldsPlanes(path) {
		return fail.Usage(fmt.Errorf("%s: a field is saved as .tif, or as .ome.tif if it has several channels", path))
	}
	out, err := m.create(path, View{})
	if err != nil {
		return err
	}
	defer out.Discard()
	if _, err := imagefile.WriteMosaic(ctx, out, imagefile.Mosaic{Stack: stack, Open: func(_ context.Context, p imagefile.Plane) (imagefile.Sheet, error) {
		return imagefile.Sheet{Source: floatSheet{picture(p.Channel)}, Float: true}, nil
	}}); err != nil {
		return err
	}
	return out.Commit()
}

// floatSheet is a picture of floats, to be written.
type floatSheet struct{ *imagefile.Float }

func (s floatSheet) Size() image.Point { return s.Bounds().Size() }
func (s floatSheet) Grey() bool        { return s.Channels() == 1 }
func (floatSheet) Deep() bool          { return true }
func (floatSheet) Alpha() bool         { return false }

func (s floatSheet) Draw(_ context.Context, r image.Rectangle) (image.Image, error) {
	return s.Part(r), nil
}
