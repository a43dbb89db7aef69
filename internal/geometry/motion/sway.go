package motion

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
)

// Sway is how far a lens can move a fit, in radians, beyond what the matches leave free under one lens.
type Sway struct {
	// Turn is that of the rotation about each axis of the first camera, and Heading that of the direction of travel.
	Turn    camera.Ray
	Heading float64
	// Parallax is that of how far the matches lie along their lines, whose sign tells the way of travel. A principal point can change
	// it and leave the rotation alone.
	Parallax float64
}

// Sway returns how far the lens can move the fit while the cost rises by 1, to first order.
func (s SelfCalibrating) Sway(matches []geom.Match) Sway {
	free, _ := s.linearise(matches, nil)
	for k := 3; k < motionTerms; k++ {
		free.Matrix[k*(allTerms+1)] += 1 / (farEpipole * farEpipole)
	}
	held := lsq.New(motionTerms, 0)
	for k := range motionTerms {
		copy(held.Matrix[k*motionTerms:], free.Matrix[k*allTerms:][:motionTerms])
	}
	along := func(way [allTerms]float64) float64 {
		wide, ok := free.SolveFor(way[:])
		narrow, _ := held.SolveFor(way[:])
		if !ok {
			return math.Inf(1)
		}
		return math.Sqrt(max(floats.Dot(wide, way[:])-floats.Dot(narrow, way[:motionTerms]), 0))
	}
	axis := func(i int) float64 {
		return along([allTerms]float64{s.Rotation[0][i], s.Rotation[1][i], s.Rotation[2][i]})
	}
	return Sway{
		Turn:     camera.Ray{X: axis(0), Y: axis(1), Z: axis(2)},
		Heading:  math.Hypot(along([allTerms]float64{3: 1}), along([allTerms]float64{4: 1})),
		Parallax: along(s.parallaxGradient(lists.Evenly(matches, startMatches))),
	}
}

// parallaxGradient returns that of the mean parallax, by differences.
func (s SelfCalibrating) parallaxGradient(matches []geom.Match) (gradient [allTerms]float64) {
	const nudge = 1e-6
	mean := func(s SelfCalibrating) (sum float64) {
		for _, m := range matches {
			g := s.gap(m)
			sum += r3.Dot(r3.Cross(s.Rotation.Apply(r3.Unit(g.a)), r3.Unit(g.b)), r3.Unit(r3.Cross(g.b, s.Epipole)))
		}
		return sum / float64(len(matches))
	}
	here := mean(s)
	for k := range gradient {
		var step [allTerms]float64
		if k != motionTerms || !s.Focused {
			step[k] = nudge
			gradient[k] = (mean(s.moved(step[:])) - here) / nudge
		}
	}
	return gradient
}
