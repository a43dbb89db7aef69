package viewgraph

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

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
	// shifts is nil unless the lens was found from the footage. For each end of its range it holds the vector of the small turn,
	// in the first camera's axes, that the rotation would start with under that lens. All links share the lens, so these add with
	// their signs, and a camera that turns back loses them again.
	shifts []camera.Ray
}

// None returns the turn from a frame to itself. It has a camera if the focal length is not nil.
func None(flat bool, focal *attitude.Focal) Turn {
	still := Turn{Planar: &geom.Arc{}, Flat: flat, none: true}
	if focal != nil {
		still.Camera = &attitude.Rotation{Bounds: pose.Still(), Focal: focal}
	}
	return still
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
		for i, shift := range next.shifts {
			out.shifts = append(out.shifts, r3.Add(t.shifts[i], t.Camera.Estimate.Inverse().Apply(shift)))
		}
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
		for i, shift := range earlier.shifts {
			out.shifts = append(out.shifts, earlier.Camera.Estimate.Apply(r3.Sub(t.shifts[i], shift)))
		}
	}
	return out, err
}

// composed returns compose(with), or nil if that bounds nothing. other is the rotation that compose belongs to.
func composed(compose func(pose.Set) (pose.Bounds, error), with, other *attitude.Rotation) (*attitude.Rotation, error) {
	b, err := compose(with.Set)
	if err != nil || b.Error >= mostError || b.Roll.IsFull() && (with.Focal == nil || other.Focal == nil) {
		return nil, err
	}
	r := &attitude.Rotation{Bounds: b}
	if with.Focal != nil && other.Focal != nil {
		r.Focal = with.Focal
	}
	return r, nil
}

// Spatial reports whether the whole rotation is bounded.
func (t Turn) Spatial() bool { return t.Camera != nil && t.Camera.Focal != nil }

// Cost is the length of a path of measurements, in degrees: how far the truth may be from the estimate. One that bounds
// no whole rotation, where a camera's is sought, is longer than any that does.
func (t Turn) Cost() float64 {
	switch {
	case t.none:
		return 0
	case t.Spatial():
		return t.Camera.Error
	case t.Planar != nil && t.Flat:
		return t.Planar.Width() / 2
	case t.Planar != nil:
		return 180 + t.Planar.Width()/2
	}
	return math.Inf(1)
}

// Agrees reports whether two turns between the same frames can both hold.
func (t Turn) Agrees(other Turn) bool {
	if t.Spatial() && other.Spatial() {
		return camera.Apart(t.Camera.Estimate, other.Camera.Estimate) <= t.Camera.Error+other.Camera.Error
	}
	return t.Planar == nil || other.Planar == nil || t.Planar.Lo <= other.Planar.Hi && other.Planar.Lo <= t.Planar.Hi
}
