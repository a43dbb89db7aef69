package projection

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Mapping carries points between an image and the mosaic. It is smooth wherever it is defined, also beyond the
// image's frame and the mosaic's edges, and safe for concurrent use.
type Mapping interface {
	// ToMosaic reports false if the point has no place in the mosaic.
	ToMosaic(p geom.Point) (geom.Point, bool)
	// ToImage reports false if the point lies behind the camera, or too far aside for the lens.
	ToImage(p geom.Point) (geom.Point, bool)
}

// Matrix is the mapping of a flat image with no lens: a transform from the image to the mosaic.
type Matrix struct{ Forward, Inverse geom.Transform }

// NewMatrix returns the mapping by t, under which the origin lies on the near side of the horizon.
func NewMatrix(t geom.Transform) Matrix {
	if t[2][2] < 0 {
		t = t.Mul(geom.Transform{{-1}, {0, -1}, {0, 0, -1}})
	}
	return Matrix{t, t.Inverse()}
}

// ToMosaic implements Mapping.
func (m Matrix) ToMosaic(p geom.Point) (geom.Point, bool) { return inFront(m.Forward, p) }

// ToImage implements Mapping.
func (m Matrix) ToImage(p geom.Point) (geom.Point, bool) { return inFront(m.Inverse, p) }

func inFront(t geom.Transform, p geom.Point) (geom.Point, bool) {
	return t.Apply(p), t[2][0]*p.X+t[2][1]*p.Y+t[2][2] > 0
}

// Surface is a projection as it lies on a mosaic.
type Surface struct {
	Projection Projection
	// Radius is the number of pixels to a radian at Centre, where the direction straight ahead lies.
	Radius float64
	Centre geom.Point
	// Period is the mosaic's width if its left and right edges meet, and otherwise 0.
	Period float64
}

// View is the mapping of an image from a turning camera.
type View struct {
	Lens camera.Lens
	// Rotation takes directions in the panorama to directions in the camera.
	Rotation camera.Rotation
	Surface
}

// ToMosaic implements Mapping.
func (v *View) ToMosaic(p geom.Point) (geom.Point, bool) {
	ray, seen := v.Lens.Unproject(p)
	q, ok := v.Projection.Project(v.Rotation.Inverse().Apply(ray))
	if q = q.Mul(v.Radius).Add(v.Centre); v.Period > 0 {
		q.X -= v.Period * math.Floor((q.X+0.5)/v.Period)
	}
	return q, ok && seen
}

// ToImage implements Mapping.
func (v *View) ToImage(p geom.Point) (geom.Point, bool) {
	return v.Lens.Project(v.Rotation.Apply(v.Projection.Unproject(p.Sub(v.Centre).Mul(1 / v.Radius))))
}

// Straightened is the mapping of an image that is undistorted, enlarged by Zoom about the principal point, and then
// laid on a plane by a matrix.
type Straightened struct {
	Lens   camera.Lens
	Zoom   float64
	Matrix Matrix
}

// ToMosaic implements Mapping.
func (s *Straightened) ToMosaic(p geom.Point) (geom.Point, bool) {
	p, seen := Undistort(&s.Lens, s.Zoom, p)
	q, ok := s.Matrix.ToMosaic(p)
	return q, ok && seen
}

// ToImage implements Mapping.
func (s *Straightened) ToImage(p geom.Point) (geom.Point, bool) {
	p, seen := s.Matrix.ToImage(p)
	q, ok := Distort(&s.Lens, s.Zoom, p)
	return q, ok && seen
}

// Circled is the mapping of an image that shows nothing beyond a circle.
type Circled struct {
	Mapping Mapping
	Circle  geom.Circle
}

// ToMosaic implements Mapping.
func (c Circled) ToMosaic(p geom.Point) (geom.Point, bool) {
	q, ok := c.Mapping.ToMosaic(p)
	return q, ok && c.Circle.Holds(p)
}

// ToImage implements Mapping.
func (c Circled) ToImage(p geom.Point) (geom.Point, bool) {
	q, ok := c.Mapping.ToImage(p)
	return q, ok && c.Circle.Holds(q)
}
