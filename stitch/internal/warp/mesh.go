package warp

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// mesh is the chart of an image that any smooth mapping places. It is bilinear between its nodes.
type mesh struct {
	bounds  image.Rectangle // the first node is on its first pixel
	log     int             // nodes are 2^log pixels apart
	columns int
	nodes   []node
	// tear is how far apart a cell's nodes must be to lie on different sides of a tear in the mapping, such as the point
	// behind a fisheye. Nothing between them is in the image.
	tear float32
	// centre and radii are those of the image circle in the shrunk image. The radii are zero if it has none.
	centre, radii node
	// whole and unmarked are the image's pixels, with and without its marks.
	whole, unmarked rows
}

// node is a place in the shrunk image, or NaN for none.
type node struct{ u, v float32 }

// rows are runs in order, with the index of the first in each row and one for the end.
type rows struct {
	runs  []pixel.Run
	first []int32
}

// meshError is how far, in pixels of the shrunk image, interpolation may stray from the mapping.
const meshError = 0.05

func newMesh(v *View, g Grid) *mesh {
	m := &mesh{bounds: v.Bounds, log: meshLog(v, g), tear: float32(min(v.Size.X, v.Size.Y)/2 + 2)}
	m.columns = (m.bounds.Dx()-1)>>m.log + 2
	m.nodes = make([]node, m.columns*((m.bounds.Dy()-1)>>m.log+2))
	fromGrid, shrink := zoom(g.Scale).Inverse(), zoom(v.shrinkage())
	for i := range m.nodes {
		at := m.bounds.Min.Add(image.Pt(i%m.columns<<m.log, i/m.columns<<m.log))
		m.nodes[i] = node{float32(math.NaN()), float32(math.NaN())}
		if p, ok := v.Image.Mapping.ToImage(fromGrid.Apply(geom.Point{X: float64(at.X), Y: float64(at.Y)})); ok {
			p = shrink.Apply(p)
			m.nodes[i] = node{float32(p.X), float32(p.Y)}
		}
	}
	centre, radii := shrink.Apply(v.Image.Circle.Centre()), v.shrinkage().Mul(v.Image.Circle.Radius)
	m.centre, m.radii = node{float32(centre.X), float32(centre.Y)}, node{float32(radii.X), float32(radii.Y)}
	frame := outline(shrink, image.Rectangle{Max: v.Image.Size})
	m.whole = m.trace(frame, 1, v.smeared(shrink, v.Image.Hidden))
	if m.unmarked = m.whole; len(v.Image.Marks) > len(v.Image.Hidden) || m.radii.u > 0 {
		m.unmarked = m.trace(frame, 1-geom.DimRim, v.smeared(shrink, v.Image.Marks))
	}
	return m
}

// meshLog chooses the spacing h of the nodes. Interpolation errs by h²/8 times the mapping's second derivative. A
// cell is also kept small beside the image, since a mapping need not have a place for a node far outside it.
func meshLog(v *View, g Grid) int {
	scale, k := min(g.Scale.X, g.Scale.Y), v.shrinkage()
	bend := v.Image.bend * max(k.X, k.Y) / (scale * scale)
	side := float64(min(v.Image.Size.X, v.Image.Size.Y)) * v.Image.zoom.X * scale
	return max(0, math.Ilogb(min(math.Sqrt(8*meshError/bend), side/16, 64)))
}

// trace finds the pixels that fall within a frame and within a share of the image circle, and miss some marks. All are upright rectangles.
func (m *mesh) trace(frame quad, share float32, marks []quad) rows {
	out, rects := rows{first: []int32{0}}, append([]quad{frame}, marks...)
	spans := make([][]span, len(rects))
	var row, gaps []pixel.Run
	for y := m.bounds.Min.Y; y < m.bounds.Max.Y; y++ {
		if d := y - m.bounds.Min.Y; m.fraction(d) == 0 {
			for k, r := range rects {
				spans[k] = m.spans(spans[k][:0], d>>m.log, r)
			}
		}
		row = m.inside(row[:0], spans[0], y, frame)
		if m.radii.u > 0 {
			row = m.encircled(row, y, share)
		}
		for k, mark := range marks {
			gaps = m.inside(gaps[:0], spans[k+1], y, mark)
			for _, gap := range gaps {
				row = pixel.Without(row, gap)
			}
		}
		out.runs = append(out.runs, row...)
		out.first = append(out.first, int32(len(out.runs)))
	}
	return out
}

// encircled returns the parts of a row's runs that fall within a share of the image circle.
func (m *mesh) encircled(runs []pixel.Run, y int, share float32) (kept []pixel.Run) {
	unit := func(column int) geom.Point {
		n := m.between(column, y)
		return geom.Point{X: float64((n.u - m.centre.u) / (share * m.radii.u)), Y: float64((n.v - m.centre.v) / (share * m.radii.v))}
	}
	side := 1 << m.log
	for _, run := range runs {
		for column := (int(run.X0) - m.bounds.Min.X) >> m.log; m.bounds.Min.X+column*side < int(run.X1); column++ {
			// The line from + t·step meets the unit circle at nearest ± half.
			from := unit(column)
			step := unit(column + 1).Sub(from)
			length := geom.Dot(step, step) + math.SmallestNonzeroFloat32
			nearest := -geom.Dot(from, step) / length
			half := math.Sqrt(nearest*nearest + (1-geom.Dot(from, from))/length)
			if math.IsNaN(half) {
				continue
			}
			x0, x1 := centresBetween(max(nearest-half, -1)*float64(side), min(nearest+half, 2)*float64(side))
			kept = joined(kept, pixel.NewRun(y, max(x0, 0), min(x1, side)).Moved(m.bounds.Min.X+column*side).Clip(run))
		}
	}
	return kept
}

