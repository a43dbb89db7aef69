package bundle

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// modelOrder numbers the planar models, from the simplest up.
type modelOrder int

const (
	translation modelOrder = iota
	rigid
	similarity
	affine
	homography
	modelOrders
)

var models = motion.Ladder

// dof returns the model's degrees of freedom.
func (r modelOrder) dof() int { return motion.Of(models[r]).DOF() }

// leastNoise is the precision, in pixels, beyond which no match is believed.
const leastNoise = 0.02

// edge is a link with what its own matches reveal. Its Matches are the reliable ones.
type edge struct {
	Link
	Verdict
	// all are the matches as they were given, and flagged the indexes of the unreliable ones.
	all     []geom.Match
	flagged []int
	// weights has one for each of the Matches, from its ARA width.
	weights []float64
	// local is the similarity from image From to image To.
	local geom.Transform
	// toMean converts a distance in image To into the mean of that in the two images.
	toMean float64
	// centre, radius and breadth describe the matches in image From: their centroid, their RMS distance from it,
	// and the same along the direction in which it is least.
	centre          geom.Point
	radius, breadth float64
	// noise is the RMS error that each model leaves when fitted to this link alone, allowing for its degrees of freedom.
	noise [modelOrders]float64
	// own is the noise under the model that suits the link best.
	own float64
	// uncorrelated is the random part of the noise: the part that a match does not share with its neighbour.
	uncorrelated float64
	// richest is the last model that there are enough matches to judge. Those above repeat its noise.
	richest modelOrder
	// turn is set only among the views of a turning camera.
	turn turn
	// trust tells how well the matches fill the overlap that the link claims: those on a look-alike detail are
	// few, or huddle. It ignores the arc, which can be as narrow for a false link as for a true one.
	trust float64
}

func newEdge(l Link, images []Image) *edge {
	e := &edge{Link: l, all: l.Matches}
	e.screen(certify.Smooth(l.Matches), min(l.Tolerance, 1))
	var ok bool
	e.local, ok = geom.Fit(geom.Similarity, e.Matches, nil)
	scale := e.measureSpread()
	if !ok || !(e.radius >= 0.5 && e.radius*scale >= 0.5) {
		e.Fault = Degenerate
		return e
	}
	e.toMean = math.Sqrt((1 + 1/(scale*scale)) / 2)
	e.measureNoise()
	e.measureUncorrelated(motion.Planar{Transform: e.local})
	e.Tolerance = max(e.Tolerance*e.toMean, 2*e.noise[similarity])
	to := images[l.To]
	shared := overlap(images[l.From], to, e.local)
	claimed := max(grazing, shared.X*shared.Y/(float64(to.Width)*float64(to.Height)))
	covered := min(1, e.radius*scale*math.Sqrt(12)/shared.Norm()) // 1 for an even spread
	e.trust = float64(len(e.Matches)) * covered / math.Sqrt(claimed)
	return e
}

// screen judges all the matches by their ARA widths under a geometry. It keeps the reliable ones, weighs them, and returns
// their indexes. No match within floor pixels of the geometry is wrong.
func (e *edge) screen(shape motion.Model, floor float64) (reliable []int) {
	// The level at which a match settles is partly luck, so a weight falls only once the width is well over the usual.
	const halving = 3
	verdicts := certify.Screen(e.all, shape, max(floor, 5*leastNoise))
	e.flagged = slices.DeleteFunc(lists.All(len(e.all)), func(i int) bool { return verdicts[i].Reliable })
	reliable = lists.Others(len(e.all), e.flagged)
	widths := lists.Map(reliable, func(i int) float64 { return verdicts[i].Width })
	usual := lists.Median(widths)
	e.Matches, e.weights = lists.Pick(e.all, reliable), lists.Map(widths, func(w float64) float64 { return ransac.Cauchy(w*w, halving*usual) })
	return reliable
}

// measureSpread returns how many times as widely the matches spread in image To. Unlike the scale of a similarity, that holds
// for fisheyes back to back too, whose rims run in opposite ways.
func (e *edge) measureSpread() (scale float64) {
	centres := geom.Centroid(e.Matches)
	e.centre = centres.A
	var xx, xy, yy, to float64
	for _, m := range e.Matches {
		d, b := m.A.Sub(e.centre), m.B.Sub(centres.B)
		xx, xy, yy, to = xx+d.X*d.X, xy+d.X*d.Y, yy+d.Y*d.Y, to+geom.Dot(b, b)
	}
	count := float64(len(e.Matches))
	e.radius = math.Sqrt((xx + yy) / count)
	e.breadth = math.Sqrt(max(1, (xx+yy-math.Hypot(xx-yy, 2*xy))/(2*count)))
	return math.Sqrt(to / (xx + yy))
}

