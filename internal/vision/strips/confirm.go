package strips

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const (
	// A place is a square of so many blocks of so many pixels: large enough to hold a cell's nucleus wherever it lies.
	block, placeBlocks = 8, 4
	// leastRest is the score that must remain without the best places.
	leastRest = 3.5
)

// Confirm reports whether a peak still stands without its few best places. Among many comparisons of sparse tiles, one
// cell finds its double and now and then two do, which no score tells from a true overlap. It returns the exact shift.
func Confirm(a, b *Detail, p Peak, places int) (geom.Point, bool) {
	d := image.Pt(int(math.Round(p.Shift.X/float64(a.bin))), int(math.Round(p.Shift.Y/float64(a.bin))))
	overlap := overlapAt(a, b, d)
	if overlap.Empty() {
		return p.Shift, false
	}
	sums := newBlockSums(a, b, overlap, d)
	whole := sums.within(sums.bounds)
	for range places {
		sums.clear(sums.bestPlace())
	}
	if whole <= 0 || p.Score*float64(sums.within(sums.bounds))/float64(whole) < leastRest {
		return p.Shift, false
	}
	return polish(a, b, d, p.Shift), true
}

// blockSums holds the sum of the products of two details over each block of their overlap.
type blockSums struct {
	bounds image.Rectangle
	sums   []int
}

func newBlockSums(a, b *Detail, overlap image.Rectangle, d image.Point) blockSums {
	s := blockSums{bounds: image.Rectangle{Max: overlap.Size().Add(image.Pt(block-1, block-1)).Div(block)}}
	for y := overlap.Min.Y; y < overlap.Max.Y; y += block {
		for x := overlap.Min.X; x < overlap.Max.X; x += block {
			product, _ := products(a, b, image.Rect(x, y, x+block, y+block).Intersect(overlap), d)
			s.sums = append(s.sums, product)
		}
	}
	return s
}

func (s blockSums) row(r image.Rectangle, y int) []int {
	return s.sums[y*s.bounds.Dx():][r.Min.X:r.Max.X]
}

func (s blockSums) within(r image.Rectangle) (sum int) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for _, v := range s.row(r, y) {
			sum += v
		}
	}
	return sum
}

func (s blockSums) clear(r image.Rectangle) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		clear(s.row(r, y))
	}
}

func (s blockSums) bestPlace() (best image.Rectangle) {
	most := 0
	for i := range s.sums {
		x, y := i%s.bounds.Dx(), i/s.bounds.Dx()
		place := image.Rect(x, y, x+placeBlocks, y+placeBlocks).Intersect(s.bounds)
		if sum := s.within(place); sum > most {
			best, most = place, sum
		}
	}
	return best
}

// products returns the sums of a(p)·b(p+d) and of b(p+d)² over a rectangle of a.
func products(a, b *Detail, r image.Rectangle, d image.Point) (product, power int) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		other := b.pix[(y+d.Y)*b.size.X+r.Min.X+d.X:][:r.Dx()]
		for x, v := range a.pix[y*a.size.X:][r.Min.X:r.Max.X] {
			product, power = product+int(v)*int(other[x]), power+int(other[x])*int(other[x])
		}
	}
	return product, power
}
