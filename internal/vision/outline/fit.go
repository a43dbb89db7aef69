package outline

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// The number of parameters of a motion.
const similarity, affine, projective = 4, 6, 8

const (
	// near is the distance, in pixels, beyond which two edges are not the same.
	near = 1.6
	// leastMisfit is the root mean square residual below which a closer fit is no better.
	leastMisfit = 0.12
	// mostMisfit is the most that one edge adds to that.
	mostMisfit = 0.5
	// A fit takes up to roughSteps at each wider reach, and fineSteps at the last. stiffness, in edges, holds what they leave open.
	roughSteps, fineSteps, stiffness = 3, 6, 0.02
	// maxShear is the most by which a slant may stretch one direction of a part against the mean.
	maxShear = 0.15
	// mostDilution is how many times the error of a typical edge the tilts may be off, for a motion to have any.
	mostDilution = 15
	// ranked is the most edges on which two models are compared.
	ranked = 600
)

// family is the motions that a fit may choose among.
type family struct {
	// parameters lists their numbers, the simplest first.
	parameters []int
	// mostShear is the most by which one may stretch a direction against the mean.
	mostShear float64
}

// A part may be seen in perspective, but with much shear a map would lay one tooth on another. A layer is found as a similarity first, and
// may be too thin to show perspective.
var ofParts, ofLayers = family{[]int{similarity, affine, projective}, maxShear}, family{[]int{similarity, affine}, 1}

// settle moves a rough motion, which may be reach pixels off, until the edges lie on those of b. This is iterative closest points, with
// distances taken along the normals. Each model starts from the fit before it, until one leaves nothing to gain, and the best is selected.
func (f family) settle(edges []Edge, b *Shape, rough geom.Transform, reach float64) geom.Transform {
	var fits []laid
	some := thin(edges, ranked)
	centre, _ := moments(some)
	for _, parameters := range f.parameters {
		if parameters == projective && !showPerspective(some) {
			break
		}
		fit := lay(some, b, descend(edges, b, rough, reach, parameters), parameters)
		if len(fits) > 0 && !(geom.ShearAt(fit.motion, centre) < f.mostShear) {
			break
		}
		if fits, rough, reach = append(fits, fit), fit.motion, max(reach, 2*near); fit.misfit < leastMisfit {
			break
		}
	}
	if len(fits) == 1 {
		return fits[0].motion
	}
	scorer := motion.NewScorer(lists.Map(some, func(e Edge) geom.Match { return geom.Match{A: e.At, B: fits[0].motion.Apply(e.At)} }), nil, nil, leastMisfit)
	scorer.Counts = slices.Repeat([]float64{1.0 / leastRun}, len(some)) // The points of a run share their error.
	return motion.Rank(scorer, fits...)[0].motion
}

// showPerspective reports whether some edges fix the tilts of a motion. A homography can slide a round rim along itself, so with one notch or
// one flat it fits a whole range of angles.
func showPerspective(edges []Edge) bool {
	system := lsq.New(projective, 0)
	centre, radius := moments(edges)
	for _, e := range edges {
		row := jacobian(e.At.Sub(centre).Mul(1/radius), e.Normal)
		system.Add(row[:], 0, 1/float64(len(edges)))
	}
	x, ok := system.SolveFor([]float64{projective - 2: 1, 0})
	y, _ := system.SolveFor([]float64{projective - 1: 1})
	return ok && x[projective-2]+y[projective-1] < mostDilution*mostDilution
}

// jacobian returns how far each part of a step moves an edge along its normal n. Its place q is in radii from the centre.
func jacobian(q, n geom.Point) [projective]float64 {
	return [...]float64{n.X, n.Y, geom.Dot(n, q), geom.Cross(n, q), n.X*q.X - n.Y*q.Y, n.X*q.Y + n.Y*q.X, geom.Dot(n, q) * q.X, geom.Dot(n, q) * q.Y}
}

// laid is a motion, with the step from where it puts each of some edges to its like.
type laid struct {
	motion     geom.Transform
	parameters int
	gaps       map[geom.Point]geom.Point // by the edge's own place. One that lands out of view has none.
	// misfit is the root mean square of the steps, of which none counts for over mostMisfit.
	misfit float64
}

