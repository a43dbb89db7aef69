package viewgraph

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

type shape = camera.Shape

const (
	lensParameters, motionParameters = camera.LensDOF, 5
	// nudge is the step of the differences that stand in for derivatives.
	nudge = 1e-6
)

// distances returns how far each match is from an epipolar geometry, to first order (Sampson's distance).
func distances(s shape, m motion.Travelling, matches []geom.Match) []float64 {
	out, focal, back := make([]float64, len(matches)), math.Exp(s[0]), m.Rotation.Inverse()
	for i, match := range matches {
		a, slopeA := s.Ray(match.A, focal)
		b, slopeB := s.Ray(match.B, focal)
		inB, inA := r3.Cross(m.Epipole, m.Rotation.Apply(a)), back.Apply(r3.Cross(b, m.Epipole))
		byA, byB := geom.Point{X: inA.X, Y: inA.Y}.Add(slopeA.Mul(inA.Z)), geom.Point{X: inB.X, Y: inB.Y}.Add(slopeB.Mul(inB.Z))
		out[i] = r3.Dot(b, inB) / math.Sqrt(geom.Dot(byA, byA)+geom.Dot(byB, byB)+1e-18)
	}
	return out
}

// pair is the matches of two frames in the units of a shape, with the motion and the noise that were last fitted to them.
type pair struct {
	matches, inliers []geom.Match
	motion           motion.Travelling
	// noise is the scale of the distances, and misfit the mean of their negative log-likelihoods, less a constant.
	noise, misfit float64
}

// linearise returns the normal equations of a step of the motion, followed by that of the first free parameters of the lens. The
// cost is twice the negative log-likelihood of Student's distribution, less a constant.
func (p pair) linearise(s shape, free int) (lsq.System, float64) {
	here, jacobian := distances(s, p.motion, p.matches), make([][]float64, motionParameters+free)
	for k := range jacobian {
		var step motion.Step
		moved := s
		if k < motionParameters {
			step[k] = nudge
		} else {
			moved[k-motionParameters] += nudge
		}
		jacobian[k] = distances(moved, p.motion.Moved(step).(motion.Travelling), p.matches)
	}
	system, cost, row := lsq.New(len(jacobian), 1e-6), 0.0, make([]float64, len(jacobian))
	for i, d := range here {
		for k, moved := range jacobian {
			row[k] = (moved[i] - d) / nudge / p.noise
		}
		system.Add(row, -d/p.noise, (tails+1)/tails/p.excess(d))
		cost += (tails + 1) * math.Log(p.excess(d))
	}
	return system, cost
}

func (p pair) excess(distance float64) float64 { return 1 + distance*distance/(tails*p.noise*p.noise) }

// settled returns the pair with its motion fitted under a lens.
func (p pair) settled(s shape) pair {
	p, _ = lsq.Minimise(p, motionSteps, func(p pair) (lsq.System, float64) { return p.linearise(s, 0) }, func(p pair, by []float64) pair {
		p.motion = p.motion.Moved(motion.Step{by[0], by[1], by[2], by[3], by[4]}).(motion.Travelling)
		return p
	})
	return p
}

// measured returns the pair with the noise that a lens leaves it, which is at least a floor.
func (p pair) measured(s shape, floor float64) pair {
	all := distances(s, p.motion, p.matches)
	mean := func(of func(float64) float64) float64 {
		return floats.Sum(lists.Map(all, of)) / float64(len(all))
	}
	p.noise = max(lists.Median(lists.Map(all, math.Abs)), floor)
	for range noiseSteps {
		p.noise = max(math.Sqrt(mean(func(d float64) float64 { return (tails + 1) / tails * d * d / p.excess(d) })), floor)
	}
	p.misfit = math.Log(p.noise) + (tails+1)/2*mean(func(d float64) float64 { return math.Log(p.excess(d)) })
	return p
}

