package motion

import "github.com/mosaic/mosaic/internal/geometry/geom"

// Rolling is a travelling camera with a rolling shutter, whose rate of turning has changed between the two frames. Each row of
// the second then lies further off than the one before. Its rotation is that between the rows of the principal points.
type Rolling struct {
	Travelling
	// Skew is the shift for each row: a pan shears the picture, and a tilt stretches it.
	Skew geom.Point
}

// rollingSteps is the most steps of a fit. It starts from a camera without skew, which may be some way off.
const rollingSteps = 20

// DOF implements [Model].
func (r Rolling) DOF() int { return r.Travelling.DOF() + 2 }

// Sample implements [Model].
func (r Rolling) Sample() int { return r.DOF() }

// Fit implements [Model]. It needs the receiver as a start.
func (r Rolling) Fit(matches []geom.Match, weights []float64) (Model, bool) {
	return Descend(r, matches, weights, rollingSteps)
}

// global returns a match as a global shutter would have shown it.
func (r Rolling) global(m geom.Match) geom.Match {
	m.B = m.B.Sub(r.Skew.Mul(m.B.Y - r.B.Cy))
	return m
}

// Residual implements [Model].
func (r Rolling) Residual(m geom.Match) geom.Point { return r.Travelling.Residual(r.global(m)) }

// Jacobian implements [Model]. The last two parameters are the skew's.
func (r Rolling) Jacobian(m geom.Match) (geom.Point, Jacobian) {
	const nudge = 1e-3 // in pixels
	global := r.global(m)
	residual, j := r.Travelling.Jacobian(global)
	for k, by := range [2]geom.Point{{X: nudge}, {Y: nudge}} {
		change := r.Travelling.Residual(geom.Match{A: global.A, B: global.B.Add(by)}).Sub(residual)
		j.set(r.Travelling.DOF()+k, change.Mul((r.B.Cy-m.B.Y)/nudge))
	}
	return residual, j
}

// Moved implements [Model].
func (r Rolling) Moved(step Step) Model {
	return Rolling{r.Travelling.Moved(step).(Travelling), r.Skew.Add(geom.Point{X: step[r.DOF()-2], Y: step[r.DOF()-1]})}
}

// Matrix implements [Epipolar].
func (r Rolling) Matrix() (geom.Transform, bool) {
	f, straight := r.Travelling.Matrix()
	toGlobalTransposed := geom.Transform{{1}, {-r.Skew.X, 1 - r.Skew.Y}, {r.Skew.X * r.B.Cy, r.Skew.Y * r.B.Cy, 1}}
	return toGlobalTransposed.Mul(f), straight
}
