package attitude

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// uncalibrated estimates the assumption for a turning camera and its lens.
func (d Data) uncalibrated(o Optics, g ransac.Group) Fit {
	if fit, ok := richer(g.Model.(motion.Uncalibrated), lists.Pick(d.Matches, g.Members), motion.SecondRadial); ok && math.Abs(fit.K[1]) <= pose.MaxSecondRadial {
		g = ransac.Settled(fit, d.Matches, g.Members)
	}
	f := d.fitOf(Turning, g)
	f.settleLens(d.Floor)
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

// richer returns the fit with more unknowns, and whether they earn their place.
func richer(u motion.Uncalibrated, matches []geom.Match, more ...motion.Unknown) (motion.Uncalibrated, bool) {
	rich := u
	rich.Free = slices.Concat(u.Free, more)
	fit, ok := rich.Fit(matches, nil)
	if !ok {
		return u, false
	}
	best := motion.Rank(motion.NewScorer(matches, nil, nil, 0), u, fit.(motion.Uncalibrated))[0]
	return best, best.Freedom() > u.Freedom()
}

// settleLens moves the fit to a lens that the promise covers, and widens the tolerance by what that costs.
func (f *Fit) settleLens(floor float64) {
	u := f.Model.(motion.Uncalibrated)
	// The axis is taken to meet the middle. If it clearly does not, the rotation is that of the lens where it is.
	if shifted, ok := richer(u, f.members, motion.CentreX, motion.CentreY); ok && shifted.Centre.Sub(u.Centre).Norm() < 0.1*u.Radius {
		shifted.Centre, shifted.Free = u.Centre, u.Free
		u = shifted
	}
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

// Close reports whether a turning camera comes near enough to the matches to bound the roll of one that travels.
func (f Fit) Close(pixel float64) bool {
	return motion.Spread(f.Model, motion.Distances(f.Model, f.members), 0).Deviation <= closeDeviation*pixel
}

// CoverParallax widens the tolerance to hold the roll of a travelling camera, whose pan and tilt are then unknown. If that
// is nil, the fit bounds nothing.
func (f *Fit) CoverParallax(travelling *Fit) {
	if f.Parallax, f.focused, f.unexplained = true, false, travelling == nil; travelling != nil {
		off := geom.Radians(math.Abs(geom.Wrap(RotationOf(travelling.Model).Roll() - RotationOf(f.Model).Roll())))
		f.Tolerance = max(f.Tolerance, f.largest(f.Model)+off*certify.Extent(f.Matches)+2*travelling.Tolerance)
	}
}
