package outline

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// The tuned numbers of a rim. Lengths are in the pixels traced.
const (
	// An arc is at least leastArc edge points whose normals turn by under arcTurn radians from one to the next. Ellipses are proposed
	// from the longest mostArcs, alone and in pairs, and from arcPoints of each.
	leastArc, arcTurn, mostArcs, arcPoints = 2 * leastRun, 0.12, 40, 12
	// A rim is probed in rimProbes directions, and its edges lean by under rimLean radians.
	rimProbes, rimLean = 96, 0.15
	// flattest is the ratio of a rim's axes at 80° from square on.
	flattest = 0.17
	// A rim's stretch is off by up to rimDeviations standard errors, for edges that err by at least rimNoise.
	rimDeviations, rimNoise = 3, 0.1
)

// ellipse is the image of the unit circle under an affine map.
type ellipse struct{ unit, back geom.Transform }

func newEllipse(unit geom.Transform) ellipse { return ellipse{unit, unit.Inverse()} }

func (o ellipse) centre() geom.Point { return o.unit.Apply(geom.Point{}) }

// radius is that of the circle with its area.
func (o ellipse) radius() float64 { return geom.ScaleAt(o.unit, geom.Point{}) }

// square returns the view in which it is a circle of the same centre and area. It turns nothing on average.
func (o ellipse) square() geom.Transform {
	return geom.Turn(angleOf(o.unit), o.radius(), geom.Point{}, o.centre()).Mul(o.back)
}

// beyond returns about how far a point is outside.
func (o ellipse) beyond(p geom.Point) float64 {
	u := o.back.Apply(p)
	return (u.Norm() - 1) * p.Sub(o.centre()).Norm() / max(u.Norm(), math.SmallestNonzeroFloat32)
}

// holds reports whether an edge runs along it, within a distance.
func (o ellipse) holds(e Edge, within float64) bool {
	own := carry(&o.back, e)
	return math.Abs(o.beyond(e.At)) < within && math.Abs(geom.Cross(own.Normal, own.At)) < rimLean
}

// harmonics returns how a shift, a zoom and two stretches move the unit circle outward, in the direction of a point.
func harmonics(d geom.Point) []float64 {
	u := d.Mul(1 / d.Norm())
	return []float64{u.X, u.Y, 1, u.X*u.X - u.Y*u.Y, 2 * u.X * u.Y}
}

// fitted returns the ellipse nearby that fits most of some points, and the standard error of its stretch.
func (o ellipse) fitted(points []geom.Point) (ellipse, float64) {
	var system lsq.System
	off := ransac.Reweight(3, rimNoise, func(_ int, weights []float64) []float64 {
		system = lsq.New(5, stiffness*stiffness)
		for i, p := range points {
			u := o.back.Apply(p)
			system.Add(harmonics(u), u.Norm()-1, lists.WeightAt(weights, i))
		}
		s, _ := system.Solve()
		o = newEllipse(o.unit.Mul(geom.Transform{{1 + s[2] + s[3], s[4], s[0]}, {s[4], 1 + s[2] - s[3], s[1]}, {0, 0, 1}}))
		return lists.Map(points, func(p geom.Point) float64 { return math.Abs(o.beyond(p)) })
	})
	along, _ := system.SolveFor([]float64{3: 1, 4: 0})
	across, _ := system.SolveFor([]float64{4: 1})
	return o, max(floats.Norm(off, 2)/math.Sqrt(float64(len(off))), rimNoise) / o.radius() * math.Sqrt(max(along[3], across[4]))
}

// ellipseThrough returns the conic that fits some points, if it is an ellipse around a place.
func ellipseThrough(points []geom.Point, inside geom.Point) (ellipse, bool) {
	system, size := lsq.New(5, 0), points[0].Sub(inside).Norm()+1
	for _, p := range points {
		d := p.Sub(inside).Mul(1 / size)
		system.Add([]float64{d.X * d.X, 2 * d.X * d.Y, d.Y * d.Y, 2 * d.X, 2 * d.Y}, 1, 1)
	}
	k, ok := system.Solve()
	det := k[0]*k[2] - k[1]*k[1]
	if !ok || !(det > 0 && k[0] > 0) {
		return ellipse{}, false
	}
	centre := geom.Point{X: k[1]*k[4] - k[2]*k[3], Y: k[1]*k[3] - k[0]*k[4]}.Mul(1 / det)
	// The inverse root of the quadratic form, from Cayley and Hamilton's theorem.
	root := math.Sqrt(det)
	scale, at := size*math.Sqrt((1-k[3]*centre.X-k[4]*centre.Y)/(k[0]+k[2]+2*root))/root, inside.Add(centre.Mul(size))
	return newEllipse(geom.Transform{{scale * (k[2] + root), -scale * k[1], at.X}, {-scale * k[1], scale * (k[0] + root), at.Y}, {0, 0, 1}}), true
}

// rim is an ellipse, with the share of it that edges run along and the standard error of its stretch.
type rim struct {
	ellipse
	share, doubt float64
}

