package resolution

import (
	"errors"
	"math"

	"github.com/mosaic/mosaic/ara"
)

// Baseline runs from the pivot to one correspondence: U in the first image, and V in the second.
type Baseline struct{ U, V Vector }

// Pyramid is section 8.2 as the paper gives it. Each baseline starts on the pixel grid, and is degraded until its
// circle meets its half-grid. The exact admissible arc on that grid is then widened by a Pythagorean angle greater
// than √2·2ⁿ/dp. That margin is smaller than the one of [Resolve], and need not hold the angle from U to V.
//
// resolve chooses each grid; nil means [Resolve].
func Pyramid(baselines []Baseline, resolve func(u, v Vector, finest int) (Result, error)) ([]Result, error) {
	if resolve == nil {
		resolve = Resolve
	}
	results := make([]Result, len(baselines))
	for i, b := range baselines {
		grid, err := resolve(b.U, b.V, 0)
		if err != nil {
			return nil, err
		}
		if grid.Arc, err = paperArc(grid, math.Sqrt(b.U.X*b.U.X+b.U.Y*b.U.Y)); err != nil {
			return nil, err
		}
		results[i] = grid
	}
	return results, nil
}

func paperArc(grid Result, dp float64) (ara.Arc, error) {
	margin, err := ara.Margin(grid.Level, dp)
	if errors.Is(err, ara.ErrRange) { // half a turn or more
		return ara.Full(), nil
	}
	arc, err := ara.Admissible(grid.U, grid.V)
	if err != nil {
		return ara.Arc{}, err
	}
	return arc.Widen(margin)
}
