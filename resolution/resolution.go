// Package resolution is the pyramid of section 8.2 of the paper that package ara follows. It coarsens the grid
// under a measured baseline until the circle of one vector meets the pixel of the other.
//
// Like ara, it works in the mathematical plane: a positive angle carries +x towards +y.
package resolution

import (
	"fmt"
	"math"

	"github.com/mosaic/mosaic/ara"
)

// maxLevel limits the first level, a little beyond the exponents that a float64 can have.
const maxLevel = 1200

// Vector is one side of a baseline, in pixels.
type Vector struct{ X, Y float64 }

// Result is a baseline on the first grid that fits it.
type Result struct {
	// Level is n for a grid whose cells are 2ⁿ pixels wide.
	Level int
	// U and V are the two vectors on that grid, in cells.
	U, V ara.Point
	// Arc holds the exact angle from u to v. It is the admissible arc of U and V, widened by a Pythagorean margin
	// greater than √2·2ⁿ/|u|, or the full arc if U is at most two cells long.
	Arc ara.Arc
}

// Resolve rounds u and v to the grid of cell 2ⁿ, for n = finest, finest + 1, …, until the circle of u meets the
// half-grid around v. A negative level is finer than the pixel. The more the lengths of u and v differ, the
// higher the level and the wider the arc.
//
// It fails with [ara.ErrRange] if a coordinate is not finite, or passes [ara.MaxCoord] cells of the finest grid,
// or if finest is beyond ±1200.
func Resolve(u, v Vector, finest int) (Result, error) {
	if finest < -maxLevel || finest > maxLevel {
		return Result{}, fmt.Errorf("level %d is %w: levels go up to ±%d", finest, ara.ErrRange, maxLevel)
	}
	// Scaling by a power of two is exact, short of an underflow that rounds to the same grid point.
	p, q := u.inCells(finest), v.inCells(finest)
	if !p.inRange() || !q.inRange() {
		return Result{}, fmt.Errorf("baseline %v to %v is %w: at level %d coordinates must be finite and at most ±%g",
			u, v, ara.ErrRange, finest, math.Ldexp(ara.MaxCoord, finest))
	}
	// Within 32 levels both vectors round to the origin, which admits every angle.
	for level := finest; ; level++ {
		gridU, gridV := p.round(), q.round()
		arc, err := ara.Admissible(gridU, gridV)
		if err != nil {
			return Result{}, err
		}
		if !arc.IsEmpty() {
			arc, err = widen(arc, gridU)
			return Result{Level: level, U: gridU, V: gridV, Arc: arc}, err
		}
		p, q = p.half(), q.half()
	}
}

// reach is how far, in cells, rounding can move the two vectors sideways: half a diagonal from u to U, and a whole
// one from v to where the circle of U crosses the pixel. The last factor covers the roundings in widen.
const reach = 1.5 * math.Sqrt2 * (1 + 0x1p-48)

// widen adds the margin that docs/method.md proves sufficient.
func widen(arc ara.Arc, u ara.Point) (ara.Arc, error) {
	sine := reach / math.Sqrt(float64(u.X*u.X+u.Y*u.Y))
	if sine >= 1 {
		return ara.Full(), nil
	}
	margin, err := ara.AboveAsin(sine)
	if err != nil {
		return ara.Arc{}, err
	}
	return arc.Widen(margin)
}

func (v Vector) inCells(level int) Vector {
	return Vector{math.Ldexp(v.X, -level), math.Ldexp(v.Y, -level)}
}

func (v Vector) inRange() bool { return math.Abs(v.X) <= ara.MaxCoord && math.Abs(v.Y) <= ara.MaxCoord }

func (v Vector) half() Vector { return Vector{v.X / 2, v.Y / 2} }

func (v Vector) round() ara.Point {
	return ara.Point{X: int64(math.RoundToEven(v.X)), Y: int64(math.RoundToEven(v.Y))}
}
