package outline

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Face is what lies within a round rim, such as a dial. A slant makes the rim an ellipse, which so tells the view from square on.
type Face struct {
	// Square maps the first shape to that view. The second goes by way of the background's motion.
	Square geom.Transform
	// Doubt is the share by which the view may still stretch one direction against the mean.
	Doubt float64

	rims [2]ellipse // in the view
}

// Rim returns the circle that its rim is in the view.
func (f *Face) Rim() (centre geom.Point, radius float64) {
	return f.rims[0].centre(), f.rims[0].radius()
}

// faceAround returns the face that holds some marks of each shape. background is the motion of the rest.
func faceAround(shapes [2]*Shape, marks [2][]Edge, background geom.Transform) *Face {
	var (
		rims     [2]rim
		evidence [2]float64
	)
	for i, toA := range [2]geom.Transform{geom.Identity(), background.Inverse()} {
		rims[i], evidence[i] = shapes[i].rimAround(marks[i])
		rims[i].ellipse = newEllipse(toA.Mul(rims[i].unit))
	}
	best := floats.MaxIdx(evidence[:])
	if evidence[best] == 0 {
		return nil
	}
	// A faint rim may be passed over in one frame. The clearer one then stands for both.
	if radius := rims[best].radius(); !(math.Abs(rims[1-best].radius()-radius) < band(radius)) || evidence[1-best] < evidence[best]/2 {
		rims[1-best] = rims[best]
	}
	f := &Face{Square: rims[best].square(), Doubt: rimDeviations * rims[best].doubt}
	for i, r := range rims {
		f.rims[i] = newEllipse(f.Square.Mul(r.unit))
	}
	return f
}

// Face returns the one that stays in place and holds the edges which have changed, or nil.
func (g Against) Face() *Face {
	back := Against{Pair: Pair{A: g.B, B: g.A}, Known: g.Known.Inverse()}
	if g.Change != nil {
		back.Change = func(at geom.Point) float64 { return g.Change(back.Known.Apply(at)) }
	}
	f := faceAround([2]*Shape{g.A, g.B}, [2][]Edge{lists.Pick(g.A.Edges, g.changed()), lists.Pick(g.B.Edges, back.changed())}, g.Known)
	if f == nil || f.rims[0].centre().Sub(f.rims[1].centre()).Norm() > band(f.rims[0].radius()) {
		return nil
	}
	return f
}

// Dial is the rim of a face in its own view, where its pivot may lie up to OffCentre from the Centre.
type Dial struct {
	Centre            geom.Point
	Radius, OffCentre float64
}

// pivotDoubt returns how far the pivot of an arm may be from the centre, as a share of the arm.
func (d *Dial) pivotDoubt(arm float64) float64 {
	if d == nil {
		return pivotDoubt
	}
	return max(pivotDoubt, d.OffCentre/arm)
}

// Concentric reports whether a motion turns about its middle. Perspective changes the size of what turns, but only as it moves the pivot off centre.
func (d *Dial) Concentric(motion geom.Transform) bool {
	chord, moved := 2*d.Radius*math.Abs(math.Sin(geom.Radians(angleOf(motion))/2)), motion.Apply(d.Centre).Sub(d.Centre).Norm()
	return moved < band(d.Radius)+d.pivotDoubt(d.Radius)*chord && math.Abs(geom.ScaleAt(motion, d.Centre)-1)*d.Radius < band(d.Radius)+2*moved
}

// Changed returns the chains of two shapes that pass through some places of change in the first frame, and the face that holds those, or nil.
// background is the motion of the rest.
func Changed(shapes [2]*Shape, background geom.Transform, changed func(geom.Point) bool) (loose [2]*Shape, _ *Face) {
	var marks [2][]Edge
	for i, toA := range [2]geom.Transform{geom.Identity(), background.Inverse()} {
		marks[i] = shapes[i].through(func(p geom.Point) bool { return changed(toA.Apply(p)) })
		loose[i] = NewShape(marks[i], shapes[i].seen)
	}
	return loose, faceAround(shapes, marks, background)
}

// through returns the edges of the chains that pass through some places.
func (s *Shape) through(places func(geom.Point) bool) (edges []Edge) {
	for _, chain := range s.chains {
		if lists.Count(chain, func(i int) bool { return places(s.Edges[i].At) }) >= max(len(chain)/4, leastRun/2) {
			edges = append(edges, lists.Pick(s.Edges, chain)...)
		}
	}
	return edges
}

// Within returns its rim and all that it holds, of two shapes in its view.
func (f *Face) Within(shapes [2]*Shape) [2]*Shape {
	return [2]*Shape{shapes[0].within(f.rims[0]), shapes[1].within(f.rims[1])}
}

func (s *Shape) within(rim ellipse) *Shape {
	var edges []Edge
	for _, e := range s.Edges {
		if rim.holds(e, near/2) {
			// Which side of a rim is brighter depends on the background, which does not turn.
			e.Normal = e.Normal.Mul(math.Copysign(1, geom.Dot(e.Normal, e.At.Sub(rim.centre()))))
			edges = append(edges, e)
		} else if rim.beyond(e.At) < -2*near {
			edges = append(edges, e)
		}
	}
	// The rim has gaps where the background is as bright as the disc, and those refute nothing.
	disc := NewShape(edges, nil)
	disc.rim = &rim
	disc.seen = func(p geom.Point) bool {
		return s.seen(p) && (math.Abs(rim.beyond(p)) > 2*near || disc.grid.Nearest(p, near) >= 0)
	}
	return disc
}

// onRim reports whether an edge is of the shape's rim. A rim stays in place, but without it a round marker turns freely about itself.
func (s *Shape) onRim(e Edge) bool { return s.rim != nil && s.rim.holds(e, near) }

// band is how far from a circle of a radius its edges may lie, in pixels. It allows for a slight slant.
func band(radius float64) float64 { return 1.5 + 0.035*radius }
