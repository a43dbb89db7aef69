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
	centre, radius := moments(edges)
	misfit := math.Inf(1)
	for range 14 {
		s := system{centre: motion.Apply(centre), radius: radius*geom.ScaleAt(motion, centre) + 1, equations: lsq.New(parameters, 0.02)}
		for _, e := range edges {
			if e = carry(&motion, e); b.seen(e.At) {
				s.add(e, b, reach)
			}
		}
		step, moved, ok := s.solve()
		if !ok {
			break
		}
		if motion, misfit = step.Mul(motion), math.Sqrt(s.squares/s.count); reach == near && moved < 0.005 {
			break
		}
		reach = max(0.6*reach, min(3*moved, reach), near)
	}
	return motion, misfit
}

// system holds the normal equations for a small change of motion about a centre: shift, zoom, turn and two shears.
type system struct {
	centre         geom.Point
	radius         float64
	equations      lsq.System
	squares, count float64
}

func (s *system) add(e Edge, b *Shape, reach float64) {
	s.count++
	k := b.partner(e, reach+0.5)
	if k < 0 {
		s.squares += 0.25
		return
	}
	n, r := gap(e, b.Edges[k])
	q := e.At.Sub(s.centre).Mul(1 / s.radius)
	row := [affine]float64{n.X, n.Y, geom.Dot(n, q), geom.Cross(n, q), n.X*q.X - n.Y*q.Y, n.X*q.Y + n.Y*q.X}
	weight := max(1-r*r/(reach*reach), 0) // Tukey's biweight is its square
	s.equations.Add(row[:], r, weight*weight)
	s.squares += min(r*r, 0.25)
}

// solve returns the change, and about how far it moves the edges. What they leave open stays as it is.
func (s *system) solve() (geom.Transform, float64, bool) {
	var p [affine]float64
	step, ok := s.equations.Solve()
	if copy(p[:], step); s.count == 0 || !ok {
		return geom.Transform{}, 0, false
	}
	k := 1 / s.radius
	change := geom.Transform{{1 + k*(p[2]+p[4]), k * (p[3] + p[5]), p[0]}, {k * (p[5] - p[3]), 1 + k*(p[2]-p[4]), p[1]}, {0, 0, 1}}
	moved := math.Hypot(p[0], p[1]) + math.Hypot(p[2], p[3]) + math.Hypot(p[4], p[5])
	return geom.Shift(s.centre).Mul(change).Mul(geom.Shift(s.centre.Mul(-1))), moved, moved < s.radius/2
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
