// Package certify keeps the promise: if all but MaxWrong of the matches lie within Tolerance of one similarity,
// its angle is in the arc returned. docs/method.md has the proof.
package certify

import (
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/resolution"
)

// Resolve is the pyramid stage: see resolution.Resolve.
type Resolve func(u, v resolution.Vector, finest int) (resolution.Result, error)

// Bound returns the hull of the angles that the assumption leaves possible. It is empty if the matches refute
// the assumption, and full if they restrict nothing.
//
// Among baselines that share no match, at most maxWrong are spoilt, so the true angle lies in all but maxWrong
// of their arcs. That holds for every such pairing, however it was chosen. Floats only choose the pairings.
func Bound(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int, resolve Resolve) (ara.Arc, error) {
	if err := work.Check(ctx); err != nil {
		return ara.Arc{}, err
	}
	if maxWrong < 0 || !(tolerance >= 0) {
		return ara.Arc{}, fail.Usage(fmt.Errorf("no bound follows from a tolerance of %g px and %d wrong matches", tolerance, maxWrong))
	}
	if maxWrong >= len(matches) || 2*(maxWrong+1) > len(matches) {
		return ara.Full(), nil
	}
	var possible []ara.Arc
	pairings := choosePairings(matches, tolerance, maxWrong)
	for _, pairing := range pairings {
		arcs := make([]ara.Arc, len(pairing))
		for k, b := range pairing {
			var err error
			if k%4096 == 0 && ctx.Err() != nil {
				return ara.Arc{}, ctx.Err()
			}
			if arcs[k], err = baselineArc(matches[b.i], matches[b.j], tolerance, resolve); err != nil {
				return ara.Arc{}, err
			}
		}
		possible = append(possible, ara.Agree(arcs, maxWrong)...)
	}
	// An angle that every pairing allows lies in one arc from each.
	if len(possible) < len(pairings) {
		return ara.Hull(nil), nil
	}
	return ara.Hull(ara.Agree(possible, len(possible)-len(pairings))), nil
}

const (
	// gridBits is how many binary digits a baseline has on the finest grid.
	gridBits = 26
	// slop exceeds the relative error of the dozen float operations between the coordinates and the sine
	// below, 2⁻⁵³ each.
	slop = 0x1p-48
	// shortest is the length below which a baseline is ignored, so that no square underflows.
	shortest = 0x1p-100
)

// baselineArc returns an arc that holds the true angle if both matches are within tolerance.
func baselineArc(p, q geom.Match, tolerance float64, resolve Resolve) (ara.Arc, error) {
	u, v := q.A.Sub(p.A), q.B.Sub(p.B)
	if u.Norm() < shortest || v.Norm() < shortest {
		return ara.Full(), nil
	}
	// Coordinates that were read from decimals are off by half a unit in their last place.
	read := slop * (p.B.Norm() + q.B.Norm() + (p.A.Norm()+q.A.Norm())*(v.Norm()+2*tolerance)/u.Norm())
	sine := (2*tolerance+read)/v.Norm()*(1+slop) + slop
	if !(sine < 0.999) {
		return ara.Full(), nil
	}
	margin, err := ara.AboveAsin(sine)
	if err != nil {
		return ara.Arc{}, err
	}
	r, err := resolve(upright(u), upright(v.Mul(u.Norm()/v.Norm())), math.Ilogb(u.Norm())-gridBits)
	if err != nil {
		return ara.Arc{}, err
	}
	return r.Arc.Widen(margin)
}

// upright turns y upward, so that counter-clockwise on screen is the positive sense.
func upright(p geom.Point) resolution.Vector { return resolution.Vector{X: p.X, Y: -p.Y} }

// Turn returns an arc about 10⁻⁷ radians wide that holds the angle from u to v. It is full if either has no direction.
func Turn(u, v resolution.Vector) (ara.Arc, error) {
	return baselineArc(geom.Match{}, geom.Match{A: geom.Point{X: u.X, Y: -u.Y}, B: geom.Point{X: v.X, Y: -v.Y}}, 0, resolution.Resolve)
}
