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
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// uncalibrated fits a turning camera and its lens. With a stated focal length it may travel too, through a lens
// that is then taken to be free of distortion.
func (d Data) uncalibrated(o Optics, rough motion.Model) Fit {
	start, _ := rough.(motion.Uncalibrated)
	start.Free, start.K[1] = o.Turning(motion.Focal, motion.Radial).(motion.Uncalibrated).Free, 0
	g := ransac.Refit(start, d.Matches)
	second := d.freeing(g, motion.SecondRadial)
	if math.Abs(second.Model.(motion.Uncalibrated).K[1]) <= pose.MaxSecondRadial {
		g = second
	}
	f := d.fitOf(Turning, g)
	f.settleLens(d.Floor)
	if o.Kind == Turning {
		return f
	}
	lenses := o.lenses()
	travelling, ok := d.travelling(lenses)
	seen := f.Tolerance
	// With an unknown focal length, travel along the swing passes for another one, and nothing shows it.
	if u := f.Model.(motion.Uncalibrated); f.focused {
		f.allowForTravel(camera.Centred(camera.Pinhole, u.Radius/math.Sqrt(u.Curvature), o.Size.X, o.Size.Y))
	} else if o.Likely != nil {
		f.allowForTravel(lenses[1])
	}
	if ok && o.Focal > 0 && (o.Kind == Travelling || seen > 3*travelling.Tolerance || f.doubt() > 20*travelling.Tolerance && !f.bent()) {
		return travelling
	}
	// A flat scene shows travel only by a homography that no turn gives.
	plane := ransac.Refit(motion.Of(geom.Homography), f.Matches)
	noise := ransac.Deviation(plane.Model, motion.Distances(plane.Model, f.Matches))
	deep := ok && (f.deviation() > 2.5*travelling.deviation() || travelling.Members > f.Members*9/8+4 && d.scattered(f, travelling))
	if f.Parallax = f.deviation() > max(2.5*noise, d.Floor) || deep && max(seen, travelling.Tolerance) > 2*d.Floor; f.Parallax {
		f.coverParallax(travelling, ok, d.Pixel)
	}
	return f
}

// bent reports whether a turning fit clearly needs its lens's distortion, which a travelling one would take for parallax.
func (f Fit) bent() bool {
	plain := f.Model.(motion.Uncalibrated)
	rich := plain
	rich.Free, plain.Free, plain.K = []motion.Unknown{motion.Radial}, nil, [2]float64{}
	fit, ok := plain.Fit(f.members, nil)
	return !ok || clearlyBetter(rich, fit, f.members)
}

// freeing returns the group with more unknowns in its lens if that fits clearly better, and otherwise as it is.
func (d Data) freeing(g ransac.Group, more ...motion.Unknown) ransac.Group {
	rich, members := g.Model.(motion.Uncalibrated), lists.Pick(d.Matches, g.Members)
	rich.Free = slices.Concat(rich.Free, more)
	if fit, ok := rich.Fit(members, nil); ok && clearlyBetter(fit, g.Model, members) {
		return ransac.Refit(fit, d.Matches)
	}
	return g
}

// clearlyBetter is an F test with a wide margin, since the errors of neighbouring matches are alike.
func clearlyBetter(rich, plain motion.Model, matches []geom.Match) bool {
	before, after := motion.Linearise(plain, matches, nil).Cost, motion.Linearise(rich, matches, nil).Cost
	return (before-after)*float64(2*len(matches)-rich.Freedom()) > 40*float64(rich.Freedom()-plain.Freedom())*after
}

// settleLens moves the fit to a lens that the promise covers, and widens the tolerance by what that costs.
func (f *Fit) settleLens(floor float64) {
	u := f.Model.(motion.Uncalibrated)
	// The axis is taken to meet the middle. If it clearly does not, the rotation is that of the lens where it is.
	shifted := u
	shifted.Free = append(slices.Clone(u.Free), motion.CentreX, motion.CentreY)
	if fit, ok := shifted.Fit(f.Matches, nil); ok && clearlyBetter(fit, u, f.Matches) && fit.(motion.Uncalibrated).Centre.Sub(u.Centre).Norm() < 0.1*u.Radius {
		shifted = fit.(motion.Uncalibrated)
		shifted.Centre, shifted.Free = u.Centre, u.Free
		f.Shape, u = fit, shifted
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
	f.Model, f.Tolerance = u, max(f.Tolerance, floor, caution*f.largest(u))
}

// coverParallax widens the tolerance to hold the roll of a travelling camera, whose pan and tilt are then unknown.
func (f *Fit) coverParallax(travelling Fit, ok bool, pixel float64) {
	f.focused, f.Unexplained = false, !ok || f.deviation() > 1.5*pixel
	if ok {
		off := geom.Radians(math.Abs(geom.Wrap(RotationOf(travelling.Model).Roll() - RotationOf(f.Model).Roll())))
		f.Tolerance = max(f.Tolerance, f.largest(f.Model)+off*certify.Extent(f.Matches)+2*travelling.Tolerance)
		f.Shape, f.Noise = travelling.Model, travelling.Noise
	}
}
