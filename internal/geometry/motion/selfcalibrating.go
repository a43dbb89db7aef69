package motion

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
)

// SelfCalibrating is a camera that turns and travels, with one unknown lens for both frames. Two views say little of a lens, so a
// fit also pays for each term by how unusual it is.
type SelfCalibrating struct {
	// Travelling has the lens of Shape, in frames of Size. Its vertical focal length is longer by the share Stretch.
	Travelling
	Shape   camera.Shape
	Stretch float64
	Size    image.Point
	// Focused holds the focal length where it is.
	Focused bool
	// Slack is the root mean square of the residuals, in pixels, that costs as much as one term at its usual limit.
	Slack float64

	centre        geom.Point
	radius, focal float64
}

// The usual limits of a lens's terms, in the units of a [camera.Shape].
const (
	// UsualFocal is the focal length of an ordinary camera.
	UsualFocal = 1.5
	// UsualZoom is the factor by which most others differ from it: 12 to 87 mm on a full frame.
	UsualZoom = 2.7
	// ShortestFocal is the least that a fit takes.
	ShortestFocal = 0.5
	// FisheyeBarrel is the radial term of an equisolid fisheye, at a focal length of 1, with its sign turned. Any lens may have
	// usualRadial more, which moves the corners by as much.
	FisheyeBarrel, usualRadial = 0.375, 0.15
	usualSecondRadial          = 0.1
	// usualCentre is how far the axis misses the middle of a frame that has not been cropped.
	usualCentre = 0.05
)

// usualStretch returns how far pixels are from square. Under a roll that shears the picture, which passes for travel and some more roll.
// Frames that were saved from standard-definition video (ITU-R BT.601) are about a tenth off.
func usualStretch(size image.Point) float64 {
	long, short := max(size.X, size.Y), min(size.X, size.Y)
	if (long == 720 || long == 704) && (short == 576 || short == 486 || short == 480) {
		return 0.1
	}
	return 0.01
}

const (
	// The allTerms of a step are the motionTerms, those of the shape, and the stretch.
	motionTerms, allTerms = 5, 5 + camera.LensDOF + 1
	// A motion is sought afresh on startMatches, from startHeadings directions of travel and startSamples sets of five.
	startMatches, startHeadings, startSamples = 60, 5, 2
	// farEpipole, in radians, is as far as a step of the direction of travel can be trusted to first order.
	farEpipole = 0.5
)

// startingShapes are an ordinary lens, an action camera's and a long one.
var startingShapes = []camera.Shape{{math.Log(UsualFocal)}, {math.Log(0.8), -0.3}, {math.Log(4)}}

// With returns the camera with another lens. Its motion shifts the picture about as the old one did.
func (s SelfCalibrating) With(shape camera.Shape) SelfCalibrating {
	if zoom, turn, e := math.Exp(shape[0]-s.Shape[0]), s.Rotation.Quaternion(), s.Epipole; e != (camera.Ray{}) {
		turn.X, turn.Y = turn.X/zoom, turn.Y/zoom
		s.Rotation, s.Epipole = turn.Rotation(), r3.Unit(camera.Ray{X: e.X, Y: e.Y, Z: e.Z * zoom})
	}
	return s.shaped(shape)
}

func (s SelfCalibrating) shaped(shape camera.Shape) SelfCalibrating {
	s.centre, s.radius, s.focal = geom.Centre(s.Size.X, s.Size.Y), camera.HalfDiagonal(s.Size), math.Exp(shape[0])
	lens := shape.Lens(s.Size)
	lens.Fy, lens.Cy = lens.Fy*(1+s.Stretch), lens.Cy+(lens.Cy-s.centre.Y)*s.Stretch
	s.Shape, s.A, s.B = shape, lens, lens
	return s
}

// DOF implements [Model]. It counts the focal length and the first radial term. Their cost keeps the other terms small.
func (SelfCalibrating) DOF() int { return motionTerms + 2 }

// Sample implements [Model].
func (s SelfCalibrating) Sample() int { return s.DOF() }

// Solve hides that of [Travelling], whose lens is known.
func (SelfCalibrating) Solve([]geom.Match) []Model { return nil }

// gap is how a match misses its epipolar curve, in the units of a shape.
type gap struct {
	// a and b are the rays, the second at its nearest place on the curve. byA and byB are the gradients of their depths.
	a, b     camera.Ray
	byA, byB geom.Point
	// plane is the normal of the epipolar plane. The product of b with it grows by steep for each unit along normal.
	plane           camera.Ray
	normal          geom.Point
	distance, steep float64
}

