// Package edges keeps the promise for points on outlines: if one similarity carries all but MaxWrong of the points
// to within Tolerance of their edges, measured along the normals, its angle is in the arc returned.
// docs/subjects.md has the proof.
package edges

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
)

// vector holds the parameters by which a motion departs from a rough similarity, all in pixels.
type vector [6]float64

// The shift comes first, and two shears last. A similarity has none of those.
const zoom, turn, shear = 2, 3, 4

func dot(p, q vector) float64 {
	return p[0]*q[0] + p[1]*q[1] + p[2]*q[2] + p[3]*q[3] + p[4]*q[4] + p[5]*q[5]
}

// constraint says that |row·p − offset| is within the tolerance, unless the point is wrong. No term is dropped: a
// similarity is linear in its parameters.
type constraint struct {
	row    vector
	offset float64
}

// system is a set of edge points, seen from a rough similarity.
type system struct {
	constraints []constraint
	parameters  int
	// The similarity p maps a to q + (p₀, p₁) + (p₂·(q − centre) + p₃·(q − centre)⊥) / radius, where q is rough(a).
	rough  geom.Transform
	centre geom.Point
	radius float64
	// rounding exceeds the error of a row and an offset, in pixels, for any p below maxDeparture·radius.
	rounding float64
}

const (
	// slop exceeds the relative error of a few dozen float operations, 2⁻⁵³ each, a thousandfold.
	slop = 0x1p-38
	// maxDeparture is the largest parameter that is bounded, as a share of the radius.
	maxDeparture = 0.5
)

func newSystem(points Points, some []int, rough geom.Transform) system {
	matches := lists.Pick(points.Matches, some)
	s := system{parameters: shear, rough: rough, centre: geom.Centroid(matches).B}
	if points.Sheared {
		s.parameters = len(vector{})
	}
	for _, m := range matches {
		s.radius = max(s.radius, m.B.Sub(s.centre).Norm())
		s.rounding = max(s.rounding, slop*(m.B.Norm()+m.A.Norm()*geom.ScaleAt(rough, m.A)+s.centre.Norm()))
	}
	for i, m := range matches {
		q, n := rough.Apply(m.A), points.Normals[some[i]]
		arm := q.Sub(s.centre).Mul(1 / s.radius)
		row := vector{n.X, n.Y, geom.Dot(n, arm), geom.Cross(n, arm), n.X*arm.X - n.Y*arm.Y, n.X*arm.Y + n.Y*arm.X}
		clear(row[s.parameters:])
		s.constraints = append(s.constraints, constraint{row, geom.Dot(n, m.B.Sub(q))})
	}
	return s
}

