package pipeline

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// Camera says what is known of the camera. With the zero value, its lens is estimated from the pictures.
type Camera struct {
	// Calibration is the path of a file from OpenCV, ROS, Kalibr, EuRoC, ORB-SLAM, COLMAP or nerfstudio.
	Calibration string
	// CalibrationB is that of the second frame of a pair, if another camera took it. Of a file with several it takes the second.
	CalibrationB string
	// Lens gives a calibration from memory, in place of a file.
	Lens *Lens
	// Focal is the focal length in pixels, if that alone is known.
	Focal float64
	// Motion states that the camera is Turning or Travelling. If it is empty, the matches decide.
	Motion MotionKind
	// Size is that of the frames from which a [Table] was made. It is needed unless a calibration gives it.
	Size image.Point
}

type (
	// Rotation3 is the rows of a matrix that takes directions in one camera to directions in another. A camera's axes
	// are x right, y down and z forward.
	Rotation3 = [3][3]float64
	// Quaternion {W, X, Y, Z} is a rotation in Hamilton's convention.
	Quaternion struct {
		W float64 `json:"w"`
		X float64 `json:"x"`
		Y float64 `json:"y"`
		Z float64 `json:"z"`
	}
	// FocalLength {Value, Lo, Hi, Source} is in pixels. Its source is calibration, stated, exif, measured or assumed.
	FocalLength = attitude.Focal
	// MotionKind names what a camera is taken to do.
	MotionKind = attitude.Kind
)

// The kinds of motion.
const (
	// Planar is a camera so distant, or so nearly square on, that the picture only turns, zooms and shifts.
	Planar = attitude.Planar
	// Turning is one that turns about its centre.
	Turning = attitude.Turning
	// Travelling is one that turns, and travels any distance in any direction.
	Travelling = attitude.Travelling
)

// CameraRotation is how a camera turned from one frame to another.
//
// It is a theorem that if Assumes is true, the true roll, pan and tilt are in their arcs, and the true rotation is
// within Error of Rotation. For a travelling camera with no calibration it is one for each of some lenses, which stand for all that fit.
type CameraRotation struct {
	// Roll is how far the content turns counter-clockwise, Pan how far the camera turns right, and Tilt how far up.
	// All but Roll and Assumes are nil unless there is a focal length, or a range for it.
	Roll       Arc          `json:"roll"`
	Pan        *Arc         `json:"pan,omitempty"`
	Tilt       *Arc         `json:"tilt,omitempty"`
	Rotation   *Rotation3   `json:"rotation,omitempty"`
	Quaternion *Quaternion  `json:"quaternion,omitempty"`
	Error      *float64     `json:"error_deg,omitempty"`
	Focal      *FocalLength `json:"focal_px,omitempty"`
	// Whole is the rotation as one turn about one axis.
	Whole *AxisAngle `json:"whole,omitempty"`
	// Travel is there for a pair, if the camera has travelled in a direction that the matches tell. A track's is in its [CameraReading].
	Travel *Travel `json:"travel,omitempty"`
	// Assumes is nil on the first frame of a track.
	Assumes *CameraAssumption `json:"assumes,omitempty"`
}

// Swing returns the pan and the tilt, and whether they are known. The receiver may be nil.
func (c *CameraRotation) Swing() (pan, tilt Arc, known bool) {
	if c == nil || c.Pan == nil || c.Tilt == nil {
		return Arc{}, Arc{}, false
	}
	return *c.Pan, *c.Tilt, true
}

// AxisAngle is a right-handed turn of the scene about an axis, as the camera sees it.
type AxisAngle struct {
	// Angle is from 0° to 180°.
	Angle Arc `json:"angle"`
	// Axis is a unit vector, the same in both cameras' axes. The true one is within AxisError degrees of it, which is 180 if
	// the bounds do not tell it.
	Axis      [3]float64 `json:"axis"`
	AxisError float64    `json:"axis_error_deg"`
}

// Travel is where the second camera lies from the first. Two views do not tell how far.
type Travel struct {
	// Direction is a unit vector in the first camera's axes. The true one is within Error degrees of it, which is under 90.
	Direction [3]float64 `json:"direction"`
	Error     float64    `json:"error_deg"`
}

func axisAngle(s pose.Set) *AxisAngle {
	angle, axis, off := s.AxisAngle()
	return &AxisAngle{angle, [3]float64{axis.X, axis.Y, axis.Z}, off}
}

// CameraAssumption says that all but MaxWrong of the Of matches used lie within Tolerance pixels, in the second
// frame, of one true camera motion of a kind.
type CameraAssumption struct {
	Assumption
	Kind MotionKind `json:"kind"`
	// Focal is set if the bounds also assume that the focal length lies in a range: one from EXIF, from the footage, or of all that fit.
	Focal *FocalLength `json:"focal_px,omitempty"`
}

