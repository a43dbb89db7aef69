package pipeline

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/ground"
	"github.com/mosaic/mosaic/stitch"
)

// mapping adds to a job what makes its mosaic a map, or else the hint that it could be one.
func (j *job) mapping(in *inputs, s *stitching) error {
	survey, err := ground.NewSurvey(lists.Map(in.infos, func(info imagefile.Info) *earth.Place { return info.GPS }))
	s.focals = in.focals()
	if s.mapped = j.Geo || j.GCP != ""; s.mapped && err == nil && j.Pairer == "" {
		s.Likely = survey.Pairs()
	}
	if j.GCP != "" {
		survey, err = ground.NewControlled(j.GCP, in.frames)
	}
	switch {
	case s.mapped && (j.Model == geom.Camera || j.Panorama != Panorama{}):
		return fail.Usage(errors.New("a map is flat, so it takes no option of a panorama"))
	case s.mapped && err != nil:
		return err
	case err == nil: // Without tags there is nothing to hint at.
		s.survey, survey.Focals = survey, s.focals
	}
	return nil
}

// level lays a layout on its map, or else draws a flat subject square on. Positions fix the plane themselves.
func (s stitching) level(l stitch.Layout) (stitch.Layout, error) {
	if s.mapped {
		return s.survey.Level(l)
	}
	if s.survey != nil {
		l.Warnings = append(l.Warnings, s.survey.Hint(l)...)
	}
	if slices.ContainsFunc(s.Frames, positioned) {
		return l, nil
	}
	return ground.SquareOn(l, s.focals), nil
}

func positioned(f stitch.Frame) bool { return f.Position != nil }

// focals returns the focal length of each image in pixels, or 0 if none is known.
func (in *inputs) focals() []float64 {
	focals := make([]float64, len(in.infos))
	for i, info := range in.infos {
		optics := in.frames[i].Optics
		if focals[i] = cmp.Or(optics.Focal, info.Focal); optics.Lens != nil {
			focals[i] = optics.Lens.FX
		}
	}
	return focals
}
