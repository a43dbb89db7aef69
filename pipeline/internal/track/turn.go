package track

import (
	"math"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Turn is a bounded rotation from one frame to another. Each part is nil if it is not known.
type Turn struct {
	// Planar counts whole turns.
	Planar *geom.Arc
	Camera *attitude.Rotation
	// Flat is set if the frames only turn, zoom and shift, so that Planar is the camera's roll.
	Flat bool

	none bool // it is from a frame to itself
}

// then returns the turn that makes t first, and then next.
func (t Turn) then(next Turn) (out Turn, err error) {
	if t.none {
		return next, nil
	}
	if t.Planar != nil && next.Planar != nil {
		out.Planar, out.Flat = new(geom.Sum(*t.Planar, *next.Planar)), t.Flat && next.Flat
	}
	if t.Camera != nil && next.Camera != nil {
		out.Camera, err = composed(t.Camera.Then, next.Camera, t.Camera)
	}
	return out, err
}

// since returns the turn from where an earlier one leads to where t does. Both start at one frame.
func (t Turn) since(earlier Turn) (out Turn, err error) {
	if earlier.none {
		return t, nil
	}
	if t.Planar != nil && earlier.Planar != nil {
		out.Planar, out.Flat = new(geom.Sum(*t.Planar, geom.Reverse(*earlier.Planar))), t.Flat && earlier.Flat
	}
	if t.Camera != nil && earlier.Camera != nil {
		out.Camera, err = composed(t.Camera.Since, earlier.Camera, t.Camera)
	}
	return out, err
}

// composed returns compose(with), or nil if that bounds no roll. other is the rotation that compose belongs to.
func composed(compose func(pose.Set) (pose.Bounds, error), with, other *attitude.Rotation) (*attitude.Rotation, error) {
	b, err := compose(with.Set)
	if err != nil || b.Error >= 90 {
		return nil, err
	}
	r := &attitude.Rotation{Bounds: b}
	if with.Focal != nil && other.Focal != nil {
		r.Focal = with.Focal
	}
	return r, nil
}

// spatial reports whether the whole rotation is bounded.
func (t Turn) spatial() bool { return t.Camera != nil && t.Camera.Focal != nil }

// cost is the length of a path of measurements, in degrees: how far the truth may be from the estimate. One that bounds
// no whole rotation, where a camera's is sought, is longer than any that does.
func (t Turn) cost() float64 {
	switch {
	case t.none:
		return 0
	case t.spatial():
		return t.Camera.Error
	case t.Planar != nil && t.Flat:
		return t.Planar.Width() / 2
	case t.Planar != nil:
		return 180 + t.Planar.Width()/2
	}
	return math.Inf(1)
}

// agrees reports whether two turns between the same frames can both hold.
func (t Turn) agrees(other Turn) bool {
	if t.spatial() && other.spatial() {
		return camera.Apart(t.Camera.Estimate, other.Camera.Estimate) <= t.Camera.Error+other.Camera.Error
	}
	return t.Planar == nil || other.Planar == nil || t.Planar.Lo <= other.Planar.Hi && other.Planar.Lo <= t.Planar.Hi
}

// nearest moves an arc by the multiple of 360/order degrees that brings it nearest to deg, rounding outward.
func nearest(a geom.Arc, deg float64, order int) geom.Arc {
	if order == 1 {
		return geom.Near(a, deg)
	}
	by := 360 * math.Round((deg-a.Angle)*float64(order)/360) / float64(order)
	return geom.Sum(a, geom.Arc{Angle: by, Lo: geom.Down(by), Hi: geom.Up(by)})
}