// restarted returns the pair with the better of its own motion and one found afresh. A plane has two, of which the lens
// may change the better.
func (p pair) restarted(s shape, floor float64) pair {
	plain, focal := camera.Lens{Kind: camera.Pinhole, Fx: 1, Fy: 1}, math.Exp(s[0])
	straight := func(p geom.Point) geom.Point {
		ray, _ := s.Ray(p, focal)
		return geom.Point{X: ray.X / ray.Z, Y: ray.Y / ray.Z}
	}
	fit, ok := motion.Travelling{A: plain, B: plain}.Fit(lists.Map(p.inliers, func(m geom.Match) geom.Match { return geom.Match{A: straight(m.A), B: straight(m.B)} }), nil)
	fresh := p
	if fresh.motion = fit.(motion.Travelling); !ok {
		fresh.motion.Rotation, fresh.motion.Epipole = camera.Still(), camera.Ray{X: 1}
	}
	if fresh = fresh.measured(s, floor).settled(s).measured(s, floor); p.noise == 0 {
		return fresh
	}
	if p = p.settled(s).measured(s, floor); fresh.misfit < p.misfit {
		return fresh
	}
	return p
}

// reduced returns the normal equations of the lens alone, with the motion eliminated by its Schur complement.
func (p pair) reduced(s shape) (lsq.System, float64) {
	const n = motionParameters + lensParameters
	all, cost := p.linearise(s, lensParameters)
	for k := range motionParameters {
		for i := k + 1; i < n; i++ {
			share := all.Matrix[k*n+i] / all.Matrix[k*n+k]
			all.Right[i] -= share * all.Right[k]
			floats.AddScaled(all.Matrix[i*n+i:(i+1)*n], -share, all.Matrix[k*n+i:(k+1)*n])
		}
	}
	lens := lsq.System{Right: all.Right[motionParameters:]}
	for i := motionParameters; i < n; i++ {
		lens.Matrix = append(lens.Matrix, all.Matrix[i*n+motionParameters:(i+1)*n]...)
	}
	return lens, cost
}

// bundle is one lens and the pairs that share it.
type bundle struct {
	shape shape
	pairs []pair
	// floor is the least noise to believe in.
	floor float64
	// focused holds the focal length where it is.
	focused bool
}

// systematic is how much the matches' cost can change through errors that they share.
func (b bundle) systematic() (cost float64) {
	for _, p := range b.pairs {
		cost += sharedError * float64(len(p.matches))
	}
	return cost
}

// linearise returns the normal equations of the lens, with what is believed of all lenses.
func (b bundle) linearise() (lsq.System, float64) {
	sum, total, weight := lsq.New(lensParameters, 0), 0.0, b.systematic()
	for k, usual := range usualShape {
		var row shape
		row[k] = 1 / usual
		sum.Add(row[:], -b.shape[k]/usual, weight)
		total += weight * b.shape[k] * b.shape[k] / (usual * usual)
	}
	for _, p := range b.pairs {
		own, cost := p.reduced(b.shape)
		floats.Add(sum.Matrix, own.Matrix)
		floats.Add(sum.Right, own.Right)
		total += cost
	}
	if b.focused {
		clear(sum.Matrix[1:lensParameters])
		sum.Right[0] = 0
	}
	return sum, total
}

// moved returns the bundle after a step of the lens, with the motions fitted again. Each starts from the one that shifts the picture
// as the old one did, or it could settle in another hollow.
func (b bundle) moved(step []float64) bundle {
	zoom := math.Exp(step[0])
	b.shape = b.shape.Moved(step)
	b.pairs = work.Map(b.pairs, func(p pair) pair {
		turn, e := p.motion.Rotation.Log(), p.motion.Epipole
		p.motion.Rotation, p.motion.Epipole = camera.Exp(camera.Ray{X: turn.X / zoom, Y: turn.Y / zoom, Z: turn.Z}), r3.Unit(camera.Ray{X: e.X, Y: e.Y, Z: e.Z * zoom})
		return p.settled(b.shape)
	})
	return b
}

// fitted returns the bundle after some rounds, each of which fits the motions afresh, the noise, and the lens.
func (b bundle) fitted(rounds int) bundle {
	for range rounds {
		b.pairs = work.Map(b.pairs, func(p pair) pair { return p.restarted(b.shape, b.floor) })
		b, _ = lsq.Minimise(b, lensSteps, bundle.linearise, bundle.moved)
		b.pairs = work.Map(b.pairs, func(p pair) pair { return p.measured(b.shape, b.floor) })
	}
	return b
}

// misfit is the mean of the pairs'. It rises by the logarithm of the factor by which their distances do.
func (b bundle) misfit() (mean float64) {
	for _, p := range b.pairs {
		mean += p.misfit / float64(len(b.pairs))
	}
	return mean
}
