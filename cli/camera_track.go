package cli

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
)

// frameText gives the camera's angles from the first frame in which they say more, so that the form changes only once.
func (t *trackLog) frameText(r pipeline.Reading) string {
	c := cmp.Or(r.Camera, &pipeline.CameraReading{})
	t.byCamera = t.byCamera || words.CameraLeads(c.Step, r.Step, r.Model) || words.CameraLeads(c.Total, r.Total, r.Model)
	if !t.byCamera || !words.Spatial(c.Step) && !words.Spatial(c.Total) {
		return readingText(r)
	}
	when := whenText(r)
	text := fmt.Sprintf("%s  step  %s\n%*s  total %s\n", when, turnsText(c.Step), len(when), "", turnsText(c.Total))
	if c.Travel != nil {
		text += fmt.Sprintf("%*s  travel since frame %d %s\n", len(when), "", *r.KeyFrame, words.Travel(*c.Travel))
	}
	return text
}

func turnsText(c *pipeline.CameraRotation) (text string) {
	if c == nil {
		return "unknown"
	}
	for _, t := range words.Turns(c) {
		text += fmt.Sprintf("%s%-31s ", strings.ToLower(t.Name), spanText(&t.Arc))
	}
	return strings.TrimSpace(text)
}

// summary leads with the camera's total or with the planar one, whichever says more.
func (t *trackLog) summary() string {
	text := fmt.Sprintf("Followed %d of %d frames. ", t.good, t.frames)
	total, more := strings.TrimSpace(spanText(t.last.Total)), subjectText(t.last.Subject)+speedText(t.last.Speed)
	if c := t.last.Camera; c != nil && words.Spatial(c.Step) && c.Step.Assumes.Kind == pipeline.Travelling && c.Step.Pan == nil {
		more += "The frames show depth, so only the camera's roll is measured. The axis and the angle of the whole rotation need --calibration or --focal.\n"
	}
	camera, frame := t.chart.Camera()
	var turned string
	if camera != nil {
		turned = fmt.Sprintf("The camera's total at frame %d:\n%s", frame, cameraText(camera))
	}
	if camera != nil && t.chart.CameraLeads() {
		if t.last.Total != nil && t.last.Model != pipeline.CameraModel {
			turned += fmt.Sprintf("Planar   %s at frame %d\n", total, t.last.Frame)
		}
		return text + turned + more
	}
	text += "Total " + total + "\n" + more
	if s := t.last.Stretch; s != nil {
		text += fmt.Sprintf("Since frame %d, where the track started again: %s\n", s.From, strings.TrimSpace(spanText(s.Total)))
	}
	if a, ok := words.AssumptionOf(t.last); ok {
		text += "In the last, " + words.CameraAssumption(a) + "\n"
	}
	return text + turned
}

// cameraColumns follow the planar ones in a track's table.
func cameraColumns() (names []string) {
	for _, part := range []string{"step", "total"} {
		for _, angle := range []string{"roll", "pan", "tilt"} {
			name := part + "_" + angle
			names = append(names, name+"_deg", name+"_lo_deg", name+"_hi_deg")
		}
		names = append(names, part+"_error_deg")
	}
	return names
}

var travelColumns = []string{"travel_from", "travel_x", "travel_y", "travel_z", "travel_error_deg"}

func travelCells(r pipeline.Reading) []string {
	if r.Camera == nil || r.Camera.Travel == nil {
		return make([]string, len(travelColumns))
	}
	t := r.Camera.Travel
	return []string{strconv.Itoa(*r.KeyFrame), number(t.Direction[0]), number(t.Direction[1]), number(t.Direction[2]), number(t.Error)}
}

func cameraCells(r pipeline.Reading) (cells []string) {
	camera := cmp.Or(r.Camera, &pipeline.CameraReading{})
	for _, c := range []*pipeline.CameraRotation{camera.Step, camera.Total} {
		var arcs [3]*pipeline.Arc
		var bound string
		if c != nil {
			if arcs = [3]*pipeline.Arc{&c.Roll, c.Pan, c.Tilt}; c.Error != nil {
				bound = number(*c.Error)
			}
		}
		cells = append(append(cells, arcCells(arcs[:]...)...), bound)
	}
	return cells
}

// arcCells returns three cells for each arc, which are empty for nil.
func arcCells(arcs ...*pipeline.Arc) (cells []string) {
	for _, a := range arcs {
		if a == nil {
			cells = append(cells, "", "", "")
		} else {
			cells = append(cells, number(a.Angle), number(a.Lo), number(a.Hi))
		}
	}
	return cells
}

// writePlot writes a PNG if the name ends so, and otherwise SVG.
func (t *trackLog) writePlot(f *outfile.File) error {
	switch ending := strings.ToLower(filepath.Ext(f.Path())); {
	case ending == ".png":
		return t.writeImage(f, t.chart.Image())
	case ending != ".svg" && f.Path() != outfile.Stdout:
		t.warn(f.Path() + " is written as SVG; the name of a plot should end in .svg or .png")
	}
	return t.chart.SVG(f)
}

// writeLens refuses if no lens was found.
func (t *trackLog) writeLens(f *outfile.File) error {
	if t.lens == nil {
		return fail.NoAnswer(fmt.Errorf("%s is not written, since no lens was found; that takes a file, not a pipe, in which the camera turns as it travels past things near and far", f.Path()))
	}
	t.warn(f.Path() + " holds the best lens without its range; --calibration takes it as exact, so pan and tilt may then be off by as much as the range allows")
	return t.lens.WriteYAML(f)
}
