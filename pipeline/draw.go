package pipeline

import (
	"context"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/imagefile"
	"github.com/mosaic/mosaic/internal/outfile"
	"github.com/mosaic/mosaic/internal/work"
	"github.com/mosaic/mosaic/stitch"
)

// View says how to draw a mosaic. The zero value draws all of it at full size.
type View struct {
	// Blender is a plug-in's name, or empty for the default.
	Blender string
	// KeepExposure switches exposure compensation off, for measuring intensities.
	KeepExposure bool
	// Crop keeps the largest rectangle that is all covered.
	Crop bool
	// Scale resizes the picture; 0 means 1.
	Scale float64
	// Region is the part to draw, in the layout's pixels; empty means all.
	Region image.Rectangle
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
// bits if any has.
func (m *Mosaic) Canvas(ctx context.Context, v View) (*stitch.Canvas, error) {
	return m.canvas(ctx, v, func(image.Point) error { return nil })
}

// canvas asks accept about the size before any pixel is read.
func (m *Mosaic) canvas(ctx context.Context, v View, accept func(size image.Point) error) (*stitch.Canvas, error) {
	blender, err := Blenders.Get(v.Blender)
	if err != nil {
		return nil, err
	}
	report := reporter(v.Observer)
	o := stitch.RenderOptions{
		Blender: blender, KeepExposure: v.KeepExposure, Crop: v.Crop, Scale: v.Scale, Region: v.Region, Grey: true,
		Progress: func(done, total int) { report("blend", done, total) },
	}
	bounds, err := stitch.Bounds(m.Layout, o)
	if err == nil {
		err = accept(bounds.Size())
	}
	if err != nil {
		return nil, err
	}
	infos := make([]imagefile.Info, len(m.Layout.Images))
	if err := work.Each(ctx, len(infos), func(i int) (err error) {
		infos[i], err = m.source(i).probe()
		return err
	}); err != nil {
		return nil, err
	}
	for _, info := range infos {
		o.Grey, o.Deep = o.Grey && info.Grey, o.Deep || info.Deep
	}
	return stitch.NewCanvas(ctx, m.Layout, func(_ context.Context, i int) (image.Image, error) {
		picture, err := m.source(i).read(false)
		return picture.Image, err
	}, o)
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
// format: .png, .jpg, .tif, .ome.tif or .dzi. An earlier file is replaced once the new one is whole, but never
// one of the mosaic's images.
func (m *Mosaic) Save(ctx context.Context, path string, v View) ([]string, error) {
	if err := imagefile.CheckName(path); err != nil {
		return nil, err
	}
	var inputs []string
	for _, img := range m.Layout.Images {
		if _, ok := m.inMemory[img.Input]; !ok {
			inputs = append(inputs, img.Path)
		}
	}
	for _, left := range m.Layout.Unplaced {
		inputs = append(inputs, left.Path)
	}
	out, err := outfile.Create(path, true, inputs)
	if err != nil {
		return nil, err
	}
	defer out.Discard()
	canvas, err := m.canvas(ctx, v, func(size image.Point) error { return imagefile.CheckFits(path, size) })
	if err != nil {
		return nil, err
	}
	warnings, err := imagefile.Write(ctx, out, canvas)
	if err != nil {
		return nil, err
	}
	return warnings, out.Commit()
}
