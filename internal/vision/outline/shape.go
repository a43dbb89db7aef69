package outline

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// Shape is the edges of one frame, ready to be matched.
type Shape struct {
	Edges []Edge
	// seen reports whether an edge at a place would have been traced.
	seen   func(geom.Point) bool
	grid   *nearby.Grid
	chains [][]int  // runs of edges that touch, the longest chain first
	corner []bool   // the normal turns so quickly there that the edge's place is unsure
	rim    *ellipse // if the shape is what lies within one
	faint  float64  // the slope below which an edge may be traced in one frame and not in the other
}

// leastRun is the number of edge points below which a feature may be noise.
const leastRun = 8

// NewShape keeps those edges that form chains, and takes out some of their noise.
func NewShape(edges []Edge, seen func(geom.Point) bool) *Shape {
	loose := Shape{Edges: edges, grid: nearby.New(places(edges), 4)}
	loose.Edges = loose.even()
	s := &Shape{seen: seen}
	chains, corner := loose.link()
	for _, chain := range chains {
		own := make([]int, len(chain))
		for k, i := range chain {
			own[k], s.Edges, s.corner = len(s.Edges), append(s.Edges, loose.Edges[i]), append(s.corner, corner[i])
		}
		s.chains = append(s.chains, own)
	}
	s.grid, s.faint = nearby.New(places(s.Edges), 4), 1.6*ofSteepest*s.Slope(0.98)
	return s
}

func places(edges []Edge) []geom.Point {
	points := make([]geom.Point, len(edges))
	for i, e := range edges {
		points[i] = e.At
	}
	return points
}

// even returns the edges, each with the mean normal and offset of those beside it. The curvature stays.
func (s *Shape) even() []Edge {
	const reach = 3.2
	out := slices.Clone(s.Edges)
	for i, e := range s.Edges {
		var normal geom.Point
		var offset, total float64
		for k, squared := range s.grid.Within(e.At, reach) {
			if other := s.Edges[k]; geom.Dot(e.Normal, other.Normal) > 0.6 {
				weight, between := reach*reach-squared, e.Normal.Add(other.Normal)
				normal, total = normal.Add(other.Normal.Mul(weight)), total+weight
				offset += weight * geom.Dot(between, other.At.Sub(e.At)) / 2
			}
		}
		out[i].Normal = normal.Mul(1 / normal.Norm())
		out[i].At = e.At.Add(out[i].Normal.Mul(offset / total))
	}
	return out
}

// link returns the chains that are long enough, and which edges lie on corners.
func (s *Shape) link() (chains [][]int, corner []bool) {
	taken, corner := make([]bool, len(s.Edges)), make([]bool, len(s.Edges))
	for first := range s.Edges {
		if taken[first] {
			continue
		}
		taken[first] = true
		chain := []int{first}
		for k := 0; k < len(chain); k++ {
			e := s.Edges[chain[k]]
			for i, squared := range s.grid.Within(e.At, 2.2) {
				alike := geom.Dot(e.Normal, s.Edges[i].Normal)
				// For a turn t, 2 − 2 cos t is about t², and the radius of curvature is the distance over t.
				corner[chain[k]] = corner[chain[k]] || (2-2*alike)*leastRadius*leastRadius > max(squared, 1)
				if alike > 0 && !taken[i] {
					taken[i], chain = true, append(chain, i)
				}
			}
		}
		if len(chain) >= leastRun {
			chains = append(chains, chain)
		}
	}
	slices.SortStableFunc(chains, func(p, q []int) int { return cmp.Compare(len(q), len(p)) })
	return chains, corner
}

// leastRadius is the tightest curve, in pixels, that is not a corner.
const leastRadius = 3

// Carried returns the shape under an affine map, with its edges in the same order.
func (s *Shape) Carried(t geom.Transform) *Shape {
	edges, back := lists.Map(s.Edges, func(e Edge) Edge { return carry(&t, e) }), t.Inverse()
	return &Shape{
		Edges: edges, seen: func(p geom.Point) bool { return s.seen(back.Apply(p)) }, grid: nearby.New(places(edges), 4),
		chains: s.chains, corner: s.corner, faint: s.faint,
	}
}

// Smooth returns the share of the edges that lie in long chains. Those of a texture mostly do not.
func (s *Shape) Smooth() float64 {
	long := 0
	for _, chain := range s.chains {
		if len(chain) >= 5*leastRun {
			long += len(chain)
		}
	}
	return float64(long) / float64(max(len(s.Edges), 1))
}

