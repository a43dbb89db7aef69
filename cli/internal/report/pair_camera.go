package report

import (
	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

func (p Pair) cameraLeads() bool {
	return words.CameraLeads(p.Result.Camera, &p.Result.Arc, p.Result.Model)
}

// arc returns the answer to lead with: the camera's roll or the planar angle.
func (p Pair) arc() geom.Arc {
	if p.cameraLeads() {
		return p.Result.Camera.Roll
	}
	return p.Result.Arc
}

// cameraSection also gives the assumption that the heading leaves out.
func (p Pair) cameraSection() *cameraSection {
	r := p.Result
	s := cameraSectionOf(r.Camera)
	switch {
	case s == nil || r.Model == pipeline.CameraModel:
	case p.cameraLeads():
		s.addPlanar("Planar angle", r.Arc)
		s.Notes = append(s.Notes, "The planar angle lies between its bounds if "+words.Assumption(r.Assumes)+".")
	default:
		s.Notes = append(s.Notes, "These bounds hold if "+words.CameraAssumption(*r.Camera.Assumes)+".")
	}
	return s
}
