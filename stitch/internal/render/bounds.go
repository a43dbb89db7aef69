package render

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Bounds returns the rectangle of the scaled mosaic that a canvas draws. It loads no pixels.
func Bounds(scene Scene, o Options) (image.Rectangle, error) {
	f, err := newFrame(scene, o)
	return f.bounds, err
}

// frame is the geometry of a picture.
type frame struct {
	scale  float64
	grid   warp.Grid       // the scaled mosaic
	bounds image.Rectangle // the part of it to draw
	views  []*warp.View
	// gaps is the number of stamps that are left out although no other image shows what is behind them.
	gaps int
}

func newFrame(scene Scene, o Options) (frame, error) {
	if err := scene.place(); err != nil {
		return frame{}, err
	}
	scene.hideBrackets()
	f, full := frame{scale: cmp.Or(o.Scale, 1), gaps: scene.hideStamps()}, image.Rectangle{Max: scene.Size}
	if most := warp.MaxSide / float64(max(scene.Size.X, scene.Size.Y)); !(f.scale > 0 && f.scale <= most) {
		return frame{}, fail.Usage(fmt.Errorf("the scale is %g: it must be above 0 and, for this mosaic, at most %.4g", f.scale, most))
	}
	if !o.Region.In(full) {
		return frame{}, fail.Usage(fmt.Errorf("the region %s is not within the mosaic of %d × %d pixels", describe(o.Region), full.Dx(), full.Dy()))
	}
	// Below this the mosaic is one pixel already, and that pixel's centre would move off it.
	f.scale = max(f.scale, 1/float64(max(scene.Size.X, scene.Size.Y)))
	size := scaledRect(full, f.scale).Max
	f.grid = warp.NewGrid(scene.Size, image.Pt(max(1, size.X), max(1, size.Y)), f.scale, scene.Wraps)
	f.grid.Interpolation = o.Interpolation
	for i := range scene.Images {
		f.views = append(f.views, scene.Images[i].On(f.grid))
	}
	err := f.restrict(o)
	return f, err
}

// restrict sets the bounds. The crop does not depend on the region, so that regions fit together.
func (f *frame) restrict(o Options) error {
	kept := f.grid.Rect()
	if o.Crop {
		if kept = warp.CoverageOf(f.views, kept).Largest(); kept.Empty() {
			return fail.NoAnswer(errors.New("no pixel of the mosaic is covered, so a crop would leave nothing"))
		}
	}
	if o.Region.Empty() {
		f.bounds = kept
		return nil
	}
	region := scaledRect(o.Region, f.scale)
	if region.Empty() {
		return fail.Usage(fmt.Errorf("the region %s holds no pixel at scale %g", describe(o.Region), f.scale))
	}
	if f.bounds = region.Intersect(kept); f.bounds.Empty() {
		return fail.Usage(fmt.Errorf("the region %s lies outside the crop", describe(o.Region)))
	}
	return nil
}

// scaledRect returns the pixels of the scaled mosaic whose centres lie in a rectangle of the full one.
func scaledRect(r image.Rectangle, scale float64) image.Rectangle {
	edge := func(x int) int { return int(math.Ceil(float64(x)*scale - 0.5)) }
	return image.Rect(edge(r.Min.X), edge(r.Min.Y), edge(r.Max.X), edge(r.Max.Y))
}

func describe(r image.Rectangle) string {
	return fmt.Sprintf("of %d × %d at (%d, %d)", r.Dx(), r.Dy(), r.Min.X, r.Min.Y)
}
