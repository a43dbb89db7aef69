package attitude

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// uncalibrated estimates the assumption for a turning camera and its lens.
func (d Data) uncalibrated(o Optics, selected motion.Uncalibrated) Fit {
	// The promise leaves the focal length and the radial term free, whether or not the matches show them.
	if least := o.Turning(motion.Focal, motion.Radial).(motion.Uncalibrated); selected.DOF() < least.DOF() {
		selected.Free = least.Free
	}
	f := d.fitOf(Turning, ransac.Settled(selected, d.Matches, lists.All(len(d.Matches))))
	f.settleLens(o, d.Floor)
	// With an unknown focal length, travel along the swing passes for another one, and nothing shows it.
	switch u := f.Model.(motion.Uncalibrated); {
	case o.Kind == Turning:
	case f.focused:
		f.allowForTravel(camera.Centred(camera.Pinhole, u.Radius/math.Sqrt(u.Curvature), o.Size.X, o.Size.Y))
		if o.Focal > 0 {
			f.allowForSlide(u)
		}
	case o.Likely != nil:
		f.allowForTravel(o.Assumed()[1])
	}
	return f
}

// Variants returns a fitted turn with other terms of its lens free: none, as if the lens were very long or as stated; a second radial
// one; the principal point; and all. With a stated focal length it adds the slide past a wall, which an unknown one includes.
func (o Optics) Variants(u motion.Uncalibrated) (all []motion.Uncalibrated) {
	plain, slide := u, u
	plain.Free, plain.K, slide.Curvature = nil, [2]float64{}, 0
	if o.Focal > 0 {
		all = append(all, slide)
	} else {
		plain.Curvature = 0
	}
	for _, more := range [][]motion.Unknown{{motion.SecondRadial}, {motion.CentreX, motion.CentreY}, {motion.SecondRadial, motion.CentreX, motion.CentreY}} {
		rich := u
		rich.Free = slices.Concat(u.Free, more)
		all = append(all, rich)
	}
	return append(all, plain)
}

// Covers reports whether one of the [Optics.Variants] is a turn. Terms beyond those of a lens mimic travel.
func (o Optics) Covers(u motion.Uncalibrated) bool {
	return (o.Focal == 0 || u.Curvature > 0) && math.Abs(u.K[1]) <= pose.MaxSecondRadial && u.Centre.Sub(o.centre()).Norm() < farthestCentre*u.Radius
}

// settleLens moves the fit to a lens that the promise covers, and widens the tolerance by what that costs.
func (f *Fit) settleLens(o Optics, floor float64) {
	u := f.Model.(motion.Uncalibrated)
	// The axis is taken to meet the middle. If it clearly does not, the rotation is that of the lens where it is.
	u.Centre, u.K[1] = o.centre(), min(max(u.K[1], -pose.MaxSecondRadial), pose.MaxSecondRadial)
	u.Free = slices.DeleteFunc(slices.Clone(u.Free), func(term motion.Unknown) bool { return term >= motion.CentreX })
	normals, at := motion.Linearise(u, f.Matches, nil), slices.Index(u.Free, motion.Focal)
	if f.focused = at < 0; !f.focused {
		var unit motion.Step
		unit[3+at] = 1
		inverse, ok := normals.Solve(unit, 0)
		// This is about how far the tolerance lets the curvature stray.
		f.focused = ok && f.Tolerance*math.Sqrt(float64(len(f.Matches))*inverse[3+at]) < 0.2*u.Curvature && u.Curvature <= pose.MaxCurvature
	}
	if k := min(max(u.K[0], pose.MinRadial), pose.MaxRadial); k != u.K[0] || at >= 0 && !(u.Curvature > 0 && u.Curvature <= pose.MaxCurvature) {
		u.Free, u.K[0] = nil, k
		if at >= 0 {
			u.Curvature = min(max(u.Curvature, 1e-6), pose.MaxCurvature)
		}
		fit, _ := u.Fit(f.Matches, nil)
		u = fit.(motion.Uncalibrated)
	}
	f.Model, f.Tolerance = u, max(f.Tolerance, floor, noise.Caution*f.largest(u))
}
