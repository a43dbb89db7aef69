package pipeline

import (
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/dual"
)

// eachCircle returns two sources for each frame of a 360° camera. Looking costs a decoding, so it ends if the first by name is none.
func (in *inputs) eachCircle(sources []Source, infos []imagefile.Info, model Model) ([]Source, []imagefile.Info, error) {
	if model != Auto && model != geom.Camera {
		return sources, infos, nil
	}
	found := make([]*dual.Frame, len(sources))
	for k, i := range byName(sources) {
		if s, info := sources[i], infos[i]; dual.Fits(info.Width, info.Height) && info.Series <= 1 && s.held == nil && s.position == nil {
			p, err := s.read(true)
			if err == nil {
				found[i], err = dual.Find(s.name, p)
			}
			if err != nil {
				return nil, nil, err
			}
		}
		if found[i] != nil && found[i].Matches == nil {
			found[i], in.warnings = nil, append(in.warnings, sources[i].name+": it shows two circles, but their rims do not match, so it is taken as one image")
		}
		if k == 0 && found[i] == nil {
			return sources, infos, nil
		}
	}
	for i := len(sources) - 1; i >= 0; i-- {
		if found[i] == nil {
			continue
		}
		sources, infos = slices.Insert(sources, i, sources[i]), slices.Insert(infos, i, infos[i])
		for k, part := range found[i].Parts {
			s, info := &sources[i+k], &infos[i+k]
			s.dual, s.part, s.plane.Series = found[i], part, k
			info.Width, info.Height, info.Series = part.Dx(), part.Dy(), len(found[i].Parts)
		}
	}
	return sources, infos, nil
}

// rig tells a job of the fisheyes that stand back to back. They stand apart too, so near things need a warp. Points
// that a person gave for them come first.
func (in *inputs) rig(job *stitching) {
	given := map[[2]int][]Match{}
	for i, s := range in.sources {
		if s.dual == nil {
			continue
		}
		in.frames[i].Circle, in.frames[i].Optics.Fisheye = s.dual.Circles[s.plane.Series], true
		if first := slices.IndexFunc(in.sources, func(t Source) bool { return t.dual == s.dual }); first < i {
			given[[2]int{first, i}], job.warp.Always = s.dual.Matches, true
		}
	}
	maps.Copy(given, job.Given)
	job.Given = given
}
