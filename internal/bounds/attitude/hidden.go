package attitude

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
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
	left, weights, plane := f.leftOver(lens)
	normals := motion.Linearise(plane, left, weights)
	step, ok := normals.Solve(normals.Right, 0)
	if !ok || len(left) < leastMatches {
		f.hidden = math.Inf(1)
		return
	}
	variance := max(normals.Cost-floats.Dot(step[:], normals.Right[:]), 0) / float64(2*len(left)-plane.Freedom())
	reach := deviations * noise.Spread{Deviation: 1, Freedom: float64(2*len(left) - plane.Freedom())}.Radius(chance) / math.Sqrt(-2*math.Log(chance))
	// measure returns the size of some parameters, numbered as in motion.Flow, and their largest deviation.
	measure := func(parameters ...int) (size, deviation float64) {
		for _, k := range parameters {
			var unit motion.Step
			unit[k] = 1
			inverse, _ := normals.Solve(unit, 0)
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

// bending is a homography whose zoom gives way to an unknown lens's radial term, which can mimic much of a perspective.
type bending struct {
	motion.Planar
	radial map[geom.Match]geom.Point
}

func (b bending) Slopes(m geom.Match) (geom.Point, motion.Slopes) {
	r, s := b.Planar.Slopes(m)
	if slope, ok := b.radial[m]; ok {
		s.X[3], s.Y[3] = slope.X, slope.Y
	}
	return r, s
}

// leftOver returns the matches from where the fit puts each member to where it is, with their weights and the model to fit. They lie on
// the plane at a distance of 1 that faces the middle of them.
func (f Fit) leftOver(lens camera.Lens) (left []geom.Match, weights []float64, plane bending) {
	plane = bending{motion.Of(geom.Homography), map[geom.Match]geom.Point{}}
	middle, _ := lens.Unproject(geom.Centroid(f.members).B)
	facing := camera.Aim(geom.Degrees(math.Atan2(middle.X, middle.Z)), geom.Degrees(math.Asin(-middle.Y)), 0)
	onPlane := func(p geom.Point) (geom.Point, bool) {
		ray, ok := lens.Unproject(p)
		ray = facing.Apply(ray)
		return geom.Point{X: ray.X / ray.Z, Y: ray.Y / ray.Z}, ok && ray.Z > 0.5
	}
	for i, m := range f.members {
		a, okA := onPlane(f.Model.Apply(m.A))
		if b, okB := onPlane(m.B); okA && okB {
			if left = append(left, geom.Match{A: a, B: b}); f.weights != nil {
				weights = append(weights, f.weights[i])
			}
			if u, ok := f.Model.(motion.Uncalibrated); ok {
				u.Free = []motion.Unknown{motion.Radial}
				_, s := u.Slopes(m)
				plane.radial[geom.Match{A: a, B: b}] = geom.Point{X: s.X[3], Y: s.Y[3]}
			}
		}
	}
	return left, weights, plane
}

// padded returns the bounds with room for the pan or tilt that hidden travel could account for. That is beyond the
// promise, which a camera that travels at all does not meet. Travel along the axis or across a slope adds a perspective
// of its own, which may cancel that of the pan. So there is half as much room again where a zoom or a shear shows it.
func (m *Measurement) padded(lens camera.Lens) (pose.Bounds, error) {
	middle, _ := lens.Unproject(geom.Centroid(m.members).A)
	return m.Swung(middle, geom.Degrees((1+m.travelled/2)*m.hidden/m.Focal.Lo))
}
