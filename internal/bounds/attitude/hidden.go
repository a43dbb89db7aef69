package attitude

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// allowForTravel estimates the travel that a turning fit could be hiding.
//
// Travel across a plane shifts the picture evenly, while a pan or a tilt moves its edges further. So it leaves the fit
// with a perspective of just the angle that it passes for, and across a slope with a shear of the roll that it passes for.
// Both are measured, and taken at the most that they could be. A scene at an even distance shows only 70% of that
// perspective. The shear goes into the tolerance, and the perspective into hidden.
func (f *Fit) allowForTravel(lens camera.Lens) {
	const deviations, chance = 2.8, 0.005 // that a normal error passes them
	system, cost, equations := f.leftOver(lens)
	step, ok := system.Solve()
	if !ok || equations < 2*leastMatches {
		f.hidden = math.Inf(1)
		return
	}
	spare := float64(equations - len(step))
	variance := max(cost-floats.Dot(step, system.Right), 0) / spare
	reach := deviations * noise.Spread{Deviation: 1, DOF: spare}.Radius(chance) / math.Sqrt(-2*math.Log(chance))
	// measure returns the size of some parameters, numbered as in motion.Flow, and their largest deviation.
	measure := func(parameters ...int) (size, deviation float64) {
		for _, k := range parameters {
			unit := make([]float64, len(step))
			unit[k] = 1
			inverse, _ := system.SolveFor(unit)
			size, deviation = math.Hypot(size, step[k]), max(deviation, math.Sqrt(variance*inverse[k]))
		}
		return size, deviation
	}
	most := func(size, deviation float64) float64 { return size/0.7 + reach*deviation }
	skew, skewDeviation := measure(4, 5)
	f.travelled = max(certainty(measure(3)), certainty(skew, skewDeviation))
	residual, shear := noise.Caution*f.largest(f.Model), most(skew, skewDeviation)*certify.Extent(f.members)
	f.Tolerance = max(f.Tolerance, math.Hypot(residual, shear))
	// A shear far beyond the residuals is travel for certain, which shifts the picture at least as far as it shears it.
	f.hidden = math.Hypot(most(measure(6, 7))*lens.Focal(), f.Tolerance/2) + max(shear-2*residual, 0)
}

// allowForSlide covers a swing that may be travel altogether. A pan differs from a slide in moving the edges of the picture further,
// and a barrel undoes that. A fit that has chosen more barrel than any fisheye has can have found no such difference.
func (f *Fit) allowForSlide(u motion.Uncalibrated) {
	if u.K[0] < -motion.FisheyeBarrel*u.Curvature {
		f.hidden = max(f.hidden, u.Apply(u.Centre).Sub(u.Centre).Norm()+f.Tolerance)
	}
}

// certainty rises from 0 to 1 as a size goes from four of its deviations to seven.
func certainty(size, deviation float64) float64 {
	if !(size > 4*deviation) {
		return 0
	}
	return min((size/deviation-4)/3, 1)
}

// leftOver returns the normal equations of the homography from where the fit puts each member to where it is, with their cost and their
// number. It acts on the plane at a distance of 1 that faces the middle of them. An unknown lens's radial term is free too, since it can
// mimic much of a perspective.
func (f Fit) leftOver(lens camera.Lens) (system lsq.System, cost float64, equations int) {
	u, unknown := f.Model.(motion.Uncalibrated)
	if u.Free, system = []motion.Unknown{motion.Radial}, lsq.New(motion.MaxDOF, 0); unknown {
		system = lsq.New(motion.MaxDOF+1, 0)
	}
	middle, _ := lens.Unproject(geom.Centroid(f.members).B)
	facing := camera.Aim(geom.Degrees(math.Atan2(middle.X, middle.Z)), geom.Degrees(math.Asin(-middle.Y)), 0)
	onPlane := func(p geom.Point) (geom.Point, bool) {
		ray, ok := lens.Unproject(p)
		ray = facing.Apply(ray)
		return geom.Point{X: ray.X / ray.Z, Y: ray.Y / ray.Z}, ok && ray.Z > 0.5
	}
	for i, m := range f.members {
		a, okA := onPlane(f.Model.Apply(m.A))
		b, okB := onPlane(m.B)
		if !okA || !okB {
			continue
		}
		var radial motion.Jacobian
		if unknown {
			_, radial = u.Jacobian(m)
		}
		flow, left, weight := motion.Flow(a), b.Sub(a), lists.WeightAt(f.weights, i)
		system.Add(append(flow.X[:], radial.X[3]), left.X, weight)
		system.Add(append(flow.Y[:], radial.Y[3]), left.Y, weight)
		cost, equations = cost+weight*geom.Dot(left, left), equations+2
	}
	return system, cost, equations
}

// padded returns the bounds with room for the pan or tilt that hidden travel could account for. That is beyond the
// promise, which a camera that travels at all does not meet. Travel along the axis or across a slope adds a perspective
// of its own, which may cancel that of the pan. So there is half as much room again where a zoom or a shear shows it.
func (m *Measurement) padded(lens camera.Lens) (pose.Bounds, error) {
	middle, _ := lens.Unproject(geom.Centroid(m.members).A)
	return m.Swung(middle, geom.Degrees((1+m.travelled/2)*m.hidden/m.Focal.Lo))
}
