package ara

import (
	"errors"
	"fmt"
)

// MaxCoord is the largest magnitude of a coordinate that the package takes.
const MaxCoord = 1 << 30

// ErrRange marks an argument that lies outside its stated range, or a result whose integers would overflow.
var ErrRange = errors.New("out of range")

// Point is a grid point, or a vector between two.
type Point struct{ X, Y int64 }

func (p Point) inRange() bool {
	return uint64(p.X+MaxCoord) <= 2*MaxCoord && uint64(p.Y+MaxCoord) <= 2*MaxCoord
}

func (p Point) check() error {
	if p.inRange() {
		return nil
	}
	return fmt.Errorf("point (%d, %d) is %w: coordinates go up to ±%d", p.X, p.Y, ErrRange, MaxCoord)
}

// norm returns the squared length, which is at most 2⁶¹ for a point in range.
func (p Point) norm() int64 { return p.X*p.X + p.Y*p.Y }

// left returns p turned by 90°.
func (p Point) left() Point { return Point{-p.Y, p.X} }

// right returns p turned by −90°.
func (p Point) right() Point { return Point{p.Y, -p.X} }

// turned returns p turned by a number of quarter turns.
func (p Point) turned(quarters int) Point {
	for range quarters & 3 {
		p = p.left()
	}
	return p
}

// quadrant returns the number of quarter turns that carry a point with X > 0 and Y ≥ 0 to p.
func (p Point) quadrant() int {
	switch {
	case p.X > 0 && p.Y >= 0:
		return 0
	case p.Y > 0:
		return 1
	case p.X < 0:
		return 2
	}
	return 3
}

// cornerInside reports whether the pixel corner (x + ½, y + ½) lies inside the circle of squared radius r2:
// the function F of section 6.2. The corner's squared distance is x² + x + y² + y + ½, so it is never on the
// circle (Lemma 10).
func cornerInside(x, y, r2 int64) bool { return x*(x+1)+y*(y+1) < r2 }
