package bundle

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// A modelOrder is the family whose poses map each image, once straightened, to the plane.

const (
	// plainWarp is the distortion, as a share of the radius, up to which the prior holds an image firmly. Its pull
	// fades beyond, so it settles what thin overlaps leave open and hardly resists real perspective.
	plainWarp = 0.002
	// wildWarp is where the prior lets go. It would otherwise bar the horizon, and hide a sweep that crosses it.
	wildWarp = 1
)

func (r modelOrder) between(from, to view) motion.Model {
	m := motion.Planar{Family: models[r], Transform: to.pose.Inverse().Mul(from.pose)}
	if from.lens == nil {
		return m
	}
	return throughLenses{m, from.lens, to.lens}
}

// carried rests on this: with h the map between two images, steps a of the source and b of the target move the
// carried points as the step h·a·h⁻¹ − b does.
func (r modelOrder) carried(from, to view) (source, target [motion.MaxDOF]motion.Step) {
	h, own := to.pose.Inverse().Mul(from.pose).Mul(from.fromUnit()), to.fromUnit()
	back, ownBack := h.Inverse(), own.Inverse()
	for c := range r.dof() {
		var unit motion.Step
		unit[c] = 1
		source[c] = motion.StepOf(h.Mul(motion.Generator(unit)).Mul(back))
		unit[c] = -1
		target[c] = motion.StepOf(own.Mul(motion.Generator(unit)).Mul(ownBack))
	}
	return source, target
}

func (modelOrder) moved(v view, step motion.Step) geom.Transform {
	return v.pose.Mul(v.fromUnit()).Mul(motion.Exp(step)).Mul(v.fromUnit().Inverse())
}

// prior is the cost of distorting an image. Its Jacobian is by finite differences.
func (r modelOrder) prior(v view, into *normals) float64 {
	const h = 1e-6
	if r <= similarity {
		return 0
	}
	t := v.pose.Mul(v.fromUnit())
	here := distortion(t)
	size := here[0]*here[0] + here[1]*here[1] + here[2]*here[2] + here[3]*here[3]
	if !(size < wildWarp*wildWarp) {
		return -math.Log(ransac.Cauchy(wildWarp*wildWarp, plainWarp))
	}
	if into != nil {
		var jacobian [len(here)]row
		for c := range r.dof() {
			var step motion.Step
			step[c] = h
			nudge := motion.Generator(step)
			nudge[0][0], nudge[1][1], nudge[2][2] = nudge[0][0]+1, nudge[1][1]+1, 1
			for part, value := range distortion(t.Mul(nudge)) {
				jacobian[part][c] = (value - here[part]) / h
			}
		}
		for part := 0; part < len(here); part += 2 {
			into.add(&jacobian[part], &jacobian[part+1], geom.Point{X: here[part], Y: here[part+1]}, 1/(plainWarp*plainWarp+size))
		}
	}
	return -math.Log(ransac.Cauchy(size, plainWarp))
}

// throughLenses is a planar motion between two images as they are once straightened. It serves to evaluate, and
// not to fit: Fit and Moved drop the lenses.
type throughLenses struct {
	motion.Planar
	from, to *camera.Lens
}

func (t throughLenses) Apply(p geom.Point) geom.Point {
	p, seen := projection.Undistort(t.from, 1, p)
	if q, ok := projection.Distort(t.to, 1, t.Planar.Apply(p)); ok && seen {
		return q
	}
	return geom.Point{X: math.NaN(), Y: math.NaN()}
}

func (t throughLenses) Residual(m geom.Match) geom.Point { return m.B.Sub(t.Apply(m.A)) }

// Jacobian leaves out the few percent by which the second lens scales a step. That slows the descent a little.
func (t throughLenses) Jacobian(m geom.Match) (geom.Point, motion.Jacobian) {
	straight, _ := projection.Undistort(t.from, 1, m.A)
	_, jacobian := t.Planar.Jacobian(geom.Match{A: straight})
	return t.Residual(m), jacobian
}
