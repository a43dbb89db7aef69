// Package certify keeps the promise: if all but MaxWrong of the matches lie within Tolerance of one similarity,
// its angle is in the arc returned. docs/method.md has the proof.
package certify

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/resolution"
)

// Resolve is the pyramid stage: see resolution.Resolve.
type Resolve func(u, v resolution.Vector, finest int) (resolution.Result, error)

// Bound returns the hull of the angles that the assumption leaves possible. It is empty if the matches refute
// the assumption, and full if they restrict nothing.
//
// Among baselines that share no match, at most maxWrong are spoilt, so the true angle lies in all but maxWrong
// of their arcs. That holds for every such pairing, however it was chosen. Floats only choose the pairings
// and the scale.
func Bound(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int, resolve Resolve) (ara.Arc, error) {
	if err := ctx.Err(); err != nil {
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
	scale := fittedScale(matches, pairings[0])
	for _, pairing := range pairings {
		arcs := make([]ara.Arc, len(pairing))
		for k, b := range pairing {
			var err error
			if k%4096 == 0 && ctx.Err() != nil {
				return ara.Arc{}, ctx.Err()
			}
			if arcs[k], err = baselineArc(matches[b.i], matches[b.j], scale, tolerance, resolve); err != nil {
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

// Levels returns the level at which the pyramid settles for each baseline between opposite matches.
func Levels(matches []geom.Match, resolve Resolve) ([]int, error) {
	pairing := opposites(aroundCentre(matches))
	scale, levels := fittedScale(matches, pairing), make([]int, 0, len(pairing))
	for _, b := range pairing {
		if u, v := matches[b.j].A.Sub(matches[b.i].A), matches[b.j].B.Sub(matches[b.i].B); directed(u, v) {
			r, err := settle(u.Mul(scale), v, resolve)
			if err != nil {
				return nil, err
			}
			levels = append(levels, r.Level)
		}
	}
	return levels, nil
}

func directed(u, v geom.Point) bool { return u.Norm() >= shortest && v.Norm() >= shortest }

// fittedScale returns the median ratio of the baselines' lengths, which wrong matches do not move.
func fittedScale(matches []geom.Match, pairing []baseline) float64 {
	var ratios []float64
	for _, b := range pairing {
		if u, v := matches[b.j].A.Sub(matches[b.i].A), matches[b.j].B.Sub(matches[b.i].B); directed(u, v) {
			ratios = append(ratios, v.Norm()/u.Norm())
		}
	}
	if ratios == nil {
		return 1
	}
	return lists.Median(ratios)
}

// settle sends a baseline through the pyramid, from the finest grid.
func settle(u, v geom.Point, resolve Resolve) (resolution.Result, error) {
	return resolve(upright(u), upright(v), math.Ilogb(max(u.Norm(), v.Norm()))-gridBits)
}

// atOwnLength resolves a baseline as if it had no radial error.
func atOwnLength(u, v resolution.Vector, finest int) (resolution.Result, error) {
	k := math.Hypot(v.X, v.Y) / math.Hypot(u.X, u.Y)
	return resolution.Resolve(resolution.Vector{X: k * u.X, Y: k * u.Y}, v, finest)
}

// baselineArc returns an arc that holds the true angle if both matches are within tolerance. Its margin is what the
// tolerance needs, or the pyramid's if that is the greater. At the scale that all share, the level shows the baseline's
// own radial error.
func baselineArc(p, q geom.Match, scale, tolerance float64, resolve Resolve) (ara.Arc, error) {
	u, v := q.A.Sub(p.A), q.B.Sub(p.B)
	if !directed(u, v) {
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
	settled, err := settle(u.Mul(scale), v, resolve)
	if err != nil {
		return ara.Arc{}, err
	}
	switch coarse, err := ara.Margin(settled.Level, scale*u.Norm()); {
	case errors.Is(err, ara.ErrRange): // half a turn or more
		return ara.Full(), nil
	case ara.Compare(coarse.Angle(), margin.Angle()) > 0:
		margin = coarse
	}
	// With the two lengths made alike, the finest grids give the direction.
	direction, err := settle(u, v.Mul(u.Norm()/v.Norm()), resolve)
	if err != nil {
		return ara.Arc{}, err
	}
	return direction.Arc.Widen(margin)
}

// upright turns y upward, so that counter-clockwise on screen is the positive sense.
func upright(p geom.Point) resolution.Vector { return resolution.Vector{X: p.X, Y: -p.Y} }

// Turn returns an arc about 10⁻⁷ radians wide that holds the angle from u to v. It is full if either has no direction.
func Turn(u, v resolution.Vector) (ara.Arc, error) {
	m := geom.Match{A: geom.Point{X: u.X, Y: -u.Y}, B: geom.Point{X: v.X, Y: -v.Y}}
	return baselineArc(geom.Match{}, m, m.B.Norm()/m.A.Norm(), 0, resolution.Resolve)
}
