package pipeline

import (
	"context"
	"fmt"
	"image"
	"io"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/stitch"
)

// View says how to draw a mosaic. The zero value draws all of it at full size, with the choices that its layout holds.
type View struct {
	// Compensator, SeamFinder and Blender are plug-ins' names, or empty for the defaults.
	Compensator, SeamFinder, Blender string
	// Plan, if not empty, is a file from [Mosaic.SavePlan]. Only the images that are drawn are then read.
	Plan string
	// KeepExposure switches exposure compensation off, for measuring intensities.
	KeepExposure bool
	// Fields correct a microscope's uneven light, also under KeepExposure.
	Fields Fields
	// KeepStamps draws a date or a scale bar wherever no other image covers it, and not only once.
	KeepStamps bool
	// Masks is a folder. An image is not drawn where the file of its name there, with any extension, is black.
	// That takes the place of the mask which the layout gives it.
	Masks string
	// Crop keeps the largest rectangle that is all covered.
	Crop bool
	// Scale resizes the picture; 0 means 1.
	Scale float64
	// Region is the part to draw, in the layout's pixels; empty means all.
	Region image.Rectangle
	// KeepExisting refuses to replace a file, even one that another process writes meanwhile.
	KeepExisting bool
	// Observer, if not nil, is told of progress. It is never called twice at once.
	Observer func(Progress)
}

func (m *Mosaic) source(index int) Source {
	if s, ok := m.inMemory[m.Layout.Images[index].Input]; ok {
		return s
	}
	return File(m.Layout.Images[index].Path)
}

// Canvas prepares the mosaic to be drawn a rectangle at a time. It is grey if all the images are, and has 16
// bits if any has. Of a stack it shows the plane that was matched.
func (m *Mosaic) Canvas(ctx context.Context, v View) (*stitch.Canvas, error) {
	return m.canvas(ctx, v, func(image.Point) error { return nil })
}

// canvas asks accept about the size before any pixel is read.
func (m *Mosaic) canvas(ctx context.Context, v View, accept func(size image.Point) error) (*stitch.Canvas, error) {
	p, err := m.picture(ctx, v, accept)
	if err != nil {
		return nil, err
	}
	p.options.Float = false
	return p.canvas(ctx, p.mainPlane())
}

// maxInMemory is the most pixels that Image returns.
const maxInMemory = 1 << 30

// Image draws the mosaic in memory, as an *image.NRGBA or, at 16 bits, an *image.NRGBA64.
func (m *Mosaic) Image(ctx context.Context, v View) (image.Image, error) {
	canvas, err := m.canvas(ctx, v, func(size image.Point) error {
		if float64(size.X)*float64(size.Y) > maxInMemory {
			return fail.Usage(fmt.Errorf("a picture of %d × %d pixels is too large for memory; use Save, Canvas or a smaller Scale", size.X, size.Y))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return canvas.Draw(ctx, image.Rectangle{Max: canvas.Size()})
}

// Save draws the mosaic into a file, in bounded memory, and returns warnings. The name's ending chooses the
// format: .png, .jpg, .tif, .ome.tif, .ome.zarr or .dzi. An earlier file is replaced once the new one is whole, but
// never one of the layout's images. The OME formats hold every plane of a stack, and the others the one that was
// matched. A map is a GeoTIFF, or else gets a world file and an .aux.xml beside it.
func (m *Mosaic) Save(ctx context.Context, path string, v View) ([]string, error) {
	if err := imagefile.CheckName(path); err != nil {
		return nil, err
	}
	out, err := m.create(path, v)
	if err != nil {
		return nil, err
	}
	defer out.Discard()
	p, err := m.picture(ctx, v, func(size image.Point) error { return imagefile.CheckFits(path, size) })
	if err != nil {
		return nil, err
	}
	outs := []*outfile.File{out}
	for name, text := range p.place.Sidecars(path) {
		sidecar, err := m.create(name, v)
		if err != nil {
			return nil, err
		}
		defer sidecar.Discard() //nolint:gocritic // They are committed together.
		if _, err := io.WriteString(sidecar, text); err != nil {
			return nil, err
		}
		outs = append(outs, sidecar)
	}
	warnings, err := imagefile.WriteMosaic(ctx, out, p.sheets())
	if err != nil {
		return nil, err
	}
	for _, out := range outs {
		if err := out.Commit(); err != nil {
			return nil, err
		}
	}
	return append(p.Warnings, warnings...), nil
}

// create opens an output, which may be none of the files that the mosaic is made of or drawn from.
func (m *Mosaic) create(path string, v View) (*outfile.File, error) {
	v = m.recalled(v)
	inputs := append(m.files(), v.Plan)
	for _, s := range []Source{v.Fields.Flat, v.Fields.Dark} {
		if s.given && !s.inMemory {
			inputs = append(inputs, s.name)
		}
	}
	return outfile.Create(path, !v.KeepExisting, inputs)
}