func (s *SelfCalibrating) ray(p geom.Point) (camera.Ray, geom.Point) {
	return s.Shape.Ray(geom.Point{X: (p.X - s.centre.X) / s.radius, Y: (p.Y - s.centre.Y) / (s.radius * (1 + s.Stretch))}, s.focal)
}

func (s *SelfCalibrating) gap(m geom.Match) (g gap) {
	g.a, g.byA = s.ray(m.A)
	g.b, g.byB = s.ray(m.B)
	g.plane = r3.Cross(s.Epipole, s.Rotation.Apply(g.a))
	gradient := geom.Point{X: g.plane.X, Y: g.plane.Y}.Add(g.byB.Mul(g.plane.Z))
	g.steep = math.Sqrt(geom.Dot(gradient, gradient)) + 1e-12
	g.normal, g.distance = gradient.Mul(1/g.steep), r3.Dot(g.plane, g.b)/g.steep
	g.b = r3.Sub(g.b, r3.Scale(g.distance, camera.Ray{X: g.normal.X, Y: g.normal.Y, Z: geom.Dot(g.normal, g.byB)}))
	return g
}

// row returns the derivatives of a gap's distance, in pixels. p and q are the ways in which the epipole moves.
func (s *SelfCalibrating) row(g *gap, p, q camera.Ray) [allTerms]float64 {
	u, side := s.Rotation.Apply(g.a), r3.Cross(g.b, s.Epipole)
	byTurn, byEpipole, back := r3.Cross(u, side), r3.Cross(u, g.b), s.Rotation.Inverse().Apply(side)
	squareA, squareB := g.a.X*g.a.X+g.a.Y*g.a.Y, g.b.X*g.b.X+g.b.Y*g.b.Y
	upA, upB := -back.Y-back.Z*g.byA.Y, -g.steep*g.normal.Y
	row := [allTerms]float64{
		byTurn.X, byTurn.Y, byTurn.Z, r3.Dot(byEpipole, p), r3.Dot(byEpipole, q),
		back.Z*g.a.Z + g.plane.Z*g.b.Z,
		s.focal * (back.Z*squareA + g.plane.Z*squareB),
		s.focal * (back.Z*squareA*squareA + g.plane.Z*squareB*squareB),
		-back.X - back.Z*g.byA.X - g.steep*g.normal.X,
		upA + upB,
		upA*(g.a.Y+s.Shape[4]) + upB*(g.b.Y+s.Shape[4]),
	}
	if floats.Scale(s.radius/g.steep, row[:]); s.Focused {
		row[motionTerms] = 0
	}
	return row
}

// Residual implements [Model], to first order.
func (s SelfCalibrating) Residual(m geom.Match) geom.Point {
	g := s.gap(m)
	return g.normal.Mul(g.distance * s.radius)
}

// Normal implements [Epipolar].
func (s SelfCalibrating) Normal(m geom.Match) geom.Point { return s.gap(m).normal }

// Jacobian implements [Model]. The parameters are those of [Travelling], and then those of the shape.
func (s SelfCalibrating) Jacobian(m geom.Match) (_ geom.Point, jacobian Jacobian) {
	g := s.gap(m)
	p, q := across(s.Epipole)
	row := s.row(&g, p, q)
	for i, slope := range row[:s.DOF()] {
		jacobian.set(i, g.normal.Mul(slope))
	}
	return g.normal.Mul(g.distance * s.radius), jacobian
}

// Moved implements [Model].
func (s SelfCalibrating) Moved(step Step) Model { return s.moved(step[:s.DOF()]) }

func (s SelfCalibrating) moved(step []float64) SelfCalibrating {
	s.Travelling = s.Travelling.Moved(Step{step[0], step[1], step[2], step[3], step[4]}).(Travelling)
	if len(step) == allTerms {
		s.Stretch, step = s.Stretch+step[allTerms-1], step[:allTerms-1]
	}
	shape := s.Shape.Moved(step[motionTerms:])
	if !s.Focused {
		shape[0] = max(shape[0], math.Log(ShortestFocal))
	}
	return s.shaped(shape)
}

