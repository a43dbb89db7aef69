package pipeline

import (
	"errors"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/ground"
)

// survey returns the images' tags on a map.
func (j *job) survey(in *inputs) (*ground.Survey, error) {
	tags, focals := make([]*earth.Place, len(in.infos)), make([]float64, len(in.infos))
	for i, info := range in.infos {
		tags[i], focals[i] = info.GPS, info.Focal
		if optics := in.frames[i].Optics; optics.Lens != nil {
			focals[i] = optics.Lens.FX
		} else if optics.Focal > 0 {
			focals[i] = optics.Focal
		}
	}
	s, err := ground.NewSurvey(tags)
	if err != nil {
		return nil, err
	}
	s.Focals = focals
	return s, nil
}

// mapping adds to a job what makes its mosaic a map, or else the hint that it could be one.
func (j *job) mapping(in *inputs, s *stitching) error {
	survey, err := j.survey(in)
	switch {
	case j.Geo && (j.Model == geom.Camera || j.Panorama != Panorama{}):
		return fail.Usage(errors.New("a map is flat, so it takes no option of a panorama"))
	case j.Geo && err != nil:
		return err
	case err != nil:
		return nil //nolint:nilerr // Without tags there is nothing to hint at.
	case j.Geo && j.Pairer == "":
		s.Likely = survey.Pairs()
	}
	s.survey, s.mapped = survey, j.Geo
	return nil
}
