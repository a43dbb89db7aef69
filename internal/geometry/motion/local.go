package motion

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const (
	// localCells is how many cells a local mapping has along each side.
	localCells = 6
	// localReach is the distance, as a share of the matches' extent, at which one counts for a quarter.
	localReach = 0.2
	// localMatches is the most matches that shape it.
	localMatches = 150
)

// local blends the affine maps of a grid's nodes.
type local struct {
	origin, cell geom.Point
	nodes        [localCells + 1][localCells + 1]geom.Transform
}

// Locally returns a smooth mapping that follows the matches near each place, as no one map does in a scene with parallax (moving
// least squares). It gives patches the shape that their own surface has in the second view.
func Locally(matches []geom.Match) Mapping {
	matches = lists.Evenly(matches, localMatches)
	lo, hi := geom.Point{X: math.Inf(1), Y: math.Inf(1)}, geom.Point{X: math.Inf(-1), Y: math.Inf(-1)}
	for _, m := range matches {
		lo, hi = geom.Point{X: min(lo.X, m.A.X), Y: min(lo.Y, m.A.Y)}, geom.Point{X: max(hi.X, m.A.X), Y: max(hi.Y, m.A.Y)}
	}
	l, reach := &local{origin: lo, cell: hi.Sub(lo).Mul(1.0 / localCells)}, localReach*hi.Sub(lo).Norm()
	weights := make([]float64, len(matches))
	for y := range l.nodes {
		for x := range l.nodes[y] {
			at := lo.Add(geom.Point{X: float64(x) * l.cell.X, Y: float64(y) * l.cell.Y})
			for i, m := range matches {
				d := m.A.Sub(at).Mul(1 / reach)
				weights[i] = 1 / ((1 + geom.Dot(d, d)) * (1 + geom.Dot(d, d)))
			}
			var ok bool
			if l.nodes[y][x], ok = geom.Fit(geom.Affine, matches, weights); !ok {
				similarity, _ := geom.Fit(geom.Similarity, matches, nil)
				return similarity
			}
		}
	}
	return l
}

func (l *local) Apply(p geom.Point) geom.Point {
	u, v := min(max((p.X-l.origin.X)/l.cell.X, 0), localCells), min(max((p.Y-l.origin.Y)/l.cell.Y, 0), localCells)
	if math.IsNaN(u + v) {
		return nowhere
	}
	x, y := min(int(u), localCells-1), min(int(v), localCells-1)
	u, v = u-float64(x), v-float64(y)
	row := func(y int) geom.Point { return l.nodes[y][x].Apply(p).Mul(1 - u).Add(l.nodes[y][x+1].Apply(p).Mul(u)) }
	return row(y).Mul(1 - v).Add(row(y + 1).Mul(v))
}