func (c Camera) check() error {
	switch {
	case math.IsNaN(c.Focal) || c.Focal < 0 || c.Focal > maxLength || c.Focal > 0 && c.Focal < 1:
		return fmt.Errorf("the focal length must be a positive number of pixels, not %g", c.Focal)
	case c.Lens != nil && c.Calibration != "":
		return errors.New("give a calibration's file or a lens, not both")
	case c.Focal > 0 && c.calibrated():
		return errors.New("give a calibration or a focal length, not both")
	case c.Motion != "" && c.Motion != Turning && c.Motion != Travelling:
		return fmt.Errorf("a camera's motion is turning or travelling, not %q", c.Motion)
	case min(c.Size.X, c.Size.Y) < 0 || (c.Size.X == 0) != (c.Size.Y == 0):
		return fmt.Errorf("the frames cannot be %d × %d pixels", c.Size.X, c.Size.Y)
	}
	return nil
}

func (c Camera) calibrated() bool { return c.Calibration != "" || c.Lens != nil }

func (c Camera) known() bool { return c.calibrated() || c.Focal > 0 }

// wantsCamera reports whether the options leave room for a camera's rotation.
func (j *job) wantsCamera() bool {
	return twoview.Estimator{Method: j.method, Query: j.query()}.WantsCamera()
}

// sized is the name and the size of a frame.
type sized struct {
	name string
	size image.Point
}

// estimator returns what to relate two frames with. A table's frames have no size.
func (j *job) estimator(a, b sized) (twoview.Estimator, error) {
	o := attitude.Optics{Focal: j.Camera.Focal, Kind: j.Camera.Motion}
	// Errors as large as a stated tolerance can hide parallax, so the residuals no longer speak against travel.
	if o.Kind == "" && j.Tolerance > 0 && j.Camera.calibrated() {
		o.Kind = Travelling
	}
	if a.size == b.size {
		o.Size = a.size
	}
	r := twoview.Estimator{Stages: j.stages, Method: j.method, Optics: o, Query: j.query(), Model: j.Model}
	if j.calibration == nil {
		if j.Camera.Focal > 0 && !o.Usable() {
			return r, fail.Usage(errors.New("a focal length needs two frames of one known size, to tell where the optical axis is"))
		}
		return r, nil
	}
	var err error
	r.Optics.Lenses, err = j.calibration.lenses(a, b)
	return r, err
}

// cameraRotation puts bounds into their public form. m is the measurement that they rest on, if any.
func (j *job) cameraRotation(r *attitude.Rotation, m *attitude.Measurement) *CameraRotation {
	if r == nil {
		return nil
	}
	c := &CameraRotation{Roll: arcAround(r.Estimate.Roll(), r.Roll)}
	if r.Focal != nil {
		c.Pan, c.Tilt = new(arcAround(r.Estimate.Pan(), r.Pan)), new(arcAround(r.Estimate.Tilt(), r.Tilt))
		c.Rotation, c.Quaternion, c.Error, c.Focal = new(Rotation3(r.Estimate)), new(Quaternion(r.Estimate.Quaternion())), new(r.Error), new(*r.Focal)
		c.Whole = axisAngle(r.Set)
	}
	if m != nil {
		c.Assumes = &CameraAssumption{Assumption: Assumption{Tolerance: m.Tolerance, MaxWrong: m.MaxWrong, Of: m.Of, Estimated: j.Tolerance == 0 || j.MaxWrong == nil}, Kind: m.Kind, Focal: m.Assumed}
		if t := m.Travel; t != nil {
			c.Travel = &Travel{[3]float64{t.Direction.X, t.Direction.Y, t.Direction.Z}, t.Error}
		}
	}
	return c
}

// arcAround returns an exact arc in degrees, widened if need be to hold the estimate.
func arcAround(angle float64, exact ara.Arc) Arc {
	if exact.IsFull() {
		return geom.FullCircle(angle)
	}
	if exact == pose.Still().Roll && angle == 0 {
		return Arc{}
	}
	lo, hi := exact.Degrees()
	a := geom.Near(Arc{Angle: (lo + hi) / 2, Lo: lo, Hi: hi}, angle)
	return Arc{Angle: angle + 0, Lo: min(a.Lo, angle), Hi: max(a.Hi, angle)}
}

// planarCamera returns the camera of frames that only turn, zoom and shift, whose roll is the planar angle.
func planarCamera(turn *Arc, a *Assumption) *CameraRotation {
	if turn == nil {
		return nil
	}
	c := &CameraRotation{Roll: geom.Near(*turn, 0)}
	if a != nil {
		c.Assumes = &CameraAssumption{Assumption: *a, Kind: Planar}
	}
	return c
}

// exifFocal returns the focal length that a file suggests, or 0. It is only a hint, so a file that has none is no error.
func exifFocal(s Source) float64 {
	info, _ := s.probe()
	return info.Focal
}
