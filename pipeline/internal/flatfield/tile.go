package flatfield

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// side is how many cells a tile is reduced to, across and down.
const (
	side  = 32
	cells = side * side
)

// LeastSide is the side, in pixels, of the smallest tile whose shading is estimated.
const LeastSide = 2 * side

// Tile is a placed tile, reduced to what an estimate needs.
type Tile struct {
	size  image.Point
	place geom.Transform
	// means holds the mean of each cell in each colour. It is NaN if the cell is largely saturated or transparent.
	means [][]float64
}

// NewTile reduces an image whose sides are at least LeastSide. Place carries its pixels to the mosaic.
func NewTile(p *picture.Picture, place geom.Transform) Tile {
	p = picture.Of(p)
	t, n := Tile{p.Size(), place, make([][]float64, p.Colours())}, p.Bands()
	counts, spoilt, summed := make([]int, cells), make([]int, cells), make([]float64, cells)
	_, white := p.Sample.Limits()
	for c := range t.means {
		t.means[c] = make([]float64, cells)
	}
	var row []float64
	for y := 0; y < t.size.Y; y += 1 + t.size.Y/512 {
		row = picture.Read(p, p.Rect.Min.Y+y, row)
		for x := range t.size.X {
			cell, pixel := y*side/t.size.Y*side+x*side/t.size.X, row[n*x:][:n]
			holds := picture.Holds(p, pixel)
			if counts[cell]++; !holds || pixel[len(t.means)/2] >= white {
				spoilt[cell]++
			}
			if holds {
				summed[cell]++
				for c := range t.means {
					t.means[c][cell] += pixel[c]
				}
			}
		}
	}
	for _, means := range t.means {
		for i := range means {
			if means[i] /= summed[i]; 4*spoilt[i] > counts[i] {
				means[i] = math.NaN()
			}
		}
	}
	return t
}

// centreOf returns the middle of a cell, in coordinates that run from −1 to 1 over a tile.
func centreOf(cell int) geom.Point {
	return geom.Point{X: float64(2*(cell%side)+1)/side - 1, Y: float64(2*(cell/side)+1)/side - 1}
}

// toMosaic returns the map from the coordinates of centreOf to the mosaic.
func (t Tile) toMosaic() geom.Transform {
	w, h := float64(t.size.X), float64(t.size.Y)
	return t.place.Mul(geom.Transform{{w / 2, 0, (w - 1) / 2}, {0, h / 2, (h - 1) / 2}, {0, 0, 1}})
}

// valueAt interpolates between the cells. It is NaN beyond the middles of the outer ones.
func valueAt(values []float64, p geom.Point) float64 {
	x, y := (p.X+1)*side/2-0.5, (p.Y+1)*side/2-0.5
	if !(x >= 0 && y >= 0 && x < side-1 && y < side-1) {
		return math.NaN()
	}
	v, fx, fy := values[int(y)*side+int(x):], x-math.Floor(x), y-math.Floor(y)
	return (v[0]*(1-fx)+v[1]*fx)*(1-fy) + (v[side]*(1-fx)+v[side+1]*fx)*fy
}

// observation is a cell of one tile that another shows too, at a place of its own.
type observation struct {
	tile, cell, other int
	at                geom.Point
}

// observations returns the cells that lie in the overlaps, thinned out evenly if there are very many.
func observations(tiles []Tile) (all []observation) {
	const most = 6000
	for i, a := range tiles {
		for j, b := range tiles {
			there := b.toMosaic().Inverse().Mul(a.toMosaic())
			if i == j || there.Apply(geom.Point{}).Norm() > 3 {
				continue
			}
			for cell := range cells {
				if p := there.Apply(centreOf(cell)); max(math.Abs(p.X), math.Abs(p.Y)) < 1-1./side {
					all = append(all, observation{i, cell, j, p})
				}
			}
		}
	}
	thinned := all[:min(len(all), most)]
	for k := range thinned {
		thinned[k] = all[k*len(all)/len(thinned)]
	}
	return thinned
}