// solve returns the x for which the weighted sum of row·(row·x) is right.
func (s system) solve(constraints []constraint, weights []float64, right vector) (x vector, ok bool) {
	system := lsq.New(s.parameters, 0)
	for k, c := range constraints {
		system.Add(c.row[:], 0, weights[k])
	}
	solved, ok := system.SolveFor(right[:])
	copy(x[:], solved)
	return x, ok
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// levers returns how much each point has to say about the angle, once shift and zoom have taken their part.
func (s system) levers() []float64 {
	x, _ := s.solve(s.constraints, ones(len(s.constraints)), vector{turn: 1})
	out := make([]float64, len(s.constraints))
	for i, c := range s.constraints {
		out[i] = dot(c.row, x)
	}
	return out
}

// certificate shows that goal·p ≤ value + leak·‖p‖∞ for every p that meets the constraints.
type certificate struct{ value, leak float64 }

// check returns what any weights λ prove. Write Σλ·row = goal − rest. Then goal·p = Σλ·(row·p) + rest·p, and each
// term of the sum is at most λ·offset + |λ|·tolerance.
func check(constraints []constraint, lambda []float64, goal vector, tolerance float64) certificate {
	var proof certificate
	rest, size, mass := goal, 0.0, 0.0
	for k, c := range constraints {
		proof.value += lambda[k]*c.offset + math.Abs(lambda[k])*tolerance
		size, mass = size+math.Abs(lambda[k])*(math.Abs(c.offset)+tolerance), mass+math.Abs(lambda[k])
		for i, v := range c.row {
			rest[i] -= lambda[k] * v
		}
	}
	// A sum of n products errs by under (n + 2)·2⁻⁵³ of their sizes' sum. No entry of a row exceeds 2.
	sums := float64(len(constraints)+8) * 0x1p-52
	proof.value = geom.Up(proof.value + sums*size)
	proof.leak = floats.Norm(rest[:], 1) + 12*(sums+slop)*(mass+1)
	return proof
}

// prove searches for the weights that prove most, by reweighted least squares. Floats only choose them.
func (s system) prove(constraints []constraint, goal vector, tolerance float64, rounds int) certificate {
	best := certificate{math.Inf(1), 0}
	weights, lambda := ones(len(constraints)), make([]float64, len(constraints))
	for range rounds {
		x, ok := s.solve(constraints, weights, goal)
		if !ok {
			break
		}
		for k, c := range constraints {
			lambda[k] = weights[k] * dot(c.row, x)
			weights[k] = (math.Abs(lambda[k]) + 1e-6) / max(tolerance+math.Copysign(1, lambda[k])*c.offset, tolerance/4)
		}
		if proof := check(constraints, lambda, goal, tolerance); proof.value < best.value && proof.leak < 1e-4 {
			best = proof
		}
	}
	return best
}

// slopes returns bounds on the tangent of the angle from the rough similarity to any that meets all the constraints
// of a partition. They are infinite if the partition fixes none, and in the wrong order if no similarity meets it.
func (s system) slopes(partition []constraint, tolerance float64) (lo, hi float64) {
	proofs := make([][2]certificate, s.parameters)
	reach, leak := 0.0, 0.0
	for i := range proofs {
		for side, sign := range [2]float64{-1, 1} {
			var goal vector
			goal[i] = sign
			proofs[i][side] = s.prove(partition, goal, tolerance+s.rounding, 1+[len(goal)]int{turn: 11}[i])
			reach, leak = max(reach, proofs[i][side].value), max(leak, proofs[i][side].leak)
		}
	}
	// ‖p‖∞ ≤ reach + leak·‖p‖∞, and leak is far below a half.
	if reach *= 2; !(reach < 2*maxDeparture*s.radius*(1-1e-3)) {
		return math.Inf(-1), math.Inf(1)
	}
	most := func(i, side int) float64 { return (proofs[i][side].value + leak*reach) / s.radius }
	// The tangent is the turn over one plus the zoom, and that divisor is positive.
	lo, hi = -most(turn, 0), most(turn, 1)
	return min(lo/(1-most(zoom, 0)), lo/(1+most(zoom, 1))) - slop, max(hi/(1-most(zoom, 0)), hi/(1+most(zoom, 1))) + slop
}

// bound deals the points into maxWrong+1 partitions, of which one has no wrong point, and returns the hull of their
// slopes. Any deal is valid. This one shares out the points that fix the angle, and leaves out those that look wrong.
func (s system) bound(tolerance float64, maxWrong int) (lo, hi float64) {
	levers, order := s.levers(), lists.All(len(s.constraints))
	order = slices.DeleteFunc(order, func(i int) bool { return math.Abs(s.constraints[i].offset) > tolerance })
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(levers[i], levers[j]) })
	partitions := make([][]constraint, maxWrong+1)
	for k, i := range order {
		partitions[k%len(partitions)] = append(partitions[k%len(partitions)], s.constraints[i])
	}
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, partition := range partitions {
		from, to := s.slopes(partition, tolerance)
		lo, hi = min(lo, from), max(hi, to)
	}
	return lo, hi
}

// baseline returns two matches and a tolerance, such that every angle between the slopes is that of a similarity
// within the tolerance of both. The exact arc is then found as for any other baseline.
func (s system) baseline(lo, hi float64) ([]geom.Match, float64) {
	u := geom.Point{X: s.radius}
	v := geom.Point{X: s.rough[0][0], Y: s.rough[1][0]}.Mul(s.radius)
	across := geom.Point{X: v.Y, Y: -v.X}
	return []geom.Match{{}, {A: u, B: v.Add(across.Mul((lo + hi) / 2))}}, v.Norm() * ((hi-lo)/4 + slop)
}
