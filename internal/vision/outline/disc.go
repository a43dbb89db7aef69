package outline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// Changed returns the parts of two shapes that may belong with some places of change in the first frame: all within a rim
// around them if there is one, and then the chains that pass through them. background is the motion of the rest.
func Changed(shapes [2]*Shape, background geom.Transform, changed func(geom.Point) bool) [][2]*Shape {
	var (
		marks [2][]Edge
		rims  [2]circle
		cover [2]float64
	)
	toA := [2]geom.Transform{geom.Identity(), background.Inverse()}
	for i, s := range shapes {
		marks[i] = s.through(func(p geom.Point) bool { return changed(toA[i].Apply(p)) })
		rims[i], cover[i] = s.rimAround(marks[i])
	}
	// A faint rim may be passed over in one frame. The clearer one then stands for both.
	best := floats.MaxIdx(cover[:])
	loose := [2]*Shape{NewShape(marks[0], shapes[0].seen), NewShape(marks[1], shapes[1].seen)}
	if cover[best] == 0 {
		return [][2]*Shape{loose}
	}
	across := toA[1-best].Inverse().Mul(toA[best])
	if same := rims[best].moved(across); math.Abs(rims[1-best].radius-same.radius) > same.band() || cover[1-best] < cover[best]/2 {
		rims[1-best] = same
	}
	return [][2]*Shape{{shapes[0].within(rims[0]), shapes[1].within(rims[1])}, loose}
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

// within returns a rim and all that it holds.
func (s *Shape) within(rim circle) *Shape {
	oval := s.ovalOf(rim)
	var edges []Edge
	for _, e := range s.Edges {
		switch beyond := oval.beyond(e.At); {
		case math.Abs(beyond) < near/2 && rim.holds(e):
			// Which side of a rim is brighter depends on the background, which does not turn.
			e.Normal = e.Normal.Mul(math.Copysign(1, geom.Dot(e.Normal, e.At.Sub(rim.centre))))
			edges = append(edges, e)
		case beyond < -2*near:
			edges = append(edges, e)
		}
	}
	// The rim has gaps where the background is as bright as the disc, and those refute nothing.
	disc := NewShape(edges, nil)
	disc.rim = &rim
	disc.seen = func(p geom.Point) bool {
		return s.seen(p) && (math.Abs(oval.beyond(p)) > 2*near || disc.grid.Nearest(p, near) >= 0)
	}
	return disc
}

// oval is a circle seen at a slant: its radius is a Fourier series of the direction, up to the second harmonic.
type oval struct {
	centre geom.Point
	series []float64
}

func harmonics(d geom.Point) []float64 {
	u := d.Mul(1 / max(d.Norm(), 1))
	return []float64{1, u.X, u.Y, u.X*u.X - u.Y*u.Y, 2 * u.X * u.Y}
}

// beyond returns how far a point is outside.
func (o oval) beyond(p geom.Point) float64 {
	return p.Sub(o.centre).Norm() - floats.Dot(o.series, harmonics(p.Sub(o.centre)))
}

// ovalOf fits most of the edges near a circle.
func (s *Shape) ovalOf(c circle) oval {
	o := oval{c.centre, []float64{c.radius, 0, 0, 0, 0}}
	on := slices.DeleteFunc(slices.Clone(s.Edges), func(e Edge) bool { return !c.holds(e) })
	ransac.Reweight(6, near/8, func(_ int, weights []float64) []float64 {
		system := lsq.New(len(o.series), 0)
		for i, e := range on {
			system.Add(harmonics(e.At.Sub(c.centre)), o.beyond(e.At), e.Slope*lists.WeightAt(weights, i))
		}
		step, _ := system.Solve()
		floats.Add(o.series, step)
		return lists.Map(on, func(e Edge) float64 { return math.Abs(o.beyond(e.At)) })
	})
	return o
}

type circle struct {
	centre geom.Point
	radius float64
}

// band allows for a disc that is seen at a slight slant.
func (c circle) band() float64 { return 1.5 + 0.035*c.radius }

func (c circle) holds(e Edge) bool {
	d := e.At.Sub(c.centre)
	return math.Abs(d.Norm()-c.radius) < c.band() && math.Abs(geom.Cross(e.Normal, d)) < 0.12*c.radius
}

// rimAround returns the clearest circle that has most of the marks inside it, and its evidence. That is 0 if there is none.
func (s *Shape) rimAround(marks []Edge) (best circle, most float64) {
	_, size := moments(marks)
	marks = thin(marks, 40)
	around := func(c circle) bool {
		inside := lists.Count(marks, func(e Edge) bool { return e.At.Sub(c.centre).Norm() < c.radius+c.band() })
		return c.radius >= min(1.5*size, 4*leastRun) && 5*inside >= max(4*len(marks), 1)
	}
	for _, r := range s.circles(around) {
		// The rim of a plain disc holds little else.
		inside := lists.Count(s.Edges, func(e Edge) bool { return e.At.Sub(r.centre).Norm() < r.radius-r.band() })
		if evidence := r.logOdds() / (1 + float64(inside)/(2*math.Pi*r.radius*r.share)); evidence > most {
			best, most = r.circle, evidence
		}
	}
	return best, most
}

// circleThrough returns the circle that touches two edges, if there is one and they fix it well.
func circleThrough(p, q Edge) (circle, bool) {
	sine := geom.Cross(p.Normal, q.Normal)
	if math.Abs(sine) < 0.4 {
		return circle{}, false
	}
	d := q.At.Sub(p.At)
	s, t := geom.Cross(d, q.Normal)/sine, geom.Cross(d, p.Normal)/sine
	c := circle{p.At.Add(p.Normal.Mul(s)), (math.Abs(s) + math.Abs(t)) / 2}
	return c, math.Abs(math.Abs(s)-math.Abs(t)) < c.band()
}
