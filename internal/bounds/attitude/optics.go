// Package attitude measures a camera's rotation from matches that follow a motion. It estimates the assumption, which is
// not proved, and then has package pose bound the rotation under that assumption.
package attitude

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Kind names what a camera is taken to do.
type Kind string

// The kinds.
const (
	// Planar is a camera so distant, or so nearly square on, that the picture only turns, zooms and shifts.
	Planar     Kind = "planar"
	Turning    Kind = "turning"
	Travelling Kind = "travelling"
)

// Optics is what is known of the camera of two frames.
type Optics struct {
	// Lenses are those of a calibration, or nil.
	Lenses *[2]camera.Lens
	// Size is that of both frames. It is zero if they differ or it is not known.
	Size image.Point
	// Axis is how far the principal point is from the middle, where the rest of the lens is not known.
	Axis geom.Point
	// Focal is the focal length in pixels, if it is stated.
	Focal float64
	// Likely is a range that the focal length is believed to lie in, unless the matches say otherwise.
	Likely *Focal
	// Kind is Turning or Travelling if that is stated.
	Kind Kind
}

// Focal is a focal length in pixels, with its bounds.
type Focal struct {
	Value float64 `json:"value"`
	Lo    float64 `json:"lo"`
	Hi    float64 `json:"hi"`
	// Source is calibration, stated, exif or measured, or assumed if the matches do not limit it at both ends.
	Source string `json:"source"`
}

// join returns the focal length with a range that holds another's too, or nil if either is.
func (f *Focal) join(other *Focal) *Focal {
	if f == nil || other == nil {
		return nil
	}
	return &Focal{f.Value, min(f.Lo, other.Lo), max(f.Hi, other.Hi), f.Source}
}

// FromEXIF returns the range of a focal length that EXIF gives, or nil for 0.
func FromEXIF(focal float64) *Focal {
	if !(focal > 0) {
		return nil
	}
	return &Focal{focal, focal / exifSlack, focal * exifSlack, "exif"}
}

// Usable reports whether there is enough to tell where the optical axis is.
func (o Optics) Usable() bool { return o.Lenses != nil || o.Size != image.Point{} }

// radius is half the frame's diagonal.
func (o Optics) radius() float64 { return camera.HalfDiagonal(o.Size) }

func (o Optics) centre() geom.Point { return geom.Centre(o.Size.X, o.Size.Y).Add(o.Axis) }

// startFocal returns the focal length to start from.
func (o Optics) startFocal() float64 {
	switch {
	case o.Lenses != nil:
		return o.Lenses[1].Focal()
	case o.Focal > 0:
		return o.Focal
	case o.Likely != nil:
		return o.Likely.Value
	}
	return motion.UsualFocal * o.radius()
}

// Known returns the focal length of the calibration or the one stated, or else nil.
func (o Optics) Known() *Focal {
	switch f := o.startFocal(); {
	case o.Lenses != nil:
		return &Focal{f, f, f, "calibration"}
	case o.Focal > 0:
		return &Focal{f, f, f, "stated"}
	}
	return nil
}

// Assumed returns the lenses of the calibration, or else plain ones.
func (o Optics) Assumed() [2]camera.Lens {
	if o.Lenses != nil {
		return *o.Lenses
	}
	plain := camera.Centred(camera.Pinhole, o.startFocal(), o.Size.X, o.Size.Y)
	return [2]camera.Lens{plain, plain}
}

// Turning returns a turning camera with an unknown lens, which has not been fitted yet.
func (o Optics) Turning(free ...motion.Unknown) motion.Model {
	if o.Focal > 0 {
		free = slices.DeleteFunc(slices.Clone(free), func(u motion.Unknown) bool { return u == motion.Focal })
	}
	return motion.Uncalibrated{Centre: o.centre(), Radius: o.radius(), Curvature: o.radius() * o.radius() / (o.startFocal() * o.startFocal()), Free: free}
}

// Travelling returns a travelling camera with an unknown lens, which has not been fitted yet. noise is that of a match, in pixels.
func (o Optics) Travelling(noise float64) motion.SelfCalibrating {
	return motion.SelfCalibrating{Shape: camera.Shape{math.Log(o.startFocal() / o.radius())}, Size: o.Size, Focused: o.Focal > 0, Slack: noise}
}
