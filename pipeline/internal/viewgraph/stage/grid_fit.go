package stage

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// Search returns the shifts that stand out between some pairs, within a window. The zero window holds every shift.
type Search func(pairs []viewgraph.Pair, within dense.Window) ([]Shift, error)

// gridSearch gathers the shifts between tiles that one grid or another takes for neighbours.
type gridSearch struct {
	Grid
	Tiles
	search   Search
	warnings []string
	tried    map[viewgraph.Pair]bool
	found    []Shift
}

// gridFit is how well a grid explains the shifts found.
type gridFit struct {
	Grid
	// steps go from a tile to the next along each axis, in pixels. One that no shift shows is zero.
	steps           [2]geom.Point
	agree, disagree int
}

// Positions returns where the tiles lie, by the steps that a search shows, and warns of what it had to assume.
func (g Grid) Positions(tiles Tiles, search Search) (positions []geom.Point, warnings []string, err error) {
	s := &gridSearch{Grid: g, Tiles: tiles, search: search, tried: map[viewgraph.Pair]bool{}}
	fit, err := s.choose()
	if err == nil {
		err = s.assumeSteps(&fit)
	}
	if err != nil {
		return nil, nil, err
	}
	return lists.Map(lists.All(g.count()), fit.position), s.warnings, nil
}

// choose returns the stated grid if the matches bear it out, or say nothing against it.
func (s *gridSearch) choose() (gridFit, error) {
	stated, others := s.candidates()
	for _, g := range slices.Concat(stated, others) {
		if err := s.probe(g); err != nil {
			return gridFit{}, err
		}
		if fit := s.fit(g); fit.complete() && fit.consistent() && (g.Order == s.Order || fit.disagree == 0) {
			break
		}
	}
	fit, rival := s.best(stated), s.best(others)
	switch {
	case rival.consistent() && rival.merit() > fit.merit()+min(1, fit.agree) && rival.agree >= 2:
		return fit, fail.NoAnswer(fmt.Errorf("the matches contradict %v, which explains %d of %d overlaps found; %v explains %d", fit.Grid, fit.agree, len(s.found), rival.Grid, rival.agree))
	case !fit.consistent():
		return fit, fail.NoAnswer(fmt.Errorf("the matches contradict %v, which explains %d of %d overlaps found, and no other order fits; "+
			"check that the names sort in the order of the scan, or leave --grid out", fit.Grid, fit.agree, len(s.found)))
	case len(stated) > 1 && !fit.complete():
		s.warnings = append(s.warnings, fmt.Sprintf("too few tiles match to tell their order, so it is taken to be %s; see --order", fit.Order))
	}
	return fit, nil
}

// candidates returns the grids that the options allow, and the others of as many tiles, the likeliest slips first.
func (s *gridSearch) candidates() (stated, others []Grid) {
	if s.Cells != nil {
		return []Grid{s.Grid}, nil
	}
	n, widths := s.count(), []int{s.Columns, s.Rows}
	for columns := 2; columns < n; columns++ {
		if n%columns == 0 && max(columns, n/columns) <= 8*min(columns, n/columns) {
			widths = append(widths, columns)
		}
	}
	for k, columns := range widths {
		for _, order := range Orders {
			g := Grid{Columns: columns, Rows: n / columns, Order: order, Overlap: s.Overlap}
			if k == 0 && (order == s.Order || s.Order == "") {
				stated = append(stated, g)
			} else if slices.Index(widths, columns) == k {
				others = append(others, g)
			}
		}
	}
	return stated, others
}

// probe searches between the neighbours of a grid until enough shifts are found along each axis.
func (s *gridSearch) probe(g Grid) error {
	const batch, enough = 10, 6
	most := 2 * batch
	if g.Columns == s.Columns && (g.Order == s.Order || s.Order == "") {
		most = 8 * batch
	}
	for axis := range axes {
		pairs := g.neighbours(axis)
		for part := range slices.Chunk(pairs[:min(len(pairs), most)], batch) {
			if len(s.along(g, axis)) >= enough {
				break
			}
			if err := s.try(part); err != nil {
				return err
			}
		}
	}
	return nil
}

// try searches every shift between the pairs, and then again where the stated overlap expects one.
func (s *gridSearch) try(pairs []viewgraph.Pair) error {
	pairs = slices.DeleteFunc(slices.Clone(pairs), func(c viewgraph.Pair) bool { return s.tried[c] })
	for _, c := range pairs {
		s.tried[c] = true
	}
	windows := []dense.Window{{}}
	if s.Overlap != nil {
		for _, d := range []geom.Point{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}} {
			windows = append(windows, dense.Window{Near: s.nominal(d, *s.Overlap), Slack: s.Slack})
		}
	}
	for _, w := range windows {
		shifts, err := s.search(pairs, w)
		if err != nil {
			return err
		}
		s.found = append(s.found, shifts...)
		for _, d := range shifts {
			pairs = slices.DeleteFunc(pairs, func(c viewgraph.Pair) bool { return c == viewgraph.Pair{d.From, d.To} })
		}
	}
	return nil
}