func (e *edge) measureNoise() {
	for r := range modelOrders {
		t, ok := geom.Fit(models[r], e.Matches, nil)
		if r > translation && (!ok || e.spare(r) < 1 || r > similarity && e.spare(r) < 4) {
			e.noise[r] = e.noise[r-1]
			continue
		}
		e.noise[r] = max(leastNoise, e.errorOf(motion.Planar{Transform: t})*math.Sqrt(2*float64(len(e.Matches))/e.spare(r)))
		e.richest = r
	}
	e.own = e.noise[homography]
}

func (e *edge) measureUncorrelated(fit motion.Model) {
	steps := lists.Map(lists.Evenly(e.Matches, sampleSize), func(m geom.Match) float64 {
		next, least := m, math.Inf(1)
		for _, other := range e.Matches {
			if d := other.A.Sub(m.A); d != (geom.Point{}) && geom.Dot(d, d) < least {
				next, least = other, geom.Dot(d, d)
			}
		}
		return math.Sqrt(squared(fit.Residual(m).Sub(fit.Residual(next))))
	})
	// The median of such a difference is 1.18 times the RMS error of one match.
	e.uncorrelated = max(leastNoise, min(e.toMean*lists.Median(steps)/1.18, e.own))
}

// spare returns how many more equations the matches give than the model has parameters.
func (e *edge) spare(r modelOrder) float64 { return float64(2*len(e.Matches) - r.dof()) }

// lost is the squared distance that is counted for a match which has no place under a motion.
const lost = 1e8

// squared returns the squared length of a residual.
func squared(d geom.Point) float64 {
	if s := geom.Dot(d, d); s < lost {
		return s
	}
	return lost
}

// errorOf returns the RMS distance that a motion from image From to image To leaves between the matches.
func (e *edge) errorOf(m motion.Model) float64 {
	sum := 0.0
	for _, match := range e.Matches {
		sum += squared(m.Residual(match))
	}
	return e.toMean * math.Sqrt(sum/float64(len(e.Matches)))
}

// need returns the error in pixels that a richer model removes from this link alone, or 0 if noise can explain it.
func (e *edge) need(simple, rich modelOrder) float64 {
	rich = min(rich, e.richest)
	if rich <= simple {
		return 0
	}
	ratio := e.noise[simple] / e.noise[rich]
	significant := 5 + 20/e.spare(rich) // of Fisher's F, which chance passes a few times in a hundred at most
	if ratio*ratio*e.spare(simple)-e.spare(rich) < significant*(e.spare(simple)-e.spare(rich)) {
		return 0
	}
	return excess(e.noise[simple], e.noise[rich])
}

// bend returns how far the matches depart from a similarity, as they do under shear or perspective.
func (e *edge) bend() float64 { return e.need(similarity, homography) }

// doubt returns the arc's width in degrees, less the part that the model explains.
func (e *edge) doubt(r modelOrder) float64 {
	width := e.Arc.Width()
	if width >= 90 { // such an arc tells nothing of the matches' precision
		width = geom.Degrees(2 * e.Tolerance / e.radius)
	}
	return max(geom.Degrees(leastNoise/e.radius), width*min(1, e.noise[max(r, similarity)]/e.noise[similarity]))
}

// bulk returns how much a link has to say: it grows with its matches and with the area that they span.
func (e *edge) bulk() float64 { return math.Sqrt(float64(len(e.Matches)) * e.radius * e.breadth) }

// other returns the image at the far end from image i.
func (e *edge) other(i int) int { return e.From + e.To - i }

// arcFrom returns the rotation from image i to the other.
func (e *edge) arcFrom(i int) geom.Arc {
	if i == e.From {
		return e.Arc
	}
	return geom.Reverse(e.Arc)
}

// mapFrom returns the map from image i to the other, in the model or in as much of it as the link needs.
func (e *edge) mapFrom(i int, r modelOrder) geom.Transform {
	t, to := e.local, e.local.Apply(e.centre)
	switch r {
	case translation:
		t = geom.Shift(to.Sub(e.centre))
	case rigid:
		t = geom.Turn(geom.AngleAt(t, e.centre), 1, e.centre, to)
	case affine, homography:
		if e.need(similarity, r) > 0 {
			t, _ = geom.Fit(models[min(r, e.richest)], e.Matches, nil)
			t = proper(t)
		}
	}
	if i == e.From {
		return t
	}
	return t.Inverse()
}

// centreIn returns the centroid of the matches in image i.
func (e *edge) centreIn(i int) geom.Point {
	if i == e.From {
		return e.centre
	}
	return e.local.Apply(e.centre)
}

// proper scales a matrix to a determinant of 1. The sign then tells on which side of the horizon a point lies.
func proper(t geom.Transform) geom.Transform {
	det := 0.0
	for j := range 3 {
		det += t[0][j] * (t[1][(j+1)%3]*t[2][(j+2)%3] - t[1][(j+2)%3]*t[2][(j+1)%3])
	}
	k := 1 / math.Cbrt(det)
	return t.Mul(geom.Transform{{k}, {0, k}, {0, 0, k}})
}
