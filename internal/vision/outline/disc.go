package outline

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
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
	if cover[best] < leastCover {
		return [][2]*Shape{loose}
	}
	across := toA[1-best].Inverse().Mul(toA[best])
	if same := rims[best].moved(across); math.Abs(rims[1-best].radius-same.radius) > same.band() || cover[1-best] < cover[best]/2 {
		rims[1-best] = same
	}
	return [][2]*Shape{{shapes[0].within(rims[0]), shapes[1].within(rims[1])}, loose}
}

// leastCover is the score of a rim beyond those that chance draws through a busy scene.
const leastCover = 2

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

// rimAround finds by RANSAC the best circle of edges that has most of the marks inside it. It also returns how far
// that stands out from chance, which is 0 if there is none.
func (s *Shape) rimAround(marks []Edge) (circle, float64) {
	_, size := moments(marks)
	marks = thin(marks, 40)
	judges, random := thin(s.Edges, 3000), rand.New(rand.NewPCG(1, 1))
	lo, hi := nearby.Extent(places(judges))
	best, most := circle{}, 0.0
	for draw := 0; draw < min(500+len(s.Edges)/2, 20_000) && len(marks) > 0; draw++ {
		// Half of the draws stay within a chain, which finds a small rim in a busy scene.
		i, k := random.IntN(len(s.Edges)), random.IntN(len(s.Edges))
		if draw%2 == 0 {
			k = min(i+leastRun+k%200, len(s.Edges)-1)
		}
		c, ok := circleThrough(s.Edges[i], s.Edges[k])
		if !ok || c.radius < 1.5*size && c.radius < 4*leastRun || 2*c.radius > hi.Sub(lo).Norm() || c.centre.Sub(best.centre).Norm()+math.Abs(c.radius-best.radius) < 2 ||
			5*lists.Count(marks, func(e Edge) bool { return e.At.Sub(c.centre).Norm() < c.radius+c.band() }) < 4*len(marks) {
			continue
		}
		// The edges on it, less those that a wider circle finds by chance, must make up a fair part of its length.
		wider := circle{c.centre, c.radius + 2*c.band()}
		on := float64((lists.Count(judges, c.holds) - lists.Count(judges, wider.holds)/2) * len(s.Edges) / len(judges))
		if surplus := (on - 0.2*2*math.Pi*c.radius) / math.Sqrt(c.radius); surplus > most {
			// One that chance draws through a busy scene is full of other edges.
			inside := lists.Count(judges, func(e Edge) bool { return e.At.Sub(c.centre).Norm() < c.radius-c.band() }) * len(s.Edges) / len(judges)
			if surplus /= 1 + float64(inside)/on; surplus > most {
				best, most = c, surplus
			}
		}
	}
	for round := 0; round < 3 && most > 0; round++ {
		on := slices.DeleteFunc(slices.Clone(s.Edges), func(e Edge) bool { return !best.holds(e) })
		distances := make([]float64, len(on))
		best.centre = hub(on)
		for i, e := range on {
			distances[i] = e.At.Sub(best.centre).Norm()
		}
		best.radius = lists.Median(distances)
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
