package pipeline

import (
	"context"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/stitch"
)

// View says how to draw a mosaic. The zero value draws all of it at full size, with the choices that its layout holds.
type View struct {
	// Compensator, SeamFinder and Blender are plug-ins' names, or empty for the defaults.
	Compensator, SeamFinder, Blender string
	// Interpolation is cubic if empty. With nearest, the images are labels, and by default no correction or blend changes them.
	Interpolation stitch.Interpolation
	// Plan, if not empty, is a file from [Mosaic.SavePlan]. Only the images that are drawn are then read.
	Plan string
	// KeepExposure switches exposure compensation off, for measuring intensities.
	KeepExposure bool
	// Radiance draws linear light in 32-bit floats, with each bracket merged. By default it has one gain for each view, cut
	// seams and linear interpolation.
	Radiance bool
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

// Canvas prepares the mosaic to be drawn a rectangle at a time. Its samples are of a type that holds those of
// all the images. Of a stack it shows the plane that was matched.
func (m *Mosaic) Canvas(ctx context.Context, v View) (*stitch.Canvas, error) {
	return m.canvas(ctx, v, func(image.Point) error { return nil })
}

// canvas asks accept about the size before any pixel is read.
func (m *Mosaic) canvas(ctx context.Context, v View, accept func(size image.Point) error) (*stitch.Canvas, error) {
	p, err := m.picture(ctx, v, anyPurpose, accept)
	if err != nil {
		return nil, err
	}
	return p.canvas(ctx, p.mainPlane())
}

// maxInMemory is the most pixels that Image returns.
const maxInMemory = 1 << 30

// Image draws the mosaic in memory, as an *image.NRGBA, at 16 bits an *image.NRGBA64, and with other samples a *stitch.Picture.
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
// format: .png, .jpg, .tif, .ome.tif, .ome.zarr, .fits or .dzi. An earlier picture and its side files are replaced once the new
// ones are whole, but never a file that is read. The OME formats hold every plane of a stack, and the others the one that was
// matched. A map is a GeoTIFF, or else gets a world file and an .aux.xml beside it. What was done to the values is noted in
// m.Layout.Drawing.Corrected, and the picture's doubts as by [Mosaic.Judge].
func (m *Mosaic) Save(ctx context.Context, path string, v View) ([]string, error) {
	if err := imagefile.CheckName(path); err != nil {
		return nil, err
	}
	out, err := m.create(path, v)
	if err != nil {
		return nil, err
	}
	defer out.Discard()
	p, err := m.picture(ctx, v, purposeOf(path), func(size image.Point) error { return imagefile.CheckFits(path, size) })
	if err != nil {
		return nil, err
	}
	if err := out.Beside(imagefile.Sidecars(path, p.sheets().Metadata)); err != nil {
		return nil, err
	}
	warnings, err := imagefile.WriteMosaic(ctx, out, p.sheets())
	if err != nil {
		return nil, err
	}
	if err := out.Commit(); err != nil {
		return nil, err
	}
	m.Layout.Drawing.Corrected = p.corrections()
	m.Layout = m.Layout.Judged(p.allDoubts())
	return append(p.Warnings, warnings...), nil
}
