package stitch

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// Mapping carries points between an image and the mosaic, through the lens and the projection:
//
//	ToMosaic(p Point) (Point, bool)
//	ToImage(p Point) (Point, bool)
//
// Each reports false for a point that has no place on the other side. One that has may lie outside the frame.
type Mapping = projection.Mapping

// Mapping returns that of the image at an index of Images.
func (l Layout) Mapping(index int) (Mapping, error) {
	if index < 0 || index >= len(l.Images) {
		return nil, fail.Usage(fmt.Errorf("the layout has %d images, and none of index %d", len(l.Images), index))
	}
	return l.mapping(index)
}

// mapping returns the mapping of an image, or an error if the layout's numbers give none.
func (l Layout) mapping(index int) (projection.Mapping, error) {
	m, err := l.uncircled(index)
	if err != nil {
		return nil, err
	}
	return l.Images[index].circled(m), nil
}

// ImageCircle returns the circle beyond which the image shows nothing, whether it or its Lens states that.
func (im Image) ImageCircle() Circle {
	if im.Lens == nil {
		return im.Circle
	}
	return cmp.Or(im.Circle, geom.CircleAbout(geom.Centre(im.Width, im.Height), im.Lens.Circle))
}

func (f Frame) circle() Circle {
	return cmp.Or(f.Circle, geom.CircleAbout(geom.Centre(f.Width, f.Height), f.Optics.Circle))
}

// centredRadius returns that of the largest circle about the middle within the image circle, or 0.
func (f Frame) centredRadius() float64 {
	return max(0, f.circle().Radius-f.circle().Centre().Sub(geom.Centre(f.Width, f.Height)).Norm())
}

func validCircle(c Circle) bool { return c.Radius >= 0 && c.Radius+c.Centre().Norm() < 1e9 }

// circled ends a mapping at the image circle, if there is one.
func (im Image) circled(m projection.Mapping) projection.Mapping {
	if c := im.ImageCircle(); c.Radius > 0 {
		return projection.Circled{Mapping: m, Circle: c}
	}
	return m
}

// uncircled is mapping, but it goes on past the image circle.
func (l Layout) uncircled(index int) (projection.Mapping, error) {
	im := l.Images[index]
	if err := errors.Join(l.validateSurface(), im.validateOptics(l.curved())); err != nil {
		return nil, fmt.Errorf("image %d (%s): %w", index, im.Path, err)
	}
	if im.Warp == nil {
		return l.rigid(im), nil
	}
	field, err := im.field()
	if err != nil {
		return nil, fmt.Errorf("image %d (%s): %w", index, im.Path, err)
	}
	return projection.Warped{Field: field, Mapping: l.rigid(im)}, nil
}

// rigid returns the mapping of a valid image without its warp.
func (l Layout) rigid(im Image) projection.Mapping {
	switch {
	case l.curved():
		return &projection.View{Lens: im.Lens.inner(), Rotation: *im.Rotation, Surface: l.surface()}
	case im.Lens != nil:
		return &projection.Straightened{Lens: im.Lens.inner(), Zoom: cmp.Or(im.Lens.Zoom, 1), Matrix: projection.NewMatrix(im.Transform)}
	}
	return projection.NewMatrix(im.Transform)
}

func (p Projection) curved() bool { return p != "" && p != Planar }

func (l Layout) curved() bool { return l.Projection.curved() }

func (l Layout) surface() projection.Surface {
	s := projection.Surface{Projection: projection.Named(string(l.Projection)), Radius: l.Surface.Radius, Centre: Point{X: l.Surface.X, Y: l.Surface.Y}}
	if l.Wraps {
		s.Period = float64(l.Width)
	}
	return s
}

func (l Lens) inner() camera.Lens {
	return projection.NewLens(l.Kind, l.FX, l.FY, l.CX, l.CY, l.Distortion)
}

func lensOf(l *camera.Lens, zoom, circle float64) *Lens {
	if l == nil {
		return nil
	}
	terms := slices.Clone(l.K[:])
	for len(terms) > 0 && terms[len(terms)-1] == 0 {
		terms = terms[:len(terms)-1]
	}
	return &Lens{Kind: string(l.Kind), FX: l.Fx, FY: l.Fy, CX: l.Cx, CY: l.Cy, Distortion: append([]float64(nil), terms...), Zoom: zoom, Circle: circle}
}

func (l Lens) valid() bool {
	terms := map[camera.Kind]int{camera.Pinhole: 8, camera.Fisheye: 4, camera.Scanner: 2}
	most, known := terms[l.inner().Kind]
	return known && l.inner().Valid() && len(l.Distortion) <= most && min(l.Zoom, l.Circle) >= 0 && l.Zoom+l.Circle < 1e12
}

func (l Layout) validateSurface() error {
	if err := projection.Check(string(l.Projection)); err != nil {
		return err
	}
	s := l.Surface
	switch {
	case l.curved() && s == nil:
		return errors.New("a curved layout needs a surface")
	case s != nil && !(s.Radius > 0 && s.Radius+math.Abs(s.X)+math.Abs(s.Y) < 1e12):
		return fmt.Errorf("impossible surface of radius %g at (%g, %g)", s.Radius, s.X, s.Y)
	case l.Wraps && !(l.curved() && l.surface().Projection.Periodic() && math.Abs(2*math.Pi*s.Radius-float64(l.Width)) < 0.01):
		return errors.New("the layout wraps, but its width is not one whole turn")
	}
	return nil
}

func (im Image) validateOptics(curved bool) error {
	switch {
	case curved && (im.Lens == nil || im.Rotation == nil):
		return errors.New("in a curved layout it needs a lens and a rotation")
	case im.Lens != nil && !im.Lens.valid():
		return errors.New("its lens is impossible")
	case !validCircle(im.Circle):
		return errors.New("its circle is impossible")
	case im.Rotation != nil && !isRotation(*im.Rotation):
		return errors.New("its rotation is none: the rows must be perpendicular, of length 1 and right-handed")
	case !(im.RotationError >= 0 && im.RotationError <= 180):
		return fmt.Errorf("impossible error of %g°", im.RotationError)
	}
	return nil
}

func isRotation(r camera.Rotation) bool {
	nearest, gap := r.Quaternion().Rotation(), 0.0
	for k := range 9 {
		gap += math.Abs(nearest[k/3][k%3] - r[k/3][k%3])
	}
	return gap < 1e-4
}

// xmp returns the XMP packet for the part shown of the mosaic after resizing by scale, or nil if it needs none.
func (l Layout) xmp(scale float64, shown image.Rectangle) []byte {
	if l.Projection != Equirectangular || l.Surface == nil {
		return nil
	}
	return projection.GPano(l.Surface.Radius, Point{X: l.Surface.X, Y: l.Surface.Y}, scale, shown)
}