// joined appends a run, or lengthens the last one if it meets that.
func joined(runs []pixel.Run, run pixel.Run) []pixel.Run {
	if n := len(runs); n > 0 && runs[n-1].X1 == run.X0 && !run.Empty() {
		runs[n-1].X1 = run.X1
	} else if !run.Empty() {
		runs = append(runs, run)
	}
	return runs
}

// span is some cells of the mesh in a row that are wholly in a rectangle, or a single one that may be so in part.
type span struct {
	from, to int
	whole    bool
}

// spans appends those of a row of cells.
func (m *mesh) spans(spans []span, row int, r quad) []span {
	top, bottom := m.nodes[row*m.columns:], m.nodes[(row+1)*m.columns:]
	for i := range m.columns - 1 {
		a, b, c, d := beyond(top[i], r), beyond(top[i+1], r), beyond(bottom[i], r), beyond(bottom[i+1], r)
		switch n, whole := len(spans), a|b|c|d == 0; {
		case a&b&c&d != 0:
		case min(a, b, c, d) != 0 && max(apart(top[i], bottom[i+1]), apart(top[i+1], bottom[i])) > m.tear:
		case whole && n > 0 && spans[n-1].whole && spans[n-1].to == i:
			spans[n-1].to++
		default:
			spans = append(spans, span{i, i + 1, whole})
		}
	}
	return spans
}

func apart(a, b node) float32 { return max(pixel.Abs(a.u-b.u), pixel.Abs(a.v-b.v)) }

// beyond has a bit for each side of a rectangle that a node is not within.
func beyond(n node, r quad) (sides uint8) {
	u, v := float64(n.u), float64(n.v)
	for k, within := range [4]bool{u >= r[0].X, u <= r[2].X, v >= r[0].Y, v <= r[2].Y} {
		if !within {
			sides |= 1 << k
		}
	}
	return sides
}

// between returns the place of the pixel in row y that is in a column of nodes.
func (m *mesh) between(column, y int) node {
	y -= m.bounds.Min.Y
	i, t := y>>m.log*m.columns+column, m.fraction(y)
	return mix(m.nodes[i], m.nodes[i+m.columns], t)
}

// fraction returns how far a pixel is from one node to the next, given its distance from the first.
func (m *mesh) fraction(d int) float32 { return float32(d&(1<<m.log-1)) / float32(int(1)<<m.log) }

func mix(a, b node, t float32) node { return node{a.u + t*(b.u-a.u), a.v + t*(b.v-a.v)} }

// inside appends the pixels of a row that fall within a rectangle, given its spans there.
func (m *mesh) inside(runs []pixel.Run, spans []span, y int, r quad) []pixel.Run {
	lo, hi, side := node{float32(r[0].X), float32(r[0].Y)}, node{float32(r[2].X), float32(r[2].Y)}, 1<<m.log
	for _, s := range spans {
		run := pixel.NewRun(y, 0, (s.to-s.from)*side)
		if !s.whole {
			a, b := m.between(s.from, y), m.between(s.to, y)
			u0, u1 := crossing(a.u, b.u, lo.u, hi.u)
			v0, v1 := crossing(a.v, b.v, lo.v, hi.v)
			x0, x1 := centresBetween(float64(max(u0, v0))*float64(side), float64(min(u1, v1))*float64(side))
			run = run.Clip(pixel.NewRun(y, x0, x1))
		}
		runs = joined(runs, run.Moved(m.bounds.Min.X+s.from*side))
	}
	return runs
}

// crossing returns the part of 0 ≤ t ≤ 1 for which a + t(b − a) is from lo to hi. It is empty if a or b is NaN.
func crossing(a, b, lo, hi float32) (from, to float32) {
	switch {
	case a >= lo && a <= hi && b >= lo && b <= hi:
		return 0, 1
	case a < b && a <= hi && b >= lo:
		return max(0, (lo-a)/(b-a)), min(1, (hi-a)/(b-a))
	case a > b && b <= hi && a >= lo:
		return max(0, (hi-a)/(b-a)), min(1, (lo-a)/(b-a))
	}
	return 1, 0
}

func (m *mesh) row(runs []pixel.Run, y int, marked bool) []pixel.Run {
	r := &m.unmarked
	if marked {
		r = &m.whole
	}
	y -= m.bounds.Min.Y
	return append(runs, r.runs[r.first[y]:r.first[y+1]]...)
}

func (m *mesh) at(x, y int) geom.Point {
	x -= m.bounds.Min.X
	p := mix(m.between(x>>m.log, y), m.between(x>>m.log+1, y), m.fraction(x))
	return geom.Point{X: float64(p.u), Y: float64(p.v)}
}
