package stitch

import (
	"context"
	"image"

	"github.com/mosaic/mosaic/internal/render"
)

// Loader returns the image at an index of Layout.Images. It is called concurrently, and perhaps several times for
// one image. Its errors are passed on as they are, so they should name the file. The image is only read, and must
// not change while the canvas is in use.
type Loader func(ctx context.Context, index int) (image.Image, error)

// RenderOptions say how to draw a layout. The zero value draws all of it, at full size and in 8-bit colour.
type RenderOptions struct {
	// Blender hides the seams. Nil means MultiBand.
	Blender Blender
	// KeepExposure switches exposure compensation off.
	KeepExposure bool
	// Crop keeps the largest rectangle that the images' outlines cover.
	Crop bool
	// Scale multiplies the size of the picture. Zero means 1.
	Scale float64
	// Region, unless empty, is the part to draw, in pixels of the full-size mosaic before any crop.
	Region image.Rectangle
	// Grey asks for one channel, and Deep for 16 bits.
	Grey, Deep bool
	// Progress, if not nil, is called as images are planned and then as pixels are drawn, one call at a time.
	// Done reaches total once the whole picture has been drawn.
	Progress func(done, total int)
}

// Bounds returns the rectangle of the scaled mosaic that NewCanvas would draw, without loading any image.
func Bounds(layout Layout, o RenderOptions) (image.Rectangle, error) {
	return render.Bounds(renderScene(layout, nil), o.resolved())
}

// Canvas draws a mosaic a rectangle at a time, in bounded memory. A pixel is the same whichever rectangle or
// region it is drawn in. A Canvas is safe for concurrent use.
type Canvas struct {
	inner      *render.Canvas
	grey, deep bool
}

// NewCanvas plans the exposure and the seams of a mosaic, for which it loads every image once.
func NewCanvas(ctx context.Context, layout Layout, load Loader, o RenderOptions) (*Canvas, error) {
	inner, err := render.New(ctx, renderScene(layout, load), o.resolved())
	if err != nil {
		return nil, err
	}
	return &Canvas{inner, o.Grey, o.Deep}, nil
}

// Size returns the size of the picture.
func (c *Canvas) Size() image.Point { return c.inner.Size() }

// Grey reports whether red, green and blue are always equal.
func (c *Canvas) Grey() bool { return c.grey }

// Deep reports whether the picture has 16 bits a channel.
func (c *Canvas) Deep() bool { return c.deep }

// Alpha reports whether the picture may have transparent pixels.
func (c *Canvas) Alpha() bool { return c.inner.Alpha() }

// Draw returns the part r of the picture, which starts at (0, 0), as an *image.NRGBA or, if Deep, an
// *image.NRGBA64. Uncovered pixels are all zero, and the others opaque.
func (c *Canvas) Draw(ctx context.Context, r image.Rectangle) (image.Image, error) {
	return c.inner.Draw(ctx, r)
}

func (o RenderOptions) resolved() render.Options {
	if o.Blender == nil {
		o.Blender = MultiBand()
	}
	return render.Options{
		Blender: o.Blender, KeepExposure: o.KeepExposure, Crop: o.Crop, Scale: o.Scale, Region: o.Region,
		Grey: o.Grey, Deep: o.Deep, Progress: o.Progress,
	}
}

func renderScene(layout Layout, load Loader) render.Scene {
	scene := render.Scene{Size: image.Pt(layout.Width, layout.Height), Load: load}
	for _, img := range layout.Images {
		placed := render.Image{Path: img.Path, Size: image.Pt(img.Width, img.Height), Transform: img.Transform}
		for _, m := range img.Marks {
			placed.Marks = append(placed.Marks, image.Rectangle{Min: image.Pt(m.X, m.Y), Max: image.Pt(m.X+m.Width, m.Y+m.Height)})
		}
		scene.Images = append(scene.Images, placed)
	}
	return scene
}
