package twoview

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// View is some evidence with its explanations, of which there is at least one.
type View struct {
	Evidence
	Ranking Ranking
	// Flow holds the patches, if those are the evidence.
	Flow matcher.Flow

	// The geometries were selected on the straightened matches, which are those at the indexes in was.
	straight Evidence
	was      []int
}

// Inliers returns the matches that follow it.
func (v *View) Inliers() []geom.Match { return v.right(v.Best()).Matches }

func (v *View) right(g Geometry) Evidence { return v.pick(lists.Pick(v.was, g.Inliers)) }

func mirrored(matches []geom.Match) bool {
	t, ok := geom.Fit(geom.Affine, matches, nil)
	return !ok || t[0][0]*t[1][1] < t[0][1]*t[1][0]
}

// view selects among all the geometries that the options allow. It returns nil if none explains the evidence.
func (e Estimator) view(ctx context.Context, evidence Evidence) (*View, error) {
	v := &View{Evidence: evidence, straight: evidence, was: lists.All(len(evidence.Matches))}
	if e.Optics.Lenses != nil {
		v.straight, v.was = evidence.straightened(*e.Optics.Lenses)
	}
	var err error
	if v.Ranking, err = Select(ctx, v.straight, e.families(v.straight.Matches), e.Hasty); err != nil || len(v.Ranking) == 0 {
		return nil, err
	}
	return v, nil
}

// families returns the motions that the optics allow, for matches that are free of a calibration's distortion.
func (e Estimator) families(matches []geom.Match) Families {
	o, f := e.Optics, Families{Maps: []motion.Model{motion.Of(geom.Similarity), motion.Of(geom.Affine), motion.Of(geom.Homography)}}
	lenses := undistorted(o.Assumed())
	switch {
	case o.Lenses != nil:
		f.Maps = append(f.Maps, motion.Turning{Rotation: camera.Still(), A: lenses[0], B: lenses[1]})
	case o.Usable():
		f.Maps = append(f.Maps, o.Turning(motion.Focal, motion.Radial))
	}
	switch {
	case o.Kind == attitude.Turning:
	case o.Known() != nil:
		f.Lines = motion.Travelling{A: lenses[0], B: lenses[1]}
	default:
		f.Lines = motion.NewFundamental(matches)
	}
	return f
}

// distorted returns a geometry's model for the matches as they were given, with a calibration's distortion.
func (e Estimator) distorted(model motion.Model) motion.Model {
	lenses := e.Optics.Lenses
	if lenses == nil || undistorted(*lenses) == *lenses {
		return model
	}
	return motion.Through(model, undistorted(*lenses), *lenses)
}

// only returns the view with those geometries alone that are of the kind that the user named, if any was. It returns nil
// if that leaves none.
func (v *View) only(kind geom.Model) *View {
	if v == nil || kind != geom.Homography && kind != geom.Epipolar {
		return v
	}
	named := *v
	if named.Ranking = slices.DeleteFunc(slices.Clone(v.Ranking), func(g Geometry) bool { return kindOf(g.Model) != kind }); len(named.Ranking) == 0 {
		return nil
	}
	return &named
}

// kindOf names a model's family.
func kindOf(model motion.Model) geom.Model {
	switch m := model.(type) {
	case motion.Planar:
		return m.Family
	case motion.Epipolar:
		return geom.Epipolar
	}
	return geom.Camera
}
