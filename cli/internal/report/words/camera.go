package words

import (
	"fmt"
	"math"
	"strings"

	"github.com/mosaic/mosaic/pipeline"
)

// Spatial reports whether c was measured as a camera that turns or travels. Any other only repeats the planar answer.
func Spatial(c *pipeline.CameraRotation) bool {
	return c != nil && c.Assumes != nil && c.Assumes.Kind != pipeline.Planar
}

// CameraLeads reports whether c serves people better than arc, the top-level answer of a model, which may be nil.
func CameraLeads(c *pipeline.CameraRotation, arc *pipeline.Arc, model pipeline.Model) bool {
	const clearly = 1.5
	return Spatial(c) && (model == pipeline.CameraModel || arc == nil || clearly*c.Roll.Width() < arc.Width())
}

// CameraAssumption says what a camera's bounds rest on.
func CameraAssumption(a pipeline.CameraAssumption) string {
	planar := Assumption(a.Assumption)
	if a.Kind == pipeline.Planar {
		return planar
	}
	motion := fmt.Sprintf("motion of a %s camera", a.Kind)
	if f := a.Focal; f != nil {
		motion += fmt.Sprintf(" with a focal length of %s to %s px", Decimal(f.Lo, 0, -1), Decimal(f.Hi, 0, 1))
	}
	return strings.Replace(planar, "rotation, zoom and shift", motion, 1)
}

// AssumptionOf returns what a reading's top-level arcs rest on, if anything, with the kind of motion.
func AssumptionOf(r pipeline.Reading) (a pipeline.CameraAssumption, ok bool) {
	if r.Model == pipeline.CameraModel && r.Camera != nil && Spatial(r.Camera.Step) {
		return *r.Camera.Step.Assumes, true
	}
	if r.Assumes == nil {
		return a, false
	}
	return pipeline.CameraAssumption{Assumption: *r.Assumes, Kind: pipeline.Planar}, true
}

// Turn is one of a camera's angles.
type Turn struct {
	Name string
	Arc  pipeline.Arc
	// Direction is empty if the bounds do not tell it.
	Direction string
}

// Turns returns the roll, and the pan and the tilt if they are known. Whole turns count.
func Turns(c *pipeline.CameraRotation) []Turn {
	turns := []Turn{turn("Roll", c.Roll, "the picture turns counter-clockwise", "the picture turns clockwise")}
	if c.Pan == nil || c.Tilt == nil {
		return turns
	}
	return append(turns, turn("Pan", *c.Pan, "the camera turns right", "the camera turns left"), turn("Tilt", *c.Tilt, "the camera turns up", "the camera turns down"))
}

func turn(name string, a pipeline.Arc, positive, negative string) Turn {
	switch {
	case a.Lo > 0:
		return Turn{name, a, positive}
	case a.Hi < 0:
		return Turn{name, a, negative}
	}
	return Turn{Name: name, Arc: a}
}

// Axis prints a unit vector, and the degrees within which the true one lies.
func Axis(v [3]float64, within float64) string {
	const rounding = 0.05 // the most degrees by which three decimals move it
	return fmt.Sprintf("(%.3f, %.3f, %.3f), to within %s°", v[0], v[1], v[2], AtMost(within+rounding))
}

// Travel prints a direction of travel, and names the ways that it is sure to go.
func Travel(t pipeline.Travel) string {
	text, gap, least := "towards "+Axis(t.Direction, t.Error), ": ", math.Sin(t.Error*math.Pi/180)
	for i, ways := range [3][2]string{{"right", "left"}, {"down", "up"}, {"forward", "back"}} {
		if t.Direction[i] > least {
			text, gap = text+gap+ways[0], ", "
		} else if t.Direction[i] < -least {
			text, gap = text+gap+ways[1], ", "
		}
	}
	return text
}

// NoFocal says why a camera has no pan and no tilt.
const NoFocal = "pan and tilt need the focal length: give --calibration or --focal"

// AtMost prints an upper bound with two digits, rounded up.
func AtMost(x float64) string {
	if !(x > 0) {
		return "0"
	}
	return Decimal(x, int(min(max(1-math.Floor(math.Log10(x)), 0), 12)), 1)
}

// Focal returns a focal length, and its source with its bounds, if it has any, rounded outward.
func Focal(f pipeline.FocalLength) (value, detail string) {
	detail = f.Source
	switch f.Source {
	case "calibration":
		detail = "from the calibration"
	case "exif":
		detail = "from EXIF"
	}
	if f.Lo < f.Hi {
		detail += ", " + Decimal(f.Lo, 1, -1) + " to " + Decimal(f.Hi, 1, 1)
	}
	return Decimal(f.Value, 1, 0) + " px", detail
}

// About names the axis of a whole rotation.
func About(w pipeline.AxisAngle) string {
	if w.AxisError >= 180 {
		return "about an axis that the bounds do not tell"
	}
	return "about the axis " + Axis(w.Axis, w.AxisError)
}
