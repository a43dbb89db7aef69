package render

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/geom"
)

// maxSide is the limit on the sides of a mosaic and of an image, in pixels.
const maxSide = 1 << 22

// Bounds returns the rectangle of the scaled mosaic that a canvas draws. It loads no pixels.
func Bounds(scene Scene, o Options) (image.Rectangle, error) {
	f, err := newFrame(scene, o)
	return f.bounds, err
}

// frame is the geometry of a picture.
type frame struct {
	scale  float64
	whole  image.Rectangle // the scaled mosaic
	bounds image.Rectangle // the part of it to draw
	views  []view
}

func newFrame(scene Scene, o Options) (frame, error) {
	if err := scene.check(); err != nil {
		return frame{}, err
	}
	f, full := frame{scale: o.Scale}, image.Rectangle{Max: scene.Size}
	if f.scale == 0 {
		f.scale = 1
	}
	if most := maxSide / float64(max(scene.Size.X, scene.Size.Y)); !(f.scale > 0 && f.scale <= most) {
		return frame{}, fail.Usage(fmt.Errorf("the scale is %g: it must be above 0 and, for this mosaic, at most %.4g", f.scale, most))
	}
	if !o.Region.In(full) {
		return frame{}, fail.Usage(fmt.Errorf("the region %s is not within the mosaic of %d × %d pixels", describe(o.Region), full.Dx(), full.Dy()))
	}
	// Below this the mosaic is one pixel already, and that pixel's centre would move off it.
	f.scale = max(f.scale, 1/float64(max(scene.Size.X, scene.Size.Y)))
	f.whole = image.Rect(0, 0, max(1, scaled(full.Max.X, f.scale)), max(1, scaled(full.Max.Y, f.scale)))
	for _, img := range scene.Images {
		f.views = append(f.views, newView(img, f.scale, f.whole))
	}
	err := f.restrict(o)
	return f, err
}

// restrict sets the bounds. The crop does not depend on the region, so that regions fit together.
func (f *frame) restrict(o Options) error {
	kept := f.whole
	if o.Crop {
		if kept = coverageOf(f.views, f.whole).largest(); kept.Empty() {
			return fail.NoAnswer(errors.New("no pixel of the mosaic is covered, so a crop would leave nothing"))
		}
	}
	if o.Region.Empty() {
		f.bounds = kept
		return nil
	}
	lo, hi := o.Region.Min, o.Region.Max
	region := image.Rect(scaled(lo.X, f.scale), scaled(lo.Y, f.scale), scaled(hi.X, f.scale), scaled(hi.Y, f.scale))
	if region.Empty() {
		return fail.Usage(fmt.Errorf("the region %s holds no pixel at scale %g", describe(o.Region), f.scale))
	}
	if f.bounds = region.Intersect(kept); f.bounds.Empty() {
		return fail.Usage(fmt.Errorf("the region %s lies outside the crop", describe(o.Region)))
	}
	return nil
}

// scaled returns the first pixel of the scaled mosaic whose centre is not before pixel x of the full one.
func scaled(x int, scale float64) int { return int(math.Ceil(float64(x)*scale - 0.5)) }

func describe(r image.Rectangle) string {
	return fmt.Sprintf("of %d × %d at (%d, %d)", r.Dx(), r.Dy(), r.Min.X, r.Min.Y)
}

func (s Scene) check() error {
	if len(s.Images) == 0 {
		return errors.New("the layout has no images")
	}
	if err := checkSize(s.Size); err != nil {
		return fmt.Errorf("the mosaic: %w", err)
	}
	for _, img := range s.Images {
		if err := checkSize(img.Size); err != nil {
			return fmt.Errorf("%s: %w", img.Path, err)
		}
		if !img.drawable() {
			return fmt.Errorf("%s: its transform is singular or passes the horizon", img.Path)
		}
	}
	return nil
}

func checkSize(size image.Point) error {
	if min(size.X, size.Y) < 1 || max(size.X, size.Y) > maxSide {
		return fmt.Errorf("the layout gives a size of %d × %d, but sides must be from 1 to %d pixels", size.X, size.Y, maxSide)
	}
	return nil
}

// drawable reports whether the transform keeps the image a convex quadrilateral.
func (img Image) drawable() bool {
	t := img.Transform
	if !geom.Finite(t) || !geom.Finite(t.Inverse()) {
		return false
	}
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, p := range outline(geom.Identity(), image.Rectangle{Max: img.Size}) {
		w := t[2][0]*p.X + t[2][1]*p.Y + t[2][2]
		lo, hi = min(lo, w), max(hi, w)
		if !(t.Apply(p).Norm() < maxSide*maxSide) {
			return false
		}
	}
	return lo > 0 || hi < 0
}
