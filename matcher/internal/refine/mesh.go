package refine

import (
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// meshCells is how many cells a mesh has along each side.
const meshCells = 20

// mesh stands in for a costly mapping where a pixel's error does not matter.
type mesh struct {
	cell  geom.Point
	nodes [meshCells + 1][meshCells + 1]geom.Point
	// anchor is a node in the middle of the overlap, and overlaps false if there is none.
	anchor   geom.Point
	overlaps bool
}

func newMesh(along motion.Mapping, a, b *frame.Frame) *mesh {
	m := &mesh{cell: geom.Point{X: float64(a.Size.X) / meshCells, Y: float64(a.Size.Y) / meshCells}}
	var inside []geom.Match
	for y := range m.nodes {
		for x := range m.nodes[y] {
			p := geom.Point{X: float64(x) * m.cell.X, Y: float64(y) * m.cell.Y}
			if m.nodes[y][x] = along.Apply(p); b.Room(m.nodes[y][x]) >= 0 {
				inside = append(inside, geom.Match{A: p})
			}
		}
	}
	if m.overlaps = len(inside) > 0; m.overlaps {
		m.anchor = inside[geom.Nearest(inside, geom.Centroid(inside).A, make([]int, 1))[0]].A
	}
	return m
}

// Apply takes a point of the first frame.
func (m *mesh) Apply(p geom.Point) geom.Point {
	u, v := p.X/m.cell.X, p.Y/m.cell.Y
	x, y := min(int(u), meshCells-1), min(int(v), meshCells-1)
	u, v = u-float64(x), v-float64(y)
	top, bottom := m.nodes[y][x].Mul(1-u).Add(m.nodes[y][x+1].Mul(u)), m.nodes[y+1][x].Mul(1-u).Add(m.nodes[y+1][x+1].Mul(u))
	return top.Mul(1 - v).Add(bottom.Mul(v))
}
