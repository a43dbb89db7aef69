package outline

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// turned returns the fits at every angle that edges vote for, the best first, and the centre of those turns.
func (m *matching) turned(bulk fit) ([]fit, geom.Point) {
	own := m.following(bulk)
	centre := hub(own)
	some := slices.Concat(thin(own, sample/2), thin(slices.DeleteFunc(slices.Clone(m.movers[0]), func(e Edge) bool { return slides(e, centre) }), sample/2))
	if m.A.rim != nil {
		some = append(some, thin(slices.DeleteFunc(slices.Clone(m.A.Edges), func(e Edge) bool { return !m.A.onRim(e) }), sample/2)...)
	}
	fits := []fit{bulk}
	add := func(motions []geom.Transform, reach float64) {
		for _, motion := range motions {
			if !slices.ContainsFunc(fits[1:], func(f fit) bool {
				return f.share > 0.9 && m.same(f.motion, motion, 1) && agree(f.motion, motion, centre)
			}) {
				fits = append(fits, m.fit(ofParts.settle(some, m.B, motion, reach)))
			}
		}
	}
	add(m.turns(bulk.motion, centre, geom.Identity()), 3)
	add(m.Hints, 3)
	// The normals of a long bar do not tell its middle, but its centroid does.
	middle, _ := moments(own)
	add([]geom.Transform{bulk.motion.Mul(geom.Turn(180, 1, middle, middle))}, 4)
	if a, b := m.A.rim, m.B.rim; a != nil && b != nil {
		add(m.turns(geom.Turn(0, b.radius()/a.radius(), a.centre(), b.centre()), a.centre(), geom.Identity()), 3)
	}
	cut := slices.ContainsFunc(own, m.A.nearBorder)
	if cut { // A pattern that runs out of the frame may repeat about any of its points.
		repeats, reach := shifts(own, own, 8)
		for i := range repeats {
			repeats[i] = bulk.motion.Mul(repeats[i])
		}
		add(repeats, reach*geom.ScaleAt(bulk.motion, centre))
	}
	// Two angles that fit tell the centre better than the normals of a part that is cut, or has company.
	if exact, ok := centreOf(bestFirst(slices.Clone(fits)), centre); ok && exact.Sub(centre).Norm() > 0.4 {
		centre = exact
		add(m.turns(bulk.motion, centre, geom.Identity()), 3)
	}
	if frontal, slanted := unslant(own, centre); slanted && !cut {
		add(m.turns(bulk.motion, centre, frontal), 4)
	}
	// Stepping from each tooth to the next follows a slant, which votes about one centre do not.
	fits = bestFirst(fits)
	step, count := smallestStep(fits, centre)
	for motion := fits[0].motion; count > 1; count-- {
		motion = ofParts.settle(some, m.B, motion.Mul(step), 3)
		add([]geom.Transform{motion}, near)
	}
	return bestFirst(fits), centre
}

// smallestStep returns the least turn between the best fit and another good one, and how many such make a full turn.
func smallestStep(fits []fit, centre geom.Point) (step geom.Transform, count int) {
	for _, f := range fits[1:] {
		turn := fits[0].motion.Inverse().Mul(f.motion)
		if n := int(math.Round(360 / max(math.Abs(geom.AngleAt(turn, centre)), 1e-3))); f.share > 0.95*fits[0].share && n > count && n <= maxAngles {
			step, count = turn, n
		}
	}
	return step, count
}

func agree(p, q geom.Transform, at geom.Point) bool {
	return p.Apply(at).Sub(q.Apply(at)).Norm() < 3*near
}

// turns returns the motions that edges vote for, each a turn about a centre and then the bulk motion. The turn is
// one in the view that frontal gives.
func (m *matching) turns(bulk geom.Transform, centre geom.Point, frontal geom.Transform) []geom.Transform {
	zoom, back := geom.ScaleAt(bulk, centre), frontal.Mul(bulk.Inverse())
	var views [2][]Edge
	for side, view := range [2]geom.Transform{frontal, back} {
		view = geom.Turn(0, zoom, centre, centre).Mul(view)
		for _, e := range m.movers[side] {
			views[side] = append(views[side], carry(&view, e))
		}
	}
	var out []geom.Transform
	for _, deg := range angles(views[0], views[1], anchor{geom.Match{A: centre, B: centre}, 1}, 6) {
		out = append(out, back.Inverse().Mul(geom.Turn(deg, 1, centre, centre)).Mul(frontal))
	}
	return out
}

// centreOf returns the point about which the best fit and another good one differ by a turn.
func centreOf(fits []fit, near geom.Point) (geom.Point, bool) {
	for _, f := range fits[1:] {
		if turn := f.motion.Inverse().Mul(fits[0].motion); f.share > 0.85*fits[0].share && math.Abs(geom.AngleAt(turn, near)) > 8 {
			return FixedPoint(turn, near), true
		}
	}
	return near, false
}

// FixedPoint returns the centre of a turn, which is about affine near p.
func FixedPoint(turn geom.Transform, p geom.Point) geom.Point {
	j, d := geom.Jacobian(turn, p), turn.Apply(p).Sub(p)
	a, b, c, e := 1-j[0][0], -j[0][1], -j[1][0], 1-j[1][1]
	if det := a*e - b*c; det > 1e-6 {
		return p.Add(geom.Point{X: e*d.X - b*d.Y, Y: a*d.Y - c*d.X}.Mul(1 / det))
	}
	return p
}

// unslant returns the stretch about a centre that makes some edges spread alike in all directions, and whether it is
// that of a slant. A round or symmetric part that is seen from the side is slightly oval.
func unslant(edges []Edge, centre geom.Point) (geom.Transform, bool) {
	var along, across, all float64
	for _, e := range edges {
		d := e.At.Sub(centre)
		along, across, all = along+d.X*d.X-d.Y*d.Y, across+2*d.X*d.Y, all+geom.Dot(d, d)
	}
	// The long sides of an oval hold more of its points, which hides a quarter of the stretch.
	along, across = along/all/1.5, across/all/1.5
	stretch := geom.Transform{{1 - along, -across, 0}, {-across, 1 + along, 0}, {0, 0, 1}}
	amount := math.Hypot(along, across)
	return geom.Shift(centre).Mul(stretch).Mul(geom.Shift(centre.Mul(-1))), amount > 0.005 && amount < maxShear
}
