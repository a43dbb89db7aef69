package scene

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Valley draws all that is seen from a balloon over a land ringed by mountains, as longitude against latitude.
// Only the band within reach radians of the horizon is filled.
func Valley(seed uint64, width int, reach float64) *image.RGBA {
	picture, v := image.NewRGBA(image.Rect(0, 0, width, width/2)), valley{land(seed)}
	step := 2 * math.Pi / float64(width-1)
	_ = work.Each(context.Background(), width/2, func(y int) error { // nothing in it fails
		for x, up := 0, math.Pi/2-float64(y)*step; x < width && math.Abs(up) < reach; x++ {
			var sum rgb
			for k, d := range [4]geom.Point{{X: -0.37, Y: -0.12}, {X: 0.12, Y: -0.37}, {X: 0.37, Y: 0.12}, {X: -0.12, Y: 0.37}} {
				sum = sum.over(v.at((float64(x)+d.X)*step, up+d.Y*step), 1/float64(k+1))
			}
			copy(picture.Pix[picture.PixOffset(x, y):], []uint8{level(sum[0]), level(sum[1]), level(sum[2]), 255})
		}
		return nil
	})
	return picture
}

type valley struct{ land }

var haze = rgb{205, 218, 230}

// altitude is the balloon's, in pixels of the land.
const altitude = 420

func (v valley) at(longitude, up float64) rgb {
	sin, cos := math.Sincos(longitude)
	heading := geom.Point{X: sin, Y: cos}
	if foot := -0.1 - 0.03*v.noise(heading, 0.3, 3, 40); up < foot {
		far := altitude / math.Tan(-up)
		return v.land.at(heading.Mul(far)).over(haze, 1-math.Exp(-far/14000))
	}
	for ridge := range 3 {
		// A slope is sampled on a circle that grows with the height, so that it has no seam.
		k, on := float64(ridge), heading.Mul(1.5+float64(ridge)+up*(1.5+float64(ridge)))
		crest := -0.1 + 0.065*k + (0.05+0.04*k)*(0.5+2*v.noise(heading, 0.34, 7, 50+10*ridge))
		if up < crest {
			relief := v.noise(on, 0.16, 5, 90) - v.noise(on.Add(geom.Point{X: 0.012, Y: 0.008}), 0.16, 5, 90)
			c := rgb{62, 98, 60}.over(rgb{120, 116, 116}, k/2)
			c = c.over(rgb{246, 247, 252}, min(max(40*(up-0.085+0.12*v.noise(on, 0.1, 4, 95)), 0), 1))
			return c.lit(1+2.4*relief).over(haze, 0.2+0.13*k)
		}
	}
	sky := haze.over(rgb{70, 125, 205}, min(2*math.Max(up, 0), 1))
	cloud := v.noise(heading.Mul(1/(math.Max(up, 0)+0.12)), 0.9, 6, 100)
	return sky.over(rgb{252, 250, 246}.lit(1-0.5*max(cloud-0.15, 0)), min(max(6*cloud-0.1, 0), 0.95))
}
