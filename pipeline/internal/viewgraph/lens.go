package viewgraph

import (
	"errors"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Lens is one that was found from footage, with the range that the true one is taken to lie in.
type Lens struct {
	// Best is a pinhole or a fisheye, as a calibration would give it.
	Best  camera.Lens
	Size  image.Point
	Focal attitude.Focal

	shape shape
	// ends holds the lenses at both ends of each axis of the range.
	ends [lensParameters][2]camera.Lens
}

func newLens(s shape, ends [lensParameters][2]shape, size image.Point) (*Lens, error) {
	l, fitted := &Lens{Size: size, shape: s}, s.Lens(size)
	for i, both := range ends {
		l.ends[i] = [2]camera.Lens{both[0].Lens(size), both[1].Lens(size)}
	}
	l.Focal = attitude.Focal{Value: fitted.Fx, Lo: l.ends[0][0].Fx, Hi: l.ends[0][1].Fx, Source: "measured"}
	radius := camera.HalfDiagonal(size)
	for _, kind := range []camera.Kind{camera.Pinhole, camera.Fisheye} {
		var misfit float64
		if l.Best, misfit = converted(fitted, kind, radius); misfit <= pinholeMisfit*radius {
			return l, nil
		}
	}
	return nil, fail.NoAnswer(errors.New("no ordinary lens fits the frames"))
}

// converted returns the pinhole with two radial terms, or the fisheye, that is nearest to a lens within a radius of its axis.
// It also returns the most pixels between them, which is +Inf if either is blind there.
func converted(from camera.Lens, kind camera.Kind, radius float64) (to camera.Lens, misfit float64) {
	const samples = 32
	to, terms := from, 2
	if to.Kind, to.K = kind, [8]float64{}; kind == camera.Fisheye {
		terms = 4
	}
	place := func(i int) geom.Point { return geom.Point{X: from.Cx + radius*float64(i+1)/samples, Y: from.Cy} }
	system := lsq.New(terms, 1e-9)
	for i := range samples {
		ray, _ := from.Unproject(place(i))
		plain, _ := to.Project(ray)
		r := (plain.X - to.Cx) / to.Fx
		s := r * r
		system.Add([]float64{r * s, r * s * s, r * s * s * s, r * s * s * s * s}, (place(i).X-plain.X)/to.Fx, 1)
	}
	k, _ := system.Solve()
	copy(to.K[:], k)
	for i := range samples {
		ray, seen := from.Unproject(place(i))
		p, shown := to.Project(ray)
		if !seen || !shown {
			return to, math.Inf(1)
		}
		misfit = max(misfit, p.Sub(place(i)).Norm())
	}
	return to, misfit
}

// refits returns the fit of a measurement's matches under the best lens, and under those at both ends of each axis of the range.
func (l *Lens) refits(m attitude.Measurement) (best motion.Model, ends []motion.Model) {
	fit := func(from motion.Model, lens camera.Lens) motion.Model {
		model, _ := motion.Through(from, [2]camera.Lens{}, [2]camera.Lens{lens, lens}).Fit(m.Matches, nil)
		return model
	}
	best = fit(m.Model, l.Best)
	for _, both := range l.ends {
		ends = append(ends, fit(best, both[0]), fit(best, both[1]))
	}
	return best, ends
}

// Turn returns a turn that was measured under the best lens, with how far the lenses at the ends of the range move its fit.
func (l *Lens) Turn(t Turn, m attitude.Measurement) Turn {
	if t.Spatial() {
		t.Camera = &attitude.Rotation{Bounds: m.Bounds, Focal: &l.Focal}
	}
	best, ends := l.refits(m)
	for _, end := range ends {
		t.shifts = append(t.shifts, attitude.RotationOf(best).Inverse().Mul(attitude.RotationOf(end)).Log())
	}
	return t
}

// Travel widens a direction that was measured under the best lens, by how far the range moves its fit. It returns nil if that leaves it unknown.
func (l *Lens) Travel(t attitude.Travel, m attitude.Measurement) *attitude.Travel {
	best, ends := l.refits(m)
	heading := func(fit motion.Model) camera.Ray { return fit.(motion.Travelling).Heading(m.Matches) }
	moved := func(end motion.Model) float64 { return math.Acos(min(r3.Cos(heading(best), heading(end)), 1)) }
	reach := 0.0
	for both := range slices.Chunk(ends, 2) {
		reach = math.Hypot(reach, max(moved(both[0]), moved(both[1])))
	}
	t.Error += geom.Degrees(reach)
	return t.Join(&t)
}

// covered returns the turn with bounds that hold over the range of its lens. The range is an ellipsoid, so the shifts along
// its axes add by their squares.
func (t Turn) covered() (Turn, error) {
	if t.shifts == nil || t.Camera == nil {
		return t, nil
	}
	var reach camera.Ray
	for ends := range slices.Chunk(t.shifts, 2) {
		grown := func(reach, p, q float64) float64 { return math.Hypot(reach, max(math.Abs(p), math.Abs(q))) }
		reach = camera.Ray{X: grown(reach.X, ends[0].X, ends[1].X), Y: grown(reach.Y, ends[0].Y, ends[1].Y), Z: grown(reach.Z, ends[0].Z, ends[1].Z)}
	}
	b, err := t.Camera.Padded(reach)
	t.Camera, t.shifts = &attitude.Rotation{Bounds: b, Focal: t.Camera.Focal}, nil
	return t, err
}
