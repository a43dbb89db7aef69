package viewgraph

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
)

// average holds the rotations of some views that fit all the links by least squares, each weighted by the inverse square of
// its bound as measured, so that one whose estimate lies far from its middle counts for less.
// It is a Kalman filter, so a view can be dropped while its links still count.
//
// The errors are small turns in the first view's axes. A link's is taken to be the same about every axis, so one number
// gives the covariance of two views.
type average struct {
	numbers    []int
	rotations  []camera.Rotation
	covariance [][]float64
}

func newAverage(first int) average {
	return average{[]int{first}, []camera.Rotation{camera.Still()}, [][]float64{{0}}}
}

func (a *average) rotation(number int) (camera.Rotation, bool) {
	if i := slices.Index(a.numbers, number); i >= 0 {
		return a.rotations[i], true
	}
	return camera.Rotation{}, false
}

// add takes in a view. The first link that it can use places it, and the others correct it and all the rest.
func (a *average) add(number int, links []Link) {
	placed := len(a.numbers)
	for _, l := range links {
		from := slices.Index(a.numbers, l.From)
		if from < 0 || !l.centred.Spatial() {
			continue
		}
		seen, variance := l.centred.Camera.Estimate.Mul(a.rotations[from]), l.turn.Cost()*l.turn.Cost()
		if len(a.numbers) > placed {
			a.correct(from, placed, seen, variance)
			continue
		}
		for i, row := range a.covariance {
			a.covariance[i] = append(row, row[from])
		}
		row := slices.Clone(a.covariance[from])
		row[placed] += variance
		a.numbers, a.rotations, a.covariance = append(a.numbers, number), append(a.rotations, seen), append(a.covariance, row)
	}
}

// correct takes in a link by which the view at the index to would have the rotation seen.
func (a *average) correct(from, to int, seen camera.Rotation, variance float64) {
	shared := floats.SubTo(make([]float64, len(a.numbers)), a.covariance[to], a.covariance[from])
	miss, spread := a.rotations[to].Inverse().Mul(seen).Log(), shared[to]-shared[from]+variance
	for i, own := range shared {
		a.rotations[i] = a.rotations[i].Mul(camera.Exp(r3.Scale(own/spread, miss))).Quaternion().Rotation()
		floats.AddScaled(a.covariance[i], -own/spread, shared)
	}
}

func (a *average) keep(numbers []int) {
	kept := slices.DeleteFunc(lists.All(len(a.numbers)), func(i int) bool { return !slices.Contains(numbers, a.numbers[i]) })
	a.numbers, a.rotations = lists.Pick(a.numbers, kept), lists.Pick(a.rotations, kept)
	a.covariance = lists.Map(kept, func(i int) []float64 { return lists.Pick(a.covariance[i], kept) })
}