// Slope returns the slope that the given share of the edges do not reach.
func (s *Shape) Slope(share float64) float64 {
	var slopes []float64
	for _, e := range thin(s.Edges, 500) {
		slopes = append(slopes, e.Slope)
	}
	return lists.Quantile(slopes, share)
}

// Places returns where the edges are.
func (s *Shape) Places() []geom.Point { return places(s.Edges) }

// Shared returns the places of the steeper edges that the other shape has too.
func (s *Shape) Shared(other *Shape) []geom.Point {
	return places(slices.DeleteFunc(slices.Clone(s.Edges), func(e Edge) bool { return e.Slope < s.faint || other.partner(e, 1) < 0 }))
}

// nearBorder reports whether the edge may run on where it cannot be seen.
func (s *Shape) nearBorder(e Edge) bool {
	along := geom.Point{X: -e.Normal.Y, Y: e.Normal.X}.Mul(2 * leastRun)
	return !s.seen(e.At.Add(along)) || !s.seen(e.At.Sub(along))
}

// partner returns the nearest edge within radius that faces the same way as e, or −1.
func (s *Shape) partner(e Edge, radius float64) int {
	best, least := -1, math.Inf(1)
	for i, squared := range s.grid.Within(e.At, radius) {
		if squared < least && geom.Dot(e.Normal, s.Edges[i].Normal) > 0.8 {
			best, least = i, squared
		}
	}
	return best
}

// carry returns an edge as a motion moves it.
func carry(t *geom.Transform, e Edge) Edge {
	k := 1 / (t[2][0]*e.At.X + t[2][1]*e.At.Y + t[2][2])
	at := geom.Point{X: k * (t[0][0]*e.At.X + t[0][1]*e.At.Y + t[0][2]), Y: k * (t[1][0]*e.At.X + t[1][1]*e.At.Y + t[1][2])}
	a, b, c, d := t[0][0]-at.X*t[2][0], t[0][1]-at.X*t[2][1], t[1][0]-at.Y*t[2][0], t[1][1]-at.Y*t[2][1] // the Jacobian over k
	normal := geom.Point{X: d*e.Normal.X - c*e.Normal.Y, Y: a*e.Normal.Y - b*e.Normal.X}
	return Edge{at, normal.Mul(math.Copysign(1/normal.Norm(), k*(a*d-b*c))), e.Slope}
}

// gap returns the normal between two edges that are close, and how far q lies from p along it. The mean of their
// normals makes the curvature cancel.
func gap(p, q Edge) (geom.Point, float64) {
	normal := p.Normal.Add(q.Normal)
	normal = normal.Mul(1 / normal.Norm())
	return normal, geom.Dot(normal, q.At.Sub(p.At))
}

// thin returns at most about count of the items, evenly spaced.
func thin[T any](items []T, count int) []T {
	if len(items) <= count {
		return items
	}
	out := make([]T, count)
	for k := range out {
		out[k] = items[k*len(items)/count]
	}
	return out
}

// moments returns the centroid of some edges, and their root mean square distance from it.
func moments(edges []Edge) (centre geom.Point, radius float64) {
	for _, e := range edges {
		centre = centre.Add(e.At.Mul(1 / float64(len(edges))))
	}
	for _, e := range edges {
		radius += geom.Dot(e.At.Sub(centre), e.At.Sub(centre)) / float64(len(edges))
	}
	return centre, math.Sqrt(radius)
}

// hub returns the point that the normals pass most closely. That is the centre of a rim, even of a part of one,
// and of any shape with a rotational symmetry. A notch or a keyway hardly moves it.
func hub(edges []Edge) geom.Point {
	edges = thin(edges, 2000)
	centre, _ := moments(edges)
	along := func(e Edge) geom.Point { return geom.Point{X: -e.Normal.Y, Y: e.Normal.X} }
	ransac.Reweight(6, 0.5, func(_ int, weights []float64) []float64 {
		system := lsq.New(2, 1e-3)
		for i, e := range edges {
			system.Add([]float64{along(e).X, along(e).Y}, geom.Dot(along(e), e.At.Sub(centre)), lists.WeightAt(weights, i))
		}
		step, _ := system.Solve()
		centre = centre.Add(geom.Point{X: step[0], Y: step[1]})
		return lists.Map(edges, func(e Edge) float64 { return math.Abs(geom.Dot(along(e), e.At.Sub(centre))) })
	})
	return centre
}

// slides reports whether a turn about the centre carries the edge along itself.
func slides(e Edge, centre geom.Point) bool {
	d := e.At.Sub(centre)
	return math.Abs(geom.Cross(e.Normal, d)) < 0.08*d.Norm()+1
}
