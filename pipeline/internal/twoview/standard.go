package twoview

import (
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Standard is what matches are judged against.
type Standard struct {
	certify.Standard
	// Kind is that of the geometry, and Matrix its own, if it has one.
	Kind   geom.Model
	Matrix *geom.Transform
}

// Standard returns the geometry that was selected, with the noise of its matches. It reports false if there is none.
func (r *Relation) Standard(e Estimator) (s Standard, ok bool) {
	v := r.View.only(e.Model)
	switch {
	case v != nil && (r.Planar == nil || !e.heldToPlane(r, v)):
		g := v.Best()
		if s.Trusted, s.Shape, s.Noise = v.Inliers(), e.distorted(g.Model), rightScales*g.Scale; r.Planar != nil {
			s.Motion = r.Planar.Motion
		} else if s.Motion, ok = geom.Fit(geom.Similarity, s.Trusted, nil); !ok {
			return s, false
		}
		s.Kind, s.Noise = kindOf(g.Model), max(s.Noise, v.Floor, e.Method.Tolerance)
	case r.Planar != nil && (r.View == nil && e.Model != geom.Homography && e.Model != geom.Epipolar || v != nil):
		s.Standard, s.Kind = r.Planar.Standard(), r.Planar.Shape.Family
	default:
		return s, false
	}
	if pixel := max(r.Found.Pixel, r.pixel()); e.Method.Tolerance == 0 {
		s.Noise = max(s.Noise, keypointNoise*pixel)
	}
	if matrix, ok := motion.MatrixOf(s.Shape); ok {
		s.Matrix = &matrix
	}
	return s, true
}

// heldToPlane reports whether the planar measurement is the standard, though a geometry was selected: the user
// asked for it, or it is the same, and its noise has been estimated with more care.
func (e Estimator) heldToPlane(r *Relation, v *View) bool {
	return e.Model == geom.Rigid || e.Model == geom.Similarity || kindOf(v.Best().Model) == geom.Similarity && r.Planar.Misfit == 0
}

// pixel returns the size of the pixels that the view's matches were found on, or 0 for those of a table.
func (r *Relation) pixel() float64 {
	if r.View == nil || r.Found.Keypoints == nil {
		return 0
	}
	return r.View.Pixel
}
