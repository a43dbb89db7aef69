package stitch

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/picture"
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
	// KeepExposure switches exposure compensation off. Of a bracket, only the reference is then drawn.
	KeepExposure bool
	// Radiance merges each bracket into linear light, in which the white of its reference is 1. It needs a Form of floats.
	Radiance bool
	// Crop keeps the largest rectangle that the images' outlines cover.
	Crop bool
	// Scale multiplies the size of the picture. Zero means 1.
	Scale float64
	// Region, unless empty, is the part to draw, in pixels of the full-size mosaic before any crop.
	Region image.Rectangle
	// Form, unless nil, is that of the pixels. With alpha, the images' own is kept. NoData is what uncovered pixels get.
	Form   *Form
	NoData picture.NoData
	// Interpolation is how the images are resampled.
	Interpolation Interpolation
	// Advise also finds what a full correction of the exposure would change.
	Advise bool
	// Judge also holds what will be drawn against the images, for [Canvas.Doubts]. Their values must end at white.
	Judge bool
	// Progress, if not nil, is called as images are planned and then as pixels are drawn, one call at a time.
	// Done reaches total once the whole picture has been drawn.
	Progress func(done, total int)
}

// Interpolation names a way to find a value between the pixels. Empty means Cubic.
type Interpolation string

// The interpolations. Nearest makes no new values, so labels stay labels.
const (
	Cubic   Interpolation = "cubic"
	Linear  Interpolation = "linear"
	Nearest Interpolation = "nearest"
)

var interpolations = map[Interpolation]warp.Interpolation{"": warp.Cubic, Cubic: warp.Cubic, Linear: warp.Linear, Nearest: warp.Nearest}

// Check refuses a name that is none of them.
func (i Interpolation) Check() error {
	if _, known := interpolations[i]; !known {
		return fail.Usage(fmt.Errorf("the interpolation is cubic, linear or nearest, not %q", string(i)))
	}
	return nil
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
	inner  *render.Canvas
	layout Layout
}

// NewCanvas plans the exposure and the seams of a mosaic, for which it loads every image once.
func NewCanvas(ctx context.Context, layout Layout, load Loader, o RenderOptions) (*Canvas, error) {
	scene, err := renderScene(layout, load)
	if err != nil {
		return nil, err
	}
	inner, err := render.New(ctx, scene, o.resolved())
	if err != nil {
		return nil, err
	}
	return &Canvas{inner, layout}, nil
}

// Size returns the size of the picture.
func (c *Canvas) Size() image.Point { return c.inner.Bounds().Size() }

// Warnings tell of what the picture leaves out.
func (c *Canvas) Warnings() []string { return c.inner.Warnings() }

// Change sums up what corrections of the exposure do to the images' values.
type Change = render.Change

// Exposure returns the change that is made, and the one that RenderOptions.Advise asks about.
func (c *Canvas) Exposure() (made, advised Change) { return c.inner.Exposure() }

// Plan returns the plan that the canvas was given, with what it added.
func (c *Canvas) Plan() *Plan { return &Plan{c.inner.Plan()} }

// Seams returns points along the seam of each two images that meet, by their indexes with the lower first. The points are
// in the layout's pixels, and in no order.
func (c *Canvas) Seams() map[[2]int][]Point { return c.inner.Seams() }

// Draw returns the part r of the picture, which starts at (0, 0). Unsigned samples of 8 or 16 bits come as an *image.NRGBA or an
// *image.NRGBA64. Others keep their values, in a [Picture]. Uncovered pixels are transparent.
func (c *Canvas) Draw(ctx context.Context, r image.Rectangle) (image.Image, error) {
	p, err := c.inner.Draw(ctx, r, true)
	if err != nil {
		return nil, err
	}
	return p.Image(), nil
}

// Picture is an image of samples that package image has no type for, such as floats. Its method Pixel gives their values.
type Picture = picture.Picture

// Form is what a pixel is made of. The zero value is 8-bit grey.
type Form = picture.Form

// The types of a Form's samples that a picture is usually drawn in.
const (
	Uint8   = picture.Uint8
	Uint16  = picture.Uint16
	Float32 = picture.Float32
)

// Sheet returns the canvas as a writer takes it, but for the range of its values.
func (c *Canvas) Sheet() picture.Sheet {
	form := c.inner.Form()
	return picture.Sheet{Form: form, Draw: func(ctx context.Context, r image.Rectangle) (*Picture, error) {
		return c.inner.Draw(ctx, r, form.Alpha)
	}}
}

func (o RenderOptions) resolved() render.Options {
	out := render.Options{
		Compensator: cmp.Or(o.Compensator, FitExposure()), SeamFinder: cmp.Or(o.SeamFinder, MinCut()), Blender: cmp.Or(o.Blender, MultiBand()),
		Channel: o.Channel, Crop: o.Crop, Scale: o.Scale, Region: o.Region, Form: *cmp.Or(o.Form, &picture.Form{Colour: true}), NoData: o.NoData, Advise: o.Advise, Judge: o.Judge, Radiance: o.Radiance, Interpolation: interpolations[o.Interpolation], Progress: o.Progress,
	}
	if o.KeepExposure {
		out.Compensator = NoExposure()
	}
	out.Fuse = out.Compensator != NoExposure()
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
		mapping, err := layout.uncircled(i)
		if err != nil {
			return scene, err
		}
		placed := render.Image{Path: img.Path, Image: warp.Image{Size: image.Pt(img.Width, img.Height), Mapping: mapping, Circle: img.ImageCircle()}}
		placed.Photo = img.Rotation != nil || img.Transform[2][0] != 0 || img.Transform[2][1] != 0
		for _, m := range img.Marks {
			r := m.Rect()
			if placed.Marks = append(placed.Marks, r); m.Stamp && !slices.Contains(placed.Stamps, r) {
				placed.Stamps = append(placed.Stamps, r)
			}
		}
		scene.Images = append(scene.Images, placed)
	}
	for _, bracket := range layout.Brackets() {
		scene.Images[bracket[0]].Others = bracket[1:]
	}
	return scene, nil
}
