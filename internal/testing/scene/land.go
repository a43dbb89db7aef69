// Package scene draws a made-up countryside from the air, and photographs it with cameras whose motion is known.
// Tests, benchmarks and the demo take their truth from it.
package scene

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Land draws the countryside of a seed. Fields are about 90 pixels across at any size.
func Land(seed uint64, width, height int) *image.RGBA {
	img := image.NewRGBA(image.Rect(0, 0, width, height))
	_ = work.Each(context.Background(), height, func(y int) error { // nothing in it fails
		for x := range width {
			c := land(seed).at(geom.Point{X: float64(x), Y: float64(y)})
			copy(img.Pix[img.PixOffset(x, y):], []uint8{level(c[0]), level(c[1]), level(c[2]), 255})
		}
		return nil
	})
	return img
}

func level(v float64) uint8 { return uint8(min(max(v+0.5, 0), 255)) }

type rgb [3]float64

// over paints d on c, covering the given share of the pixel.
func (c rgb) over(d rgb, share float64) rgb {
	k := min(max(share, 0), 1)
	return rgb{c[0] + k*(d[0]-c[0]), c[1] + k*(d[1]-c[1]), c[2] + k*(d[2]-c[2])}
}

func (c rgb) lit(k float64) rgb { return rgb{k * c[0], k * c[1], k * c[2]} }

type land uint64

// random returns a number in [0, 1) that depends on a grid point and a purpose.
func (l land) random(x, y, purpose int) float64 {
	h := uint64(l)*0x9e3779b97f4a7c15 ^ uint64(x)*0xbf58476d1ce4e5b9 ^ uint64(y)*0x94d049bb133111eb ^ uint64(purpose+1)*0xd6e8feb86659fd93
	h = (h ^ h>>32) * 0xd6e8feb86659fd93
	h = (h ^ h>>32) * 0xd6e8feb86659fd93
	return float64(h>>11) / (1 << 53)
}

// noise is smooth, between −½ and ½, with bumps of the given size and finer ones on top.
func (l land) noise(p geom.Point, size float64, octaves, purpose int) float64 {
	sum, weight := 0.0, 1.0
	for octave := range octaves {
		p = geom.Point{X: 0.8*p.X + 0.6*p.Y, Y: 0.8*p.Y - 0.6*p.X} // so that no grid shows
		x, y := math.Floor(p.X/size), math.Floor(p.Y/size)
		s, t := ease(p.X/size-x), ease(p.Y/size-y)
		at := func(dx, dy int) float64 { return l.random(int(x)+dx, int(y)+dy, 100*purpose+octave) - 0.5 }
		sum += weight * ((at(0, 0)*(1-s)+at(1, 0)*s)*(1-t) + (at(0, 1)*(1-s)+at(1, 1)*s)*t)
		size, weight = size/2.1, weight/2
	}
	return sum / (2 - 2*weight)
}

func ease(t float64) float64 { return t * t * (3 - 2*t) }

// plot is a cell of a jittered Voronoi diagram, as seen from a point in it.
type plot struct {
	x, y   int
	centre geom.Point
	edge   float64 // about how far the point is from the next plot
}

func (l land) plot(p geom.Point, size float64, purpose int) plot {
	var nearest plot
	var other geom.Point
	first, second := math.Inf(1), math.Inf(1)
	for k := range 9 {
		x, y := int(math.Floor(p.X/size))+k%3-1, int(math.Floor(p.Y/size))+k/3-1
		c := geom.Point{X: float64(x) + 0.1 + 0.8*l.random(x, y, purpose), Y: float64(y) + 0.1 + 0.8*l.random(x, y, purpose+1)}.Mul(size)
		if d := geom.Dot(c.Sub(p), c.Sub(p)); d < first {
			first, second, other, nearest = d, first, nearest.centre, plot{x: x, y: y, centre: c}
		} else if d < second {
			second, other = d, c
		}
	}
	nearest.edge = (second - first) / (2 * other.Sub(nearest.centre).Norm())
	return nearest
}

// height is below 0 under water.
func (l land) height(p geom.Point) float64 { return l.noise(p, 420, 5, 1) + 0.13 }

var crops = []rgb{{226, 198, 112}, {150, 182, 92}, {112, 160, 84}, {196, 156, 104}, {182, 198, 108}, {238, 214, 138}, {134, 172, 96}, {164, 146, 190}}

func (l land) at(p geom.Point) rgb {
	height, grain := l.height(p), l.noise(p, 9, 3, 2)
	water := rgb{122, 200, 204}.over(rgb{44, 112, 162}, -9*height).lit(1 + 0.16*grain + 0.2*l.noise(geom.Point{X: p.X / 3, Y: p.Y}, 5, 2, 3))
	if height < -0.002 {
		return water
	}
	c := l.field(p)
	lane := l.plot(p.Add(geom.Point{X: 70 * l.noise(p, 150, 2, 4), Y: 70 * l.noise(p, 150, 2, 5)}), 400, 20).edge
	c = c.over(rgb{128, 116, 96}, 5-lane).over(rgb{240, 232, 214}, 3.6-lane)
	c = rgb{238, 222, 178}.over(c, 300*(height-0.014)).lit(1 + 0.22*grain)
	if height > 0.025 && lane > 5 {
		c = l.houses(l.trees(c, p), p)
	}
	return water.over(c, 500*height+1)
}

func (l land) field(p geom.Point) rgb {
	f := l.plot(p, 90, 10)
	sin, cos := math.Sincos(math.Pi * l.random(f.x, f.y, 12))
	furrows := math.Sin((p.X*cos + p.Y*sin) * (0.6 + 0.5*l.random(f.x, f.y, 13)))
	c := crops[int(math.Pow(l.random(f.x, f.y, 14), 1.3)*float64(len(crops)))]
	return c.lit(1+0.05*furrows*l.random(f.x, f.y, 15)+0.2*l.noise(p, 45, 2, 6)).over(rgb{74, 112, 66}, 1.9-f.edge)
}

func (l land) trees(c rgb, p geom.Point) rgb {
	t := l.plot(p, 13, 30)
	if l.random(t.x, t.y, 32) > 0.03+max(9*(l.noise(t.centre, 210, 2, 7)-0.09), 0) {
		return c
	}
	d, radius := p.Sub(t.centre), 3.5+2.5*l.random(t.x, t.y, 33)
	leaves := rgb{52, 112, 68}.over(rgb{104, 146, 62}, l.random(t.x, t.y, 34)).lit(1 - 0.035*(d.X+d.Y))
	return c.over(c.lit(0.62), (radius-d.Sub(geom.Point{X: 2, Y: 2}).Norm())/2+0.5).over(leaves, radius-d.Norm()+0.5)
}

func (l land) houses(c rgb, p geom.Point) rgb {
	h := l.plot(p, 30, 40)
	if l.random(h.x, h.y, 42) > 0.015+max(8*(-l.noise(h.centre, 210, 2, 7)-0.16), 0) {
		return c
	}
	sin, cos := math.Sincos(math.Pi * l.random(h.x, h.y, 43))
	within := func(d geom.Point) float64 { return min(8.5-math.Abs(d.X*cos+d.Y*sin), 5.5-math.Abs(d.Y*cos-d.X*sin)) }
	d, roof := p.Sub(h.centre), rgb{206, 92, 66}.over(rgb{232, 146, 96}, l.random(h.x, h.y, 44))
	return c.over(c.lit(0.55), within(d.Sub(geom.Point{X: 2.5, Y: 2.5}))).over(roof.over(roof.lit(0.74), d.Y*cos-d.X*sin+0.5), within(d))
}