// arcs returns some points of each of the longest smooth curves that bend around a place.
func (s *Shape) arcs(around geom.Point) (arcs [][]geom.Point) {
	var runs [][]int
	taken := make([]bool, len(s.Edges))
	for first := range s.Edges {
		if taken[first] {
			continue
		}
		taken[first] = true
		run, bend := []int{first}, 0.0
		for k := 0; k < len(run); k++ {
			e := s.Edges[run[k]]
			for i := range s.grid.Within(e.At, 2.2) {
				if next := s.Edges[i]; !taken[i] && geom.Dot(e.Normal, next.Normal) > math.Cos(arcTurn) {
					// The outward normals of a curve spread apart, if it is hollow towards the place.
					bend += geom.Dot(next.Normal.Sub(e.Normal), next.At.Sub(e.At)) * math.Copysign(1, geom.Dot(e.Normal, e.At.Sub(around)))
					taken[i], run = true, append(run, i)
				}
			}
		}
		if len(run) >= leastArc && bend > 0 {
			runs = append(runs, run)
		}
	}
	slices.SortStableFunc(runs, func(p, q []int) int { return cmp.Compare(len(q), len(p)) })
	return lists.Map(runs[:min(len(runs), mostArcs)], func(run []int) []geom.Point { return places(lists.Pick(s.Edges, thin(run, arcPoints))) })
}

// grow follows an ellipse for as long as that gains edges. Two arcs tell a rim only roughly, but well enough to find more of it.
func (s *Shape) grow(o ellipse) (best rim) {
	for {
		var met []geom.Point
		for k := range rimProbes {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / rimProbes)
			if i := s.grid.Nearest(o.unit.Apply(geom.Point{X: cos, Y: sin}), near); i >= 0 && o.holds(s.Edges[i], near) {
				met = append(met, s.Edges[i].At)
			}
		}
		share := float64(len(met)) / rimProbes
		if share <= max(best.share, ringChance) {
			return best
		}
		o, best.doubt = o.fitted(met)
		best.ellipse, best.share = o, share
	}
}

// horizon returns the nearest edge in each direction from a place, of those that are not hidden. It is the rim of a plain face, but
// for its gaps.
func (s *Shape) horizon(from geom.Point, hidden func(geom.Point) bool) (points []geom.Point) {
	nearest := slices.Repeat([]geom.Point{{X: math.Inf(1)}}, rimProbes)
	for _, e := range s.Edges {
		d := e.At.Sub(from)
		if k := int((math.Atan2(d.Y, d.X)/math.Pi+1)/2*rimProbes) % rimProbes; geom.Dot(d, d) < geom.Dot(nearest[k], nearest[k]) && !hidden(e.At) {
			nearest[k] = d
		}
	}
	for _, d := range nearest {
		if d.X < math.Inf(1) {
			points = append(points, from.Add(d))
		}
	}
	return points
}

// rimSamples returns sets of points that may lie on a rim around some marks. A busy scene cuts a rim into pieces too short to be
// arcs, and a busy face hides it from the marks, so there are both kinds.
func (s *Shape) rimSamples(marks []Edge, middle geom.Point) (samples [][]geom.Point) {
	const fixing = 5
	marked := hull.Grow(hull.Of(places(marks)), leastRun/2)
	if horizon := s.horizon(middle, func(p geom.Point) bool { return hull.Contains(marked, p) }); len(horizon) >= 2*fixing {
		for first := range horizon {
			stride := len(horizon) / (fixing + first%3)
			samples = append(samples, lists.Map(lists.All(fixing), func(k int) geom.Point { return horizon[(first+k*stride)%len(horizon)] }))
		}
	}
	arcs := s.arcs(middle)
	for i, first := range arcs {
		for _, second := range arcs[:i+1] {
			samples = append(samples, slices.Concat(first, second))
		}
	}
	return samples
}

// rimAround returns the clearest ellipse that has most of the marks inside it, and its evidence. That is 0 if there is none.
func (s *Shape) rimAround(marks []Edge) (best rim, most float64) {
	if len(marks) == 0 {
		return best, 0
	}
	middle, size := moments(marks)
	some := thin(marks, 40)
	around := func(o ellipse) bool {
		long, short := geom.StretchesAt(o.unit, geom.Point{})
		inside := lists.Count(some, func(e Edge) bool { return o.beyond(e.At) < band(long) })
		return short > flattest*long && o.radius() >= min(1.5*size, 4*leastRun) && 5*inside >= 4*len(some)
	}
	for _, points := range s.rimSamples(marks, middle) {
		fits := func(o ellipse) bool {
			return !slices.ContainsFunc(points, func(p geom.Point) bool { return !(math.Abs(o.beyond(p)) < near/2) })
		}
		o, ok := ellipseThrough(points, middle)
		if !ok || !fits(o) || !around(o) || most > 0 && fits(best.ellipse) {
			continue
		}
		r := s.grow(o)
		logOdds := ringOdds(r.radius(), r.share)
		if !(r.share >= hintedShare && logOdds >= max(ringLogOdds, most) && around(r.ellipse)) {
			continue
		}
		// The rim of a plain disc holds little else.
		inside := lists.Count(s.Edges, func(e Edge) bool { return r.back.Apply(e.At).Norm() < 1-band(r.radius())/r.radius() })
		if evidence := logOdds / (1 + float64(inside)/(2*math.Pi*r.radius()*r.share)); evidence > most {
			best, most = r, evidence
		}
	}
	return best, most
}
