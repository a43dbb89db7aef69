package cli

import (
	"fmt"
	"image"
	"strings"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/pipeline"
)

// resultText leads with the camera's rotation or with the planar angle, whichever says more.
func resultText(r *pipeline.Result) string {
	switch {
	case !words.Spatial(r.Camera):
		return planarText(r)
	case r.Model == pipeline.CameraModel:
		return cameraText(r.Camera)
	case words.CameraLeads(r.Camera, &r.Arc, r.Model):
		return cameraText(r.Camera) + subjectText(r.Subject) + "Planar   " + strings.TrimSpace(spanText(&r.Arc)) + ", if " + words.Assumption(r.Assumes) + "\n"
	}
	return planarText(r) + "\n" + cameraText(r.Camera)
}

// cameraText takes a camera that was measured.
func cameraText(c *pipeline.CameraRotation) (text string) {
	for _, t := range words.Turns(c) {
		text += strings.TrimSpace(fmt.Sprintf("%-8s %-34s %s", t.Name, strings.TrimSpace(spanText(&t.Arc)), t.Direction)) + "\n"
	}
	if w := c.Whole; w != nil && w.Angle.Lo > 0 {
		text += fmt.Sprintf("Whole    %s %s\n", strings.TrimSpace(spanText(&w.Angle)), words.About(*w))
	}
	if c.Travel != nil {
		text += "Travel   " + words.Travel(*c.Travel) + "\n"
	}
	if c.Error != nil && c.Focal != nil {
		value, detail := words.Focal(*c.Focal)
		text += fmt.Sprintf("Error    at most %s° for the whole rotation\nFocal    %s (%s)\n", words.AtMost(*c.Error), value, detail)
	} else {
		text += "Focal    unknown; " + words.NoFocal + "\n"
	}
	return text + "Assumes  " + words.CameraAssumption(*c.Assumes) + "\n"
}

// frameSize returns the size of the two images that a table was made from, or zero if it has none. Without a camera's
// options the images may be mere names.
func frameSize(s *session, names []string) (image.Point, error) {
	needed := s.IsSet("calibration") || s.IsSet("focal")
	var sizes [2]image.Point
	for i, name := range names {
		info, err := imagefile.Probe(name)
		if err != nil && needed {
			return image.Point{}, err
		}
		sizes[i] = image.Pt(info.Width, info.Height)
	}
	switch {
	case sizes[0] == sizes[1]:
		return sizes[0], nil
	case s.IsSet("focal"):
		return image.Point{}, usage(s.Context, fmt.Sprintf("with --matches, --focal needs frames of one size, and %s and %s differ", names[0], names[1]))
	}
	return image.Point{}, nil
}
