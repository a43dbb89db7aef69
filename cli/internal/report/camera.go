package report

import (
	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

// cameraFacts returns what a heading says of a camera beside its roll.
func cameraFacts(c *pipeline.CameraRotation) []fact {
	facts := []fact{textOf(c.Roll).fact()}
	for _, t := range words.Turns(c)[1:] {
		facts = append(facts, angleFact(t.Name, t.Arc))
	}
	return facts
}

func angleFact(name string, a geom.Arc) fact {
	text := textOf(a)
	return fact{name, text.Angle + "°", text.bounds()}
}

// cameraSection is what the template "camera" shows.
type cameraSection struct {
	Rows  []cameraRow
	Notes []string
}

type cameraRow struct {
	Name, Meaning string
	Arc           arcText
}

// cameraSectionOf returns nil for a camera that adds nothing to the planar answer.
func cameraSectionOf(c *pipeline.CameraRotation) *cameraSection {
	if !words.Spatial(c) {
		return nil
	}
	s := &cameraSection{}
	for _, t := range words.Turns(c) {
		s.Rows = append(s.Rows, cameraRow{t.Name, t.Direction, textOf(t.Arc)})
	}
	if c.Error == nil || c.Focal == nil {
		s.Notes = []string{"Only the roll is known, since " + words.NoFocal + "."}
		return s
	}
	value, detail := words.Focal(*c.Focal)
	s.Notes = []string{"The whole rotation is at most " + words.AtMost(*c.Error) + "° off. The focal length is " + value + " (" + detail + ")."}
	if c.Travel != nil {
		s.Notes = append(s.Notes, "The camera travelled "+words.Travel(*c.Travel)+".")
	}
	return s
}

// addPlanar lists the planar angle below the camera's.
func (s *cameraSection) addPlanar(name string, a geom.Arc) {
	s.Rows = append(s.Rows, cameraRow{name, "the picture taken as flat, with perspective and parallax as error", textOf(a)})
}
