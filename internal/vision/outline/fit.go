package outline

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
)

// The number of parameters of a motion.
const similarity, affine = 4, 6

const (
	// near is the distance, in pixels, beyond which two edges are not the same.
	near = 1.6
	// leastMisfit is the root mean square residual above which the part may be seen at a slant.
	leastMisfit = 0.12
	// mostMisfit is the most that one edge adds to that.
	mostMisfit = 0.5
	// A fit takes up to roughSteps at each wider reach, and fineSteps at the last. stiffness, in edges, holds what they leave open.
	roughSteps, fineSteps, stiffness = 3, 6, 0.02
	// maxShear is the most by which a slant may stretch one direction against the mean.
	maxShear = 0.15
)

// settle moves a rough motion, which may be reach pixels off, until the edges lie on those of b. It is a similarity
// unless an affine map fits far better. This is iterative closest points, with distances taken along the normals.
func settle(edges []Edge, b *Shape, motion geom.Transform, reach float64) geom.Transform {
	plain, misfit := descend(edges, b, motion, reach, similarity)
	if misfit < leastMisfit {
		return plain
	}
	slanted, less := descend(edges, b, plain, max(reach, 4), affine)
	turning := math.Hypot(slanted[0][0]+slanted[1][1], slanted[0][1]-slanted[1][0])
	if less < 0.6*misfit && math.Hypot(slanted[0][0]-slanted[1][1], slanted[0][1]+slanted[1][0]) < maxShear*turning {
		return slanted
	}
	return plain
}

// descend returns the motion and its misfit. The reach shrinks no further than near: if it followed the residuals of
// a rim, it would cut off the few edges that fix the angle.
func descend(edges []Edge, b *Shape, motion geom.Transform, reach float64, parameters int) (geom.Transform, float64) {
	f := fitting{edges: edges, onto: b, parameters: parameters}
	f.centre, f.radius = moments(edges)
	for f.reach = reach; f.reach > near; f.reach /= 2 {
		motion, _ = lsq.Minimise(motion, roughSteps, f.linearise, f.moved)
	}
	f.reach = near
	motion, _ = lsq.Minimise(motion, fineSteps, f.linearise, f.moved)
	return motion, f.misfit(motion)
}

// fitting lays some edges on a shape. A step is a change about their centre: shift, zoom, turn and two shears.
type fitting struct {
	edges         []Edge
	onto          *Shape
	parameters    int
	centre        geom.Point
	radius, reach float64
}

// gaps yields each edge that a motion leaves in view, as it lands, with the normal and the distance to its like. That is the
// reach if it has none.
func (f *fitting) gaps(motion geom.Transform, yield func(at, normal geom.Point, r float64)) {
	for _, e := range f.edges {
		if e = carry(&motion, e); !f.onto.seen(e.At) {
			continue
		}
		normal, r := e.Normal, f.reach
		if k := f.onto.partner(e, f.reach+0.5); k >= 0 {
			normal, r = gap(e, f.onto.Edges[k])
		}
		yield(e.At, normal, r)
	}
}

// linearise takes Tukey's loss, under which an edge that has no like, or is out of view, has no pull.
func (f *fitting) linearise(motion geom.Transform) (lsq.System, float64) {
	system, lost := lsq.New(f.parameters, stiffness), float64(len(f.edges))
	centre, radius := f.landed(motion)
	f.gaps(motion, func(at, n geom.Point, r float64) {
		if w := 1 - r*r/(f.reach*f.reach); w > 0 {
			q := at.Sub(centre).Mul(1 / radius)
			row := [affine]float64{n.X, n.Y, geom.Dot(n, q), geom.Cross(n, q), n.X*q.X - n.Y*q.Y, n.X*q.Y + n.Y*q.X}
			system.Add(row[:], r, w*w)
			lost -= w * w * w
		}
	})
	return system, lost * f.reach * f.reach / 3
}

func (f *fitting) landed(motion geom.Transform) (centre geom.Point, radius float64) {
	return motion.Apply(f.centre), f.radius*geom.ScaleAt(motion, f.centre) + 1
}

func (f *fitting) moved(motion geom.Transform, step []float64) geom.Transform {
	var p [affine]float64
	copy(p[:], step)
	centre, radius := f.landed(motion)
	k := 1 / radius
	change := geom.Transform{{1 + k*(p[2]+p[4]), k * (p[3] + p[5]), p[0]}, {k * (p[5] - p[3]), 1 + k*(p[2]-p[4]), p[1]}, {0, 0, 1}}
	return geom.Shift(centre).Mul(change).Mul(geom.Shift(centre.Mul(-1))).Mul(motion)
}

// misfit returns the root mean square of the distances, of which none counts for over mostMisfit.
func (f *fitting) misfit(motion geom.Transform) float64 {
	var squares, count float64
	f.gaps(motion, func(_, _ geom.Point, r float64) { squares, count = squares+min(r*r, mostMisfit*mostMisfit), count+1 })
	if count == 0 {
		return math.Inf(1)
	}
	return math.Sqrt(squares / count)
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
