package strips

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// border is how far a tile's edge disturbs its band, in binned pixels.
const border = 6

func overlapAt(a, b *Detail, d image.Point) image.Rectangle {
	return image.Rectangle{Max: a.size}.Intersect(image.Rectangle{Max: b.size}.Sub(d))
}

// polish measures a shift near d on one fixed part of the overlap, away from the tiles' edges. The whole overlap grows
// with the shift, which draws its peak a tenth of a pixel inward, and that would add up along a row. The rough shift
// stands if this finds no clear peak.
func polish(a, b *Detail, d image.Point, rough geom.Point) geom.Point {
	size, margin, moves := overlapAt(a, b, d).Size(), border, 1
	if min(size.X, size.Y) < 4*border {
		// All of a thin strip lies near an edge, which draws it inward by a pixel or two. Only its finest detail does not.
		along := image.Pt(2, 0)
		if size.Y > size.X {
			along = image.Pt(0, 2)
		}
		a, b, margin, moves = a.sharpened(along), b.sharpened(along), rim+1, 3
	}
	for range moves + 1 {
		inner := overlapAt(a, b, d).Inset(margin)
		if inner.Empty() {
			break
		}
		at := func(dx, dy int) float32 { return likeness(a, b, inner, d.Add(image.Pt(dx, dy))) }
		top, around := at(0, 0), [4]float32{at(-1, 0), at(1, 0), at(0, -1), at(0, 1)}
		if k := slices.Index(around[:], slices.Max(around[:])); around[k] > top {
			d = d.Add([4]image.Point{{X: -1}, {X: 1}, {Y: -1}, {Y: 1}}[k])
			continue
		}
		// About five pixels of noise share each value.
		if float64(top)*math.Sqrt(float64(inner.Dx()*inner.Dy())/5) < leastRest {
			break
		}
		return geom.Point{X: float64(d.X) + vertex(around[0], top, around[1]), Y: float64(d.Y) + vertex(around[2], top, around[3])}.Mul(float64(a.bin))
	}
	return rough
}

// likeness returns the normalised correlation over a rectangle of a.
func likeness(a, b *Detail, r image.Rectangle, d image.Point) float32 {
	product, power := products(a, b, r, d)
	_, own := products(a, a, r, image.Point{})
	return float32(float64(product) / math.Sqrt(float64(power+1)*float64(own+1)))
}

// sharpened returns the second difference along a direction.
func (d *Detail) sharpened(along image.Point) *Detail {
	out, step := &Detail{d.size, d.bin, make([]int8, len(d.pix))}, along.Y*d.size.X+along.X
	for i := step; i < len(d.pix)-step; i++ {
		out.pix[i] = int8(min(max(2*int(d.pix[i])-int(d.pix[i-step])-int(d.pix[i+step]), -127), 127))
	}
	return out
}
