package pairing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/strips"
)

// Orders are the ways in which a stage goes through a grid.
var Orders = []string{"rows", "snake-rows", "columns", "snake-columns"}

// Grid says that the frames are the tiles of a raster, in the order in which they were taken.
type Grid struct {
	Columns, Rows int
	// Order is one of Orders, or empty to have it found.
	Order string
	// Overlap is the rough share of a tile that the next one repeats, or nil.
	Overlap *float64
	// Cells, if not nil, holds the column and row of each tile, as Pattern found them in the names. There is then no Order.
	Cells   []image.Point
	Pattern string
}

func (g Grid) String() string {
	if g.Cells != nil {
		return "--grid-pattern " + g.Pattern
	}
	return fmt.Sprintf("--grid %dx%d --order %s", g.Columns, g.Rows, g.Order)
}

// cell returns the column and row of a tile, counted from the corner at which the stage started.
func (g Grid) cell(i int) image.Point {
	if g.Cells != nil {
		return g.Cells[i]
	}
	order := slices.Index(Orders, g.Order)
	length := [2]int{g.Columns, g.Rows}[order/2]
	along, line := i%length, i/length
	if order%2 == 1 && line%2 == 1 {
		along = length - 1 - along
	}
	return [2]image.Point{{along, line}, {line, along}}[order/2]
}

// axes are the steps to the next column and to the next row.
var axes = [2]image.Point{{X: 1}, {Y: 1}}

// neighbours returns the pairs of tiles that are one step apart along an axis. Any stretch of them is spread over the grid.
func (g Grid) neighbours(axis int) (couples []couple) {
	at := map[image.Point]int{}
	for i := range cmp.Or(len(g.Cells), g.Columns*g.Rows) {
		at[g.cell(i)] = i
	}
	for i := range cmp.Or(len(g.Cells), g.Columns*g.Rows) {
		if j, ok := at[g.cell(i).Add(axes[axis])]; ok {
			couples = append(couples, coupleOf(i, j))
		}
	}
	scatter := func(c couple) int { return int(uint32(c[0]+c[1]) * 2654435769) } // multiples of the golden ratio
	slices.SortStableFunc(couples, func(p, q couple) int { return scatter(p) - scatter(q) })
	return couples
}

// gridSearch gathers the shifts between tiles that one grid or another takes for neighbours.
type gridSearch struct {
	*survey
	tried map[couple]bool
	found []shift
}

// gridFit is how well a grid explains the shifts found.
type gridFit struct {
	Grid
	// steps go from a tile to the next along each axis, in pixels. One that no shift shows is zero.
	steps           [2]geom.Point
	agree, disagree int
}

// byGrid gives the tiles of a grid their positions, from the steps that matches show.
func (s *survey) byGrid(ctx context.Context) error {
	if s.Grid.Columns == 0 || len(s.Frames) == 1 {
		return nil
	}
	search := &gridSearch{survey: s, tried: map[couple]bool{}}
	fit, err := search.choose(ctx)
	if err == nil {
		err = s.assumeSteps(&fit)
	}
	for i := range s.Frames {
		if err == nil {
			s.Frames[i].Position = new(fit.position(i))
		}
	}
	return err
}

// choose returns the stated grid if the matches bear it out, or say nothing against it.
func (s *gridSearch) choose(ctx context.Context) (gridFit, error) {
	stated, others := s.candidates()
	for _, g := range slices.Concat(stated, others) {
		if err := s.probe(ctx, g); err != nil {
			return gridFit{}, err
		}
		if fit := s.fit(g); fit.complete() && fit.sound() && (g.Order == s.Grid.Order || fit.disagree == 0) {
			break
		}
	}
	fit, rival := s.best(stated), s.best(others)
	switch {
	case rival.sound() && rival.merit() > fit.merit()+min(1, fit.agree) && rival.agree >= 2:
		return fit, fail.NoAnswer(fmt.Errorf("the matches contradict %v, which explains %d of %d overlaps found; %v explains %d", fit.Grid, fit.agree, len(s.found), rival.Grid, rival.agree))
	case !fit.sound():
		return fit, fail.NoAnswer(fmt.Errorf("the matches contradict %v, which explains %d of %d overlaps found, and no other order fits; "+
			"check that the names sort in the order of the scan, or leave --grid out", fit.Grid, fit.agree, len(s.found)))
	case len(stated) > 1 && !fit.complete():
		s.warnings = append(s.warnings, fmt.Sprintf("too few tiles match to tell their order, so it is taken to be %s; see --order", fit.Order))
	}
	return fit, nil
}

