// Package classic holds the four methods of the paper that package ara follows, as it gives them. None carries a
// guarantee on measured points.
//
// Each takes matches in image coordinates, rounds them to pixels and uses the first as the pivot. The arc is of
// angles counter-clockwise on screen. It is neither empty nor full: those cases are errors of the kind
// fail.ErrNoAnswer, which count rows from 1.
package classic

import (
	"fmt"
	"math"
	"sort"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/resolution"
)

// Exact intersects the admissible angles of all baselines (section 6.3).
func Exact(matches []geom.Match) (ara.Arc, error) {
	baselines, err := baselinesOf(matches)
	if err != nil {
		return ara.Arc{}, err
	}
	var all ara.Accumulator
	for _, b := range baselines {
		if err := all.Add(b.u, b.v); err != nil {
			return ara.Arc{}, err
		}
	}
	if arc := all.Arc(); !arc.IsEmpty() {
		return arc, nil
	}
	i, j := all.SetBy()
	if i == j {
		return ara.Arc{}, refuse(baselines[i].misfit())
	}
	return ara.Arc{}, refuse(conflict(baselines[min(i, j)], baselines[max(i, j)]))
}

// Prune drops each lower bound that is above some upper bound, and each upper bound that is below some lower
// bound, and keeps the tightest of the rest (section 8.1, first remedy). It leaves aside the baselines whose circle
// misses its pixel, which have no bounds.
func Prune(matches []geom.Match) (ara.Arc, error) {
	_, arcs, err := admitting(matches)
	if err != nil {
		return ara.Arc{}, err
	}
	// The paper orders angles on a line. Cut the circle in the widest gap between the arcs.
	hull := ara.Hull(arcs)
	if hull.IsFull() {
		return ara.Arc{}, refuse("the angles of the rows go all round the circle")
	}
	atMost := func(a, b ara.Angle) bool { return ara.Between(hull.Lo(), b).Contains(a) }
	greatestLo, leastHi := hull.Lo(), hull.Hi()
	for _, a := range arcs {
		if atMost(greatestLo, a.Lo()) {
			greatestLo = a.Lo()
		}
		if atMost(a.Hi(), leastHi) {
			leastHi = a.Hi()
		}
	}
	lo, hi := hull.Lo(), hull.Hi()
	for _, a := range arcs {
		if atMost(lo, a.Lo()) && atMost(a.Lo(), leastHi) {
			lo = a.Lo()
		}
		if atMost(greatestLo, a.Hi()) && atMost(a.Hi(), hi) {
			hi = a.Hi()
		}
	}
	return ara.Between(lo, hi), nil
}

// Widen moves both bounds outward by an angle greater than asin(√2/2d), where d is the least distance of any point
// from the pivot (section 8.1, second remedy). Like Prune, it takes no bounds from a circle that misses its pixel.
func Widen(matches []geom.Match) (ara.Arc, error) {
	baselines, arcs, err := admitting(matches)
	if err != nil {
		return ara.Arc{}, err
	}
	shortest := math.Inf(1)
	for _, m := range matches {
		if u, _ := offset(matches[0].A, m.A); u != (ara.Point{}) { // admitting has checked the range
			shortest = min(shortest, length(u))
		}
	}
	margin, err := ara.AboveAsin(math.Sqrt2 / (2 * shortest))
	if err != nil {
		return ara.Arc{}, err
	}
	for i := range arcs {
		if arcs[i], err = arcs[i].Widen(margin); err != nil {
			return ara.Arc{}, err
		}
	}
	return intersect(baselines, arcs)
}

// Pyramid degrades each baseline until its circle meets its pixel, widens its arc by an angle greater than
// √2·2ⁿ/dp at level n, and intersects the arcs (section 8.2).
func Pyramid(matches []geom.Match, resolve Resolve) (ara.Arc, error) {
	baselines, grids, err := degraded(matches, resolve)
	if err != nil {
		return ara.Arc{}, err
	}
	arcs := make([]ara.Arc, len(grids))
	for i, grid := range grids {
		arcs[i] = grid.Arc
	}
	return intersect(baselines, arcs)
}

// Resolve chooses a baseline's grid, as resolution.Resolve does. Nil means that one.
type Resolve func(u, v resolution.Vector, finest int) (resolution.Result, error)

// Levels returns the level at which each baseline of Pyramid settles.
func Levels(matches []geom.Match, resolve Resolve) ([]int, error) {
	_, grids, err := degraded(matches, resolve)
	levels := make([]int, len(grids))
	for i, grid := range grids {
		levels[i] = grid.Level
	}
	return levels, err
}

func degraded(matches []geom.Match, resolve Resolve) ([]baseline, []resolution.Result, error) {
	baselines, err := baselinesOf(matches)
	if err != nil {
		return nil, nil, err
	}
	vectors := make([]resolution.Baseline, len(baselines))
	for i, b := range baselines {
		vectors[i] = resolution.Baseline{U: vector(b.u), V: vector(b.v)}
	}
	grids, err := resolution.Pyramid(vectors, resolve)
	return baselines, grids, err
}

// admitting returns the baselines whose circle meets its pixel, and their arcs.
func admitting(matches []geom.Match) (kept []baseline, arcs []ara.Arc, err error) {
	baselines, err := baselinesOf(matches)
	if err != nil {
		return nil, nil, err
	}
	for _, b := range baselines {
		arc, err := ara.Admissible(b.u, b.v)
		if err != nil {
			return nil, nil, err
		}
		if !arc.IsEmpty() {
			kept, arcs = append(kept, b), append(arcs, arc)
		}
	}
	if len(kept) == 0 {
		return nil, nil, refuse("no row keeps its distance from the pivot; for one, " + baselines[0].misfit())
	}
	return kept, arcs, nil
}

// intersect returns the hull of the angles that all the arcs share.
func intersect(baselines []baseline, arcs []ara.Arc) (ara.Arc, error) {
	common := ara.Hull(ara.Agree(arcs, 0))
	switch {
	case common.IsFull():
		return ara.Arc{}, refuse("no row is far enough from the pivot, for its misfit, to limit the angle")
	case common.IsEmpty():
		return ara.Arc{}, refuse(explain(baselines, arcs))
	}
	return common, nil
}

// explain names two rows whose arcs share no angle, if the first arc to empty the intersection has such a partner.
func explain(baselines []baseline, arcs []ara.Arc) string {
	last := sort.Search(len(arcs), func(i int) bool { return len(ara.Agree(arcs[:i+1], 0)) == 0 })
	for i, a := range arcs[:last] {
		if common, _ := ara.Intersect(a, arcs[last]); common.IsEmpty() {
			return conflict(baselines[i], baselines[last])
		}
	}
	return fmt.Sprintf("row %d admits no angle that the rows before it share", baselines[last].row)
}
