package twoview

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Zoom is what the matches of a travelling camera say of a change of its focal length between their two frames. Travel along the axis
// looks the same for a plane, and for any scene if it is the only travel.
type Zoom int

// What they may say.
const (
	Untold Zoom = iota
	Steady
	Zoomed
)

// Zoom scores a travelling camera with a known lens against one whose second frame has a focal length of its own, if the picture has grown
// or shrunk as in a zoom. Otherwise that would only take up a rolling shutter's stretch.
func (v *View) Zoom() Zoom {
	sample, inliers := v.straight.pick(lists.Evenly(lists.All(len(v.was)), modestMatches)), lists.Evenly(lists.Pick(v.straight.Matches, v.Best().Inliers), modestMatches/2)
	similarity, _ := geom.Fit(geom.Similarity, inliers, nil)
	grown := math.Log(geom.ScaleAt(similarity, geom.Point{}))
	steady, travels := best[motion.Travelling](v.Ranking)
	if math.Abs(grown) < steadyZoom {
		return Steady
	} else if !travels || !(math.Abs(grown) > leastZoom) {
		return Untold
	}
	scorer, plane, start := sample.scorer(), v.Ranking.plane(steady.Model, inliers), steady.Model.(motion.Travelling)
	lens, zoomed := start.B, Geometry{Score: math.Inf(-1)}
	start.B = lens.Moved([]float64{grown})
	starts := []motion.Travelling{start}
	// The old epipole may have gone to where it explains the zoom, for one plane. So if it leaves patches out, all get a fresh fit too.
	if float64(len(steady.Inliers)) < wellExplained*float64(len(v.was)) {
		fresh, _ := motion.Travelling{A: start.A, B: start.B}.Fit(sample.Matches, nil)
		starts = append(starts, fresh.(motion.Travelling))
	}
	for i, from := range starts {
		members := [2][]geom.Match{inliers, sample.Matches}[i]
		fit, _ := zooming{from}.Fit(members, nil)
		if g := scorer.Fit(fit, plane, lists.Median(motion.Distances(fit, members))); !(g.Score < zoomed.Score) {
			zoomed = g
		}
	}
	misfit := math.Exp((zoomed.Score - scorer.Fit(steady.Model, plane, steady.Scale).Score) / float64(len(sample.Matches)))
	switch zoom := math.Copysign(1, grown) * math.Log(zoomed.Model.(zooming).B.Fx/lens.Fx); {
	case math.Abs(zoom) < steadyZoom:
		return Steady
	case zoom > leastZoom && misfit > misfitLens:
		return Zoomed
	}
	return Untold
}

// zooming is a travelling camera whose last parameter is the logarithm of the second focal length.
type zooming struct{ motion.Travelling }

func (z zooming) DOF() int { return z.Travelling.DOF() + 1 }

func (z zooming) Fit(matches []geom.Match, weights []float64) (motion.Model, bool) {
	return motion.Descend(z, matches, weights, zoomSteps)
}

func (z zooming) Jacobian(m geom.Match) (geom.Point, motion.Jacobian) {
	r, s := z.Travelling.Jacobian(m)
	normal := z.Normal(m)
	across := normal.Mul(geom.Dot(normal, geom.Point{X: z.B.Cx, Y: z.B.Cy}.Sub(m.B)))
	s.X[z.DOF()-1], s.Y[z.DOF()-1] = across.X, across.Y
	return r, s
}

func (z zooming) Moved(step motion.Step) motion.Model {
	z.B = z.B.Moved([]float64{step[z.DOF()-1]})
	return zooming{z.Travelling.Moved(step).(motion.Travelling)}
}