// linearise returns the normal equations of all terms, and the cost: the mean square of the residuals in units of Slack, and the
// square of each of the lens's terms in units of its usual limit.
func (s SelfCalibrating) linearise(matches []geom.Match, weights []float64) (lsq.System, float64) {
	system, cost, total := lsq.New(allTerms, 1e-9), 0.0, float64(len(matches))
	if weights != nil {
		total = floats.Sum(weights)
	}
	p, q := across(s.Epipole)
	for i, m := range matches {
		g, w := s.gap(m), lists.WeightAt(weights, i)/(total*s.Slack*s.Slack)
		row := s.row(&g, p, q)
		system.Add(row[:], -g.distance*s.radius, w)
		cost += w * g.distance * g.distance * s.radius * s.radius
	}
	barrel, terms := 0.0, slices.Concat(s.Shape[:], []float64{s.Stretch})
	if terms[1] < 0 { // Only a wide lens bends lines much.
		barrel = FisheyeBarrel / (s.focal * s.focal)
	}
	if terms[0] -= math.Log(UsualFocal); s.Focused {
		terms[0] = 0
	}
	for k, usual := range [...]float64{math.Log(UsualZoom), usualRadial + barrel, usualSecondRadial, usualCentre, usualCentre, usualStretch(s.Size)} {
		var row [allTerms]float64
		if row[motionTerms+k] = 1 / usual; k == 1 && !s.Focused {
			row[motionTerms] = 2 * barrel * terms[k] / (usual * usual)
		}
		system.Add(row[:], -terms[k]/usual, 1)
		cost += terms[k] * terms[k] / (usual * usual)
	}
	return system, cost
}

// Fit implements [Model]. With no epipole to start from, it seeks the motion under a few lenses.
func (s SelfCalibrating) Fit(matches []geom.Match, weights []float64) (Model, bool) {
	if len(matches) < s.DOF() {
		return s, false
	}
	if s.Epipole == (camera.Ray{}) {
		var starts []SelfCalibrating
		for _, shape := range startingShapes {
			if s.Focused {
				shape[0] = s.Shape[0]
			}
			starts = append(starts, s.shaped(shape).Starts(matches)...)
		}
		s = s.likeliest(starts, matches)
	}
	fit, cost := s.Settled(matches, weights)
	return fit, cost < math.Inf(1)
}

// Settled returns the nearest best fit, and its cost as [SelfCalibrating.Sought] does.
func (s SelfCalibrating) Settled(matches []geom.Match, weights []float64) (SelfCalibrating, float64) {
	if s.Epipole == (camera.Ray{}) {
		return s, math.Inf(1)
	}
	return lsq.Minimise(s, 25, func(s SelfCalibrating) (lsq.System, float64) { return s.linearise(matches, weights) }, SelfCalibrating.moved)
}

// Sought returns the best fit that the present lens leads to, from the present motion or from one found afresh. It also returns
// its cost, in which residuals of Slack and a term at its usual limit each count 1. That is +Inf if the matches fix none.
func (s SelfCalibrating) Sought(matches []geom.Match) (SelfCalibrating, float64) {
	return s.likeliest(append(s.Starts(matches), s), matches).Settled(matches, nil)
}

// likeliest returns the best fit to a few of the matches that some starts lead to, or s if there is none.
func (s SelfCalibrating) likeliest(starts []SelfCalibrating, matches []geom.Match) SelfCalibrating {
	few, least := lists.Evenly(matches, startMatches), math.Inf(1)
	for _, start := range starts {
		fit, cost := start.Settled(few, nil)
		if cost < least && fit.looksBehind(few) { // Of the two motions that fit a plane, one may.
			cost++
		}
		if cost < least {
			s, least = fit, cost
		}
	}
	return s
}

// Starts returns rough motions under the present lens: the best for a few directions of travel, and the best through five matches,
// which finds a long way round a small thing too.
func (s SelfCalibrating) Starts(matches []geom.Match) (starts []SelfCalibrating) {
	plain := s.A
	plain.Kind, plain.K = camera.Pinhole, [8]float64{}
	straight := lists.Map(lists.Evenly(matches, startMatches), func(m geom.Match) geom.Match {
		return geom.Match{A: relensed(m.A, &s.A, &plain), B: relensed(m.B, &s.B, &plain)}
	})
	add := func(t Travelling) {
		s.Rotation, s.Epipole = t.Rotation, t.Epipole
		starts = append(starts, s)
	}
	turning, _ := Turning{A: plain, B: plain}.aligned(straight, nil)
	blank := Travelling{Rotation: turning.Rotation, A: plain, B: plain}
	for _, h := range distinctHeadings(blank.scan(straight, nil), startHeadings) {
		add(blank.along(h))
	}
	var solved []Model
	for first := range min(startSamples, len(straight)-blank.Sample()) {
		solved = append(solved, blank.Solve(lists.Evenly(straight[first:], blank.Sample()))...)
	}
	if len(solved) > 0 {
		add(solved[floats.MinIdx(lists.Map(solved, func(m Model) float64 { return lists.Median(Distances(m, straight)) }))].(Travelling))
	}
	return starts
}