func lay(edges []Edge, b *Shape, t geom.Transform, parameters int) laid {
	gaps, squares := make(map[geom.Point]geom.Point, len(edges)), 0.0
	for _, e := range edges {
		if _, normal, r, seen := b.meet(&t, e, near); seen {
			gaps[e.At], squares = normal.Mul(r), squares+min(r*r, mostMisfit*mostMisfit)
		}
	}
	return laid{t, parameters, gaps, math.Sqrt(squares / float64(len(gaps)))}
}

func (l laid) DOF() int { return l.parameters }

func (l laid) Residual(m geom.Match) geom.Point {
	if gap, seen := l.gaps[m.A]; seen {
		return gap
	}
	return geom.Point{X: near}
}

// descend fits a motion with some parameters. The reach shrinks no further than near: if it followed the residuals of
// a rim, it would cut off the few edges that fix the angle.
func descend(edges []Edge, b *Shape, motion geom.Transform, reach float64, parameters int) geom.Transform {
	f := fitting{edges: edges, onto: b, parameters: parameters}
	f.centre, f.radius = moments(edges)
	for f.reach = reach; f.reach > near; f.reach /= 2 {
		motion, _ = lsq.Minimise(motion, roughSteps, f.linearise, f.moved)
	}
	f.reach = near
	motion, _ = lsq.Minimise(motion, fineSteps, f.linearise, f.moved)
	return motion
}

// fitting lays some edges on a shape. A step is a change about their centre: shift, zoom, turn, two shears and two tilts.
type fitting struct {
	edges         []Edge
	onto          *Shape
	parameters    int
	centre        geom.Point
	radius, reach float64
}

// meet returns where a motion puts an edge, the normal there and the distance to its like in the shape. That is the reach if it has none. It
// reports whether the place is in view.
func (s *Shape) meet(t *geom.Transform, e Edge, reach float64) (at, normal geom.Point, r float64, seen bool) {
	if e = carry(t, e); !s.seen(e.At) {
		return e.At, e.Normal, reach, false
	}
	if k := s.partner(e, reach+0.5); k >= 0 {
		normal, r = gap(e, s.Edges[k])
		return e.At, normal, r, true
	}
	return e.At, e.Normal, reach, true
}

// linearise takes Tukey's loss, under which an edge that has no like, or is out of view, has no pull.
func (f *fitting) linearise(motion geom.Transform) (lsq.System, float64) {
	system, lost := lsq.New(f.parameters, stiffness), float64(len(f.edges))
	centre, radius := f.landed(motion)
	for _, e := range f.edges {
		at, n, r, _ := f.onto.meet(&motion, e, f.reach)
		if w := 1 - r*r/(f.reach*f.reach); w > 0 {
			row := jacobian(at.Sub(centre).Mul(1/radius), n)
			system.Add(row[:], r, w*w)
			lost -= w * w * w
		}
	}
	return system, lost * f.reach * f.reach / 3
}

func (f *fitting) landed(motion geom.Transform) (centre geom.Point, radius float64) {
	return motion.Apply(f.centre), f.radius*geom.ScaleAt(motion, f.centre) + 1
}

func (f *fitting) moved(motion geom.Transform, step []float64) geom.Transform {
	var p [projective]float64
	copy(p[:], step)
	centre, radius := f.landed(motion)
	k := 1 / radius
	change := geom.Transform{{1 + k*(p[2]+p[4]), k * (p[3] + p[5]), p[0]}, {k * (p[5] - p[3]), 1 + k*(p[2]-p[4]), p[1]}, {-k * k * p[6], -k * k * p[7], 1}}
	return geom.Shift(centre).Mul(change).Mul(geom.Shift(centre.Mul(-1))).Mul(motion)
}

// fate is what a motion makes of an edge.
type fate int8

const (
	unseen fate = iota // it lands where the other frame shows nothing
	behind             // it misses, but stays in place, so it may not be of the subject
	missed
	grazed // it lands near an edge, which says little either way
	met
)

// fates returns that of each edge of a.
func fates(a, b *Shape, motion geom.Transform) []fate {
	out := make([]fate, len(a.Edges))
	for i, e := range a.Edges {
		if e = carry(&motion, e); !b.seen(e.At) {
			continue
		}
		out[i] = missed
		if k := b.partner(e, near); k >= 0 {
			if _, r := gap(e, b.Edges[k]); math.Abs(r) < near/3 {
				out[i] = met
			} else {
				out[i] = grazed
			}
		} else if a.corner[i] || e.Slope < a.faint {
			out[i] = grazed
		}
	}
	return out
}