// candidates returns the grids that the options allow, and the others of as many tiles, the likeliest slips first.
func (s *gridSearch) candidates() (stated, others []Grid) {
	if s.Grid.Cells != nil {
		return []Grid{s.Grid}, nil
	}
	n, widths := len(s.Frames), []int{s.Grid.Columns, s.Grid.Rows}
	for columns := 2; columns < n; columns++ {
		if n%columns == 0 && max(columns, n/columns) <= 8*min(columns, n/columns) {
			widths = append(widths, columns)
		}
	}
	for k, columns := range widths {
		for _, order := range Orders {
			g := Grid{Columns: columns, Rows: n / columns, Order: order, Overlap: s.Grid.Overlap}
			if k == 0 && (order == s.Grid.Order || s.Grid.Order == "") {
				stated = append(stated, g)
			} else if slices.Index(widths, columns) == k {
				others = append(others, g)
			}
		}
	}
	return stated, others
}

// probe searches between the neighbours of a grid until enough shifts are found along each axis.
func (s *gridSearch) probe(ctx context.Context, g Grid) error {
	const batch, enough = 10, 6
	most := 2 * batch
	if g.Columns == s.Grid.Columns && (g.Order == s.Grid.Order || s.Grid.Order == "") {
		most = 8 * batch
	}
	for axis := range axes {
		couples := g.neighbours(axis)
		for part := range slices.Chunk(couples[:min(len(couples), most)], batch) {
			if len(s.along(g, axis)) >= enough {
				break
			}
			if err := s.try(ctx, part); err != nil {
				return err
			}
		}
	}
	return nil
}

// try searches every shift between the pairs, and then again where the stated overlap expects one.
func (s *gridSearch) try(ctx context.Context, couples []couple) error {
	couples = slices.DeleteFunc(slices.Clone(couples), func(c couple) bool { return s.tried[c] })
	windows := []strips.Window{{}}
	if s.Grid.Overlap != nil {
		for _, d := range []geom.Point{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}} {
			windows = append(windows, strips.Window{Near: s.nominal(d, *s.Grid.Overlap), Slack: s.slack(0)})
		}
	}
	for _, w := range windows {
		trials := make([]trial, len(couples))
		for k, c := range couples {
			trials[k], s.tried[c] = trial{c[0], c[1], w}, true
		}
		shifts, err := s.findShifts(ctx, trials)
		if err != nil {
			return err
		}
		s.found = append(s.found, shifts...)
		for _, d := range shifts {
			couples = slices.DeleteFunc(couples, func(c couple) bool { return c == couple{d.from, d.to} })
		}
	}
	return nil
}

// nominal returns the step in a direction that leaves an overlap.
func (s *survey) nominal(direction geom.Point, overlap float64) geom.Point {
	return geom.Point{X: direction.X * float64(s.tiles.size.X), Y: direction.Y * float64(s.tiles.size.Y)}.Mul(1 - overlap)
}

// along returns the steps that the shifts give for an axis of a grid.
func (s *gridSearch) along(g Grid, axis int) (steps []geom.Point) {
	for _, d := range s.found {
		switch g.cell(d.from).Sub(g.cell(d.to)) {
		case axes[axis]:
			steps = append(steps, d.by)
		case axes[axis].Mul(-1):
			steps = append(steps, d.by.Mul(-1))
		}
	}
	return steps
}

func (s *gridSearch) fit(g Grid) gridFit {
	fit := gridFit{Grid: g}
	for axis := range axes {
		steps := slices.DeleteFunc(s.along(g, axis), func(p geom.Point) bool { return (math.Abs(p.X) > math.Abs(p.Y)) != (axis == 0) })
		fit.steps[axis] = s.stepOf(commonest(steps, s.slack(0)), axis)
	}
	fit.agree = lists.Count(s.found, func(d shift) bool {
		return fit.position(d.from).Sub(fit.position(d.to)).Sub(d.by).Norm() <= 1.5*s.slack(0)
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
	doubt := jitterBound * stageJitter * float64(max(s.tiles.size.X, s.tiles.size.Y)) / math.Sqrt(float64(len(shifts)))
	along, across := [2]*float64{&step.X, &step.Y}[axis], [2]*float64{&step.Y, &step.X}[axis]
	if len(shifts) < plentyShifts && math.Abs(*across) < doubt {
		*across = 0
	}
	if o := s.Grid.Overlap; o != nil && len(shifts) < plentyShifts {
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

// sound reports whether no more shifts speak against the grid than a stage's slips explain, and one by chance.
func (f gridFit) sound() bool { return 8*(f.disagree-1) <= f.agree }

// lacks reports whether the grid extends along an axis for which no step is known.
func (f gridFit) lacks(axis int) bool {
	return [2]int{f.Columns, f.Rows}[axis] > 1 && f.steps[axis] == geom.Point{}
}

func (f gridFit) complete() bool { return !f.lacks(0) && !f.lacks(1) }

// assumeSteps takes the steps that no match shows from the stated overlap.
func (s *survey) assumeSteps(fit *gridFit) error {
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