// nominal returns the step in a direction that leaves an overlap.
func (s *gridSearch) nominal(direction geom.Point, overlap float64) geom.Point {
	return geom.Point{X: direction.X * float64(s.Size.X), Y: direction.Y * float64(s.Size.Y)}.Mul(1 - overlap)
}

// along returns the steps that the shifts give for an axis of a grid.
func (s *gridSearch) along(g Grid, axis int) (steps []geom.Point) {
	for _, d := range s.found {
		switch g.cell(d.From).Sub(g.cell(d.To)) {
		case axes[axis]:
			steps = append(steps, d.By)
		case axes[axis].Mul(-1):
			steps = append(steps, d.By.Mul(-1))
		}
	}
	return steps
}

func (s *gridSearch) fit(g Grid) gridFit {
	fit := gridFit{Grid: g}
	for axis := range axes {
		steps := slices.DeleteFunc(s.along(g, axis), func(p geom.Point) bool { return (math.Abs(p.X) > math.Abs(p.Y)) != (axis == 0) })
		fit.steps[axis] = s.stepOf(commonest(steps, s.Slack), axis)
	}
	fit.agree = lists.Count(s.found, func(d Shift) bool {
		return fit.position(d.From).Sub(fit.position(d.To)).Sub(d.By).Norm() <= 1.5*s.Slack
	})
	fit.disagree = len(s.found) - fit.agree
	return fit
}

// stepOf returns the step of the stage along an axis. A few shifts that each have their own jitter would bend the whole
// grid, so the step runs along the axis and leaves the stated overlap, unless they show otherwise.
func (s *gridSearch) stepOf(shifts []geom.Point, axis int) geom.Point {
	step := middle(shifts)
	if len(shifts) == 0 {
		return step
	}
	doubt := jitterBound * stageJitter * float64(max(s.Size.X, s.Size.Y)) / math.Sqrt(float64(len(shifts)))
	along, across := [2]*float64{&step.X, &step.Y}[axis], [2]*float64{&step.Y, &step.X}[axis]
	if len(shifts) < plentyShifts && math.Abs(*across) < doubt {
		*across = 0
	}
	if o := s.Overlap; o != nil && len(shifts) < plentyShifts {
		if stated := math.Copysign(s.nominal(geom.Point{X: float64(axes[axis].X), Y: float64(axes[axis].Y)}, *o).Norm(), *along); math.Abs(*along-stated) < doubt {
			*along = stated
		}
	}
	return step
}

// One step of a stage may be off by stageJitter of a tile, and a mean of steps by jitterBound of its deviations.
// plentyShifts give the step better than any statement does.
const stageJitter, jitterBound, plentyShifts = 0.012, 3, 8

// best returns the first of the grids that explain the most.
func (s *gridSearch) best(grids []Grid) (best gridFit) {
	for k, g := range grids {
		if fit := s.fit(g); k == 0 || fit.merit() > best.merit() {
			best = fit
		}
	}
	return best
}

func (f gridFit) position(i int) geom.Point {
	cell := f.cell(i)
	return f.steps[0].Mul(float64(cell.X)).Add(f.steps[1].Mul(float64(cell.Y)))
}

func (f gridFit) merit() int { return f.agree - f.disagree }

// consistent reports whether no more shifts speak against the grid than a stage's slips explain, and one by chance.
func (f gridFit) consistent() bool { return 8*(f.disagree-1) <= f.agree }

// lacks reports whether the grid extends along an axis for which no step is known.
func (f gridFit) lacks(axis int) bool {
	return [2]int{f.Columns, f.Rows}[axis] > 1 && f.steps[axis] == geom.Point{}
}

func (f gridFit) complete() bool { return !f.lacks(0) && !f.lacks(1) }

// assumeSteps takes the steps that no match shows from the stated overlap.
func (s *gridSearch) assumeSteps(fit *gridFit) error {
	for axis, words := range [2][2]string{{"column", "right"}, {"row", "down"}} {
		if !fit.lacks(axis) {
			continue
		}
		if fit.Overlap == nil {
			return fail.NoAnswer(errors.New("no tile matches one of the next " + words[0] + ", so the grid's step is unknown; give --overlap, or --positions"))
		}
		fit.steps[axis] = s.nominal(geom.Point{X: float64(axes[axis].X), Y: float64(axes[axis].Y)}, *fit.Overlap)
		s.warnings = append(s.warnings, fmt.Sprintf("no tile matches one of the next %s, so the %[1]ss are taken to run %s, with the stated overlap", words[0], words[1]))
	}
	return nil
}
