package stars

import (
	"cmp"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// triangle is three stars that are near each other.
type triangle struct {
	// corners run clockwise on screen, and the first two span the longest side.
	corners [3]int
	side    float64
	// shape is where the third corner lies once the first two are carried to (0, 0) and (1, 0). No rotation, zoom
	// or shift changes it.
	shape geom.Point
	// around are other stars nearby, which can bear a match out.
	around []int
}

const (
	partners  = 5 // a star forms triangles with this many of its nearest
	witnesses = 9
)

// triangles joins neighbours among the brightest dozen stars, then among twice as many, and so on. So two frames
// share triangles even if one sees fainter stars, or a smaller part of the sky.
func triangles(points []geom.Point) []triangle {
	var out []triangle
	seen := map[[3]int]bool{}
	for count := 12; count < 2*max(len(points), 12); count *= 2 {
		bright := points[:min(count, len(points))]
		for i := range bright {
			around, most := nearest(bright, i, witnesses), partners
			if count == 12 { // Few may be shared, so none is left untried.
				around, most = nearest(bright, i, count), count
			}
			for k, j := range around[:min(most, len(around))] {
				for _, l := range around[:k] {
					if t := newTriangle(points, [3]int{i, j, l}, around); t.side > 0 && !seen[t.corners] {
						out, seen[t.corners] = append(out, t), true
					}
				}
			}
		}
	}
	return out
}

// nearest returns up to count other points, the nearest to point i first.
func nearest(points []geom.Point, i, count int) []int {
	distance := func(k int) float64 { return geom.Dot(points[k].Sub(points[i]), points[k].Sub(points[i])) }
	best := make([]int, 0, count+1)
	for k := range points {
		if d := distance(k); k != i && (len(best) < count || d < distance(best[count-1])) {
			at, _ := slices.BinarySearchFunc(best, d, func(j int, d float64) int { return cmp.Compare(distance(j), d) })
			best = slices.Insert(best, at, k)[:min(len(best)+1, count)]
		}
	}
	return best
}

func newTriangle(points []geom.Point, c [3]int, around []int) triangle {
	if p := lists.Pick(points, c[:]); geom.Cross(p[1].Sub(p[0]), p[2].Sub(p[0])) < 0 {
		c[1], c[2] = c[2], c[1]
	}
	t := triangle{around: around}
	for range 3 {
		u, v := points[c[1]].Sub(points[c[0]]), points[c[2]].Sub(points[c[0]])
		if u.Norm() > t.side {
			t.corners, t.side, t.shape = c, u.Norm(), geom.Point{X: geom.Dot(u, v), Y: geom.Cross(u, v)}.Mul(1/geom.Dot(u, u))
		}
		c = [3]int{c[1], c[2], c[0]}
	}
	return t
}
