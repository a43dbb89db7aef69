package stitch

import (
	"cmp"
	"context"
	"errors"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/stitch/internal/render"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Loader returns the image at an index of Layout.Images. It is called concurrently, and perhaps several times for
// one image. Its errors are passed on as they are, so they should name the file. The image is only read, and must
// not change while the canvas is in use.
type Loader func(ctx context.Context, index int) (image.Image, error)

// RenderOptions say how to draw a layout. The zero value draws all of it, at full size and in 8-bit colour.
type RenderOptions struct {
	// Blender hides the seams. Nil means MultiBand.
	Blender Blender
	// Compensator evens out the brightness. Nil means FitExposure.
	Compensator Compensator
	// SeamFinder decides which image shows each place. Nil means MinCut.
	SeamFinder SeamFinder
	// Plan, if not nil, is that of an earlier canvas of the same layout and images. Its seams are kept. If it has
	// the Channel too, so is the exposure, and images are only loaded where they are drawn.
	Plan *Plan
	// Channel tells apart, in a Plan, the sets of images that share a layout.
	Channel int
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
	// Float asks for the values as they are, also outside 0 to 1. Otherwise floating-point images that leave that
	// range are stretched into it.
	Float bool
	// Progress, if not nil, is called as images are planned and then as pixels are drawn, one call at a time.
	// Done reaches total once the whole picture has been drawn.
	Progress func(done, total int)
}

// Bounds returns the rectangle of the scaled mosaic that NewCanvas would draw, without loading any image.
func Bounds(layout Layout, o RenderOptions) (image.Rectangle, error) {
	scene, err := renderScene(layout, nil)
	if err != nil {
		return image.Rectangle{}, err
	}
	return render.Bounds(scene, o.resolved())
}

// XMP returns the packet of GPano tags by which viewers know the picture for a part of a sphere, or "" if it is none.
func XMP(layout Layout, o RenderOptions) (string, error) {
	if layout.Projection != Equirectangular {
		return "", nil
	}
	shown, err := Bounds(layout, o)
	if err != nil {
		return "", err
	}
	return string(layout.xmp(cmp.Or(o.Scale, 1), shown)), nil
}

// Canvas draws a mosaic a rectangle at a time, in bounded memory. A pixel is the same whichever rectangle or
// region it is drawn in. A Canvas is safe for concurrent use.
type Canvas struct {
	inner      *render.Canvas
	grey, deep bool
}

// NewCanvas plans the exposure and the seams of a mosaic, for which it loads every image once.
func NewCanvas(ctx context.Context, layout Layout, load Loader, o RenderOptions) (*Canvas, error) {
	if ctx == nil || load == nil {
		return nil, fail.Usage(errors.New("a canvas needs a context and a loader"))
	}
	scene, err := renderScene(layout, load)
	if err != nil {
		return nil, err
	}
	inner, err := render.New(ctx, scene, o.resolved())
	if err != nil {
		return nil, err
	}
	return &Canvas{inner, o.Grey, o.Deep}, nil
}

func (c *Canvas) made() bool { return c != nil && c.inner != nil }

// Size returns the size of the picture.
func (c *Canvas) Size() image.Point {
	if !c.made() {
		return image.Point{}
	}
	return c.inner.Bounds().Size()
}

// Grey reports whether red, green and blue are always equal.
func (c *Canvas) Grey() bool { return c.made() && c.grey }

// Deep reports whether the picture has 16 bits a channel.
func (c *Canvas) Deep() bool { return c.made() && c.deep }

// Alpha reports whether the picture may have transparent pixels.
func (c *Canvas) Alpha() bool { return c.made() && c.inner.Alpha() }

// Warnings tell of what the picture leaves out.
func (c *Canvas) Warnings() []string {
	if !c.made() {
		return nil
	}
	return c.inner.Warnings()
}

// Plan returns the plan that the canvas was given, with what it added.
func (c *Canvas) Plan() *Plan {
	if !c.made() {
		return nil
	}
	return &Plan{c.inner.Plan()}
}

// Seams returns points along the seam of each two images that meet, by their indexes with the lower first. The points are
// in the layout's pixels, and in no order.
func (c *Canvas) Seams() map[[2]int][]Point {
	if !c.made() {
		return nil
	}
	return c.inner.Seams()
}

// Draw returns the part r of the picture, which starts at (0, 0), as an *image.NRGBA or, if Deep, an
// *image.NRGBA64. Uncovered pixels are all zero, and the others opaque. With the option Float, the image has a method
// Row(y int, dst []float32) []float32, which gives red, green, blue and alpha for each pixel.
func (c *Canvas) Draw(ctx context.Context, r image.Rectangle) (image.Image, error) {
	if ctx == nil || !c.made() {
		return nil, fail.Usage(errors.New("drawing needs a context, and a canvas from NewCanvas"))
	}
	return c.inner.Draw(ctx, r)
}

func (o RenderOptions) resolved() render.Options {
	out := render.Options{
		Compensator: cmp.Or(o.Compensator, FitExposure()), SeamFinder: cmp.Or(o.SeamFinder, MinCut()), Blender: cmp.Or(o.Blender, MultiBand()),
		Channel: o.Channel, Crop: o.Crop, Scale: o.Scale, Region: o.Region, Grey: o.Grey, Deep: o.Deep, Float: o.Float, Progress: o.Progress,
	}
	if o.KeepExposure {
		out.Compensator = NoExposure()
	}
	if o.Plan != nil {
		out.Plan = o.Plan.inner
	}
	return out
}

func renderScene(layout Layout, load Loader) (render.Scene, error) {
	scene := render.Scene{Size: image.Pt(layout.Width, layout.Height), Wraps: layout.Wraps, Load: load}
	if s := layout.Surface; layout.Projection == Equirectangular && s != nil {
		scene.Latitude = func(y float64) float64 { return (s.Y - y) / s.Radius }
	}
	for i, img := range layout.Images {
		mapping, err := layout.mapping(i)
		if err != nil {
			return scene, err
		}
		placed := render.Image{Path: img.Path, Image: warp.Image{Size: image.Pt(img.Width, img.Height), Mapping: mapping}}
		placed.Photo = img.Rotation != nil || img.Transform[2][0] != 0 || img.Transform[2][1] != 0
		for _, m := range img.Marks {
			r := image.Rectangle{Min: image.Pt(m.X, m.Y), Max: image.Pt(m.X+m.Width, m.Y+m.Height)}
			if placed.Marks = append(placed.Marks, r); m.Stamp && !slices.Contains(placed.Stamps, r) {
				placed.Stamps = append(placed.Stamps, r)
			}
		}
		scene.Images = append(scene.Images, placed)
	}
	return scene, nil
}
