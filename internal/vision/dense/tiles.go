package dense

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of matching by tiles. Lengths are in the pixels compared.
const (
	// tiledPixels is the most pixels of the first frame that are compared.
	tiledPixels = 120_000
	// Reach is how far a tile is sought along each axis.
	Reach = 4
	// A tile is found if it correlates by leastDeviations of chance, and by under ridgeShare of that at the edge of its reach. On a
	// lone edge it correlates all along. Smoothing makes dependent of its pixels count as one.
	leastDeviations, ridgeShare, dependent = 4, 0.6, 2

	shiftsAcross = 2*Reach + 1
)

// tileSides are those of the tiles that are tried, in cells. The less two frames have in common, the larger they must be.
var tileSides = [...]int{2, 3, 4, 6, 8}

// tile holds sums over a square of the first frame.
type tile struct {
	// products are those of the two fields at every shift, and energies those of each.
	products [shiftsAcross * shiftsAcross]float32
	energies [2]float32
	// moment is the sum of the places where the frames agree, each times its weight.
	moment         geom.Point
	weight, pixels float64
}

// Tiles returns matches near a motion for frames that have too little in common for patches: the shifts at which the fields of
// large tiles correlate best. It also returns the size of the pixels compared, in those of the second frame.
func Tiles(a, b *frame.Frame, motion geom.Transform) (best []geom.Match, pixel float64, err error) {
	box := a.Bounds()
	corner := geom.Point{X: float64(box.Min.X), Y: float64(box.Min.Y)}
	zoom := geom.ScaleAt(motion, a.Centre())
	step := max(math.Sqrt(float64(box.Dx()*box.Dy())/tiledPixels), 1/zoom, 1)
	if !(step < float64(min(box.Dx(), box.Dy()))/cellSide) {
		return nil, 0, nil
	}
	size := image.Pt(int(float64(box.Dx())/step)+2*Reach, int(float64(box.Dy())/step)+2*Reach)
	toFirst := geom.Turn(0, step, geom.Point{X: Reach, Y: Reach}, corner)
	toSecond := motion.Mul(toFirst)
	for p := range polarities {
		var fields [2]field
		if fields[0], err = fieldOf(a, toFirst, size, p); err != nil {
			return nil, 0, err
		}
		if fields[1], err = fieldOf(b, toSecond, size, p); err != nil {
			return nil, 0, err
		}
		cells, columns := cellSums(fields[0], fields[1])
		for _, side := range tileSides {
			if matches := tileMatches(cells, columns, side); len(matches) > len(best) {
				best = matches
			}
		}
	}
	for i, m := range best {
		best[i] = geom.Match{A: toFirst.Apply(m.A), B: toSecond.Apply(m.B)}
	}
	return best, step * zoom, nil
}

// cellSums returns the sums of every cell that lies a reach within the fields, row by row.
func cellSums(a, b field) (cells []tile, columns int) {
	size := a[0].Size
	columns = (size.X - 2*Reach) / cellSide
	cells = make([]tile, columns*((size.Y-2*Reach)/cellSide))
	for k := range len(cells) * cellSide * cellSide {
		x, y := k%(columns*cellSide), k/(columns*cellSide)
		t, i := &cells[y/cellSide*columns+x/cellSide], (y+Reach)*size.X+x+Reach
		u, v := vector{a[0].Pix[i], a[1].Pix[i]}, vector{b[0].Pix[i], b[1].Pix[i]}
		if u == (vector{}) || v == (vector{}) {
			continue
		}
		for row := range shiftsAcross {
			at := i + (row-Reach)*size.X - Reach
			xs, ys, out := b[0].Pix[at:][:shiftsAcross], b[1].Pix[at:][:shiftsAcross], t.products[row*shiftsAcross:][:shiftsAcross]
			for column := range shiftsAcross {
				out[column] += u.x*xs[column] + u.y*ys[column]
			}
		}
		first, second := u.x*u.x+u.y*u.y, v.x*v.x+v.y*v.y
		t.energies, t.weight, t.pixels = [2]float32{t.energies[0] + first, t.energies[1] + second}, t.weight+float64(first*second), t.pixels+1
		t.moment = t.moment.Add(geom.Point{X: float64(x + Reach), Y: float64(y + Reach)}.Mul(float64(first * second)))
	}
	return cells, columns
}

// tileMatches joins the cells into tiles of a side, and returns the matches of those that are found.
func tileMatches(cells []tile, columns, side int) (matches []geom.Match) {
	across := columns/side + 1
	tiles := make([]tile, across*(len(cells)/max(columns, 1)/side+1))
	for i := range cells {
		t, c := &tiles[i/columns/side*across+i%columns/side], &cells[i]
		for k, product := range c.products {
			t.products[k] += product
		}
		t.energies = [2]float32{t.energies[0] + c.energies[0], t.energies[1] + c.energies[1]}
		t.moment, t.weight, t.pixels = t.moment.Add(c.moment), t.weight+c.weight, t.pixels+c.pixels
	}
	for i := range tiles {
		if shift, ok := tiles[i].peak(); ok {
			at := tiles[i].moment.Mul(1 / tiles[i].weight)
			matches = append(matches, geom.Match{A: at, B: at.Add(shift)})
		}
	}
	return matches
}

// peak returns the shift at which a tile correlates best, and whether it is found there.
func (t *tile) peak() (geom.Point, bool) {
	best, edge := 0, float32(0)
	for k, product := range t.products {
		if product > t.products[best] {
			best = k
		}
		if k%shiftsAcross%(2*Reach) == 0 || k/shiftsAcross%(2*Reach) == 0 {
			edge = max(edge, product)
		}
	}
	top := float64(t.products[best])
	if !(top*math.Sqrt(t.pixels/dependent/float64(t.energies[0]*t.energies[1])) > leastDeviations) || float64(edge) > ridgeShare*top {
		return geom.Point{}, false
	}
	// The vertex of the quadratic through the peak and its neighbours.
	at := func(x, y int) float64 { return float64(t.products[best+y*shiftsAcross+x]) }
	x, y := (at(1, 0)-at(-1, 0))/2, (at(0, 1)-at(0, -1))/2
	xx, yy, xy := 2*top-at(1, 0)-at(-1, 0), 2*top-at(0, 1)-at(0, -1), (at(1, -1)+at(-1, 1)-at(1, 1)-at(-1, -1))/4
	step := geom.Point{X: yy*x - xy*y, Y: xx*y - xy*x}.Mul(1 / (xx*yy - xy*xy))
	return step.Add(geom.Point{X: float64(best%shiftsAcross - Reach), Y: float64(best/shiftsAcross - Reach)}), xx*yy > xy*xy && step.Norm() < 1
}
