// Package outline finds the motion of things that have edges but no texture, such as backlit parts.
//
// An edge point is matched along its normal only. A rim or a straight side may therefore slide along itself, and
// the angle is left to the edges that cannot.
package outline

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Edge is a point on an outline.
type Edge struct {
	At geom.Point
	// Normal is the unit vector across the edge, towards its brighter side.
	Normal geom.Point
	// Slope is how steeply the brightness rises there, in grey levels a pixel.
	Slope float64
}

const (
	// margin is how far from the border the gradient and its neighbours are known.
	margin = 4
	// An edge must be this many times as steep as the median pixel, and this share of the steepest edges.
	aboveNoise, ofSteepest = 5, 0.1
	leastSlope             = 1.5
	// The noise is told in blocks of this side, from every probe-th pixel of every probe-th row.
	block, probe = 16, 4
	// unit is the gradient's value for a slope of one.
	unit = 2 * 256
)

// Trace returns about one point for each pixel along the edges, where mask is nil or not zero. They are the maxima of
// the gradient, placed to a fraction of a pixel as by Devernay. The images start at (0, 0) and have no padding.
func Trace(img, mask *image.Gray) []Edge {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	if min(w, h) <= 2*margin {
		return nil
	}
	g := gradient{smooth(img), w}
	least := g.thresholds()
	var edges []Edge
	var slopes []float64
	for y := margin; y < h-margin; y++ {
		row := least[y/block]
		for i := y*w + margin; i < (y+1)*w-margin; i++ {
			if gx, gy := g.at(i); gx*gx+gy*gy > row[(i-y*w)/block] && (mask == nil || mask.Pix[i] != 0) {
				if e, ok := g.ridge(i); ok {
					edges, slopes = append(edges, e), append(slopes, e.Slope)
				}
			}
		}
	}
	steep, kept := lists.Quantile(slopes, 0.98), edges[:0]
	for _, e := range edges {
		if e.Slope >= ofSteepest*steep {
			kept = append(kept, e)
		}
	}
	return kept
}

// smooth returns 256 times the image under a binomial kernel, whose deviation is one pixel.
func smooth(img *image.Gray) []uint16 {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	out, column := make([]uint16, w*h), make([]uint16, w)
	for y := 2; y < h-2; y++ {
		row := func(dy int) []uint8 { return img.Pix[(y+dy)*w:][:len(column)] }
		a, b, c, d, e := row(-2), row(-1), row(0), row(1), row(2)
		for x := range column {
			column[x] = uint16(a[x]) + uint16(e[x]) + 4*(uint16(b[x])+uint16(d[x])) + 6*uint16(c[x])
		}
		to := out[y*w+2:][:w-4]
		for x := range to {
			v := column[x : x+5]
			to[x] = v[0] + v[4] + 4*(v[1]+v[3]) + 6*v[2]
		}
	}
	return out
}

type gradient struct {
	values []uint16
	width  int
}

func (g gradient) at(i int) (x, y int) {
	return int(g.values[i+1]) - int(g.values[i-1]), int(g.values[i+g.width]) - int(g.values[i-g.width])
}

func (g gradient) power(i int) float64 {
	x, y := g.at(i)
	return float64(x*x + y*y)
}

// thresholds returns the power that an edge needs in each block. A block's own power is that of its noise and its texture, so the quietest
// one beside it tells the noise best. The outline of a plain thing is then traced whole, however busy the scene behind it.
func (g gradient) thresholds() [][]int {
	height := len(g.values) / g.width
	rows, columns, typical := (height+block-1)/block, (g.width+block-1)/block, g.typicalPower()
	quiet := lists.Map(lists.All(rows), func(int) []float64 { return slices.Repeat([]float64{typical}, columns) })
	for top := block; top+block+margin <= height; top += block {
		for left := block; left+block+margin <= g.width; left += block {
			const across = block / probe
			mean := 0.0
			for k := range across * across {
				mean += g.power((top+k/across*probe)*g.width+left+k%across*probe) / (across * across)
			}
			for _, row := range quiet[top/block-1 : top/block+2] {
				for x := left/block - 1; x <= left/block+1; x++ {
					row[x] = min(row[x], mean)
				}
			}
		}
	}
	return lists.Map(quiet, func(row []float64) []int {
		return lists.Map(row, func(power float64) int { return int(max(aboveNoise*aboveNoise*power, unit*unit*leastSlope*leastSlope)) })
	})
}

// typicalPower is that of the noise, or of the texture, whichever fills the image.
func (g gradient) typicalPower() float64 {
	var powers []float64
	height := len(g.values) / g.width
	step := int(math.Sqrt(float64(len(g.values))/1000)) + 1
	for y := margin; y < height-margin; y += step {
		for x := margin; x < g.width-margin; x += step {
			powers = append(powers, g.power(y*g.width+x))
		}
	}
	// In a textured scene, the quieter parts still tell the noise.
	return min(lists.Median(powers), 6.6*lists.Quantile(powers, 0.1))
}

// ridge returns the edge at a pixel, if the gradient peaks there along the axis nearest to its direction.
func (g gradient) ridge(i int) (Edge, bool) {
	gx, gy := g.at(i)
	step, axis := 1, geom.Point{X: 1}
	if gy*gy > gx*gx {
		step, axis = g.width, geom.Point{Y: 1}
	}
	before, peak, after := g.power(i-step), g.power(i), g.power(i+step)
	if peak <= before || peak < after {
		return Edge{}, false
	}
	// The profile is close to a Gaussian, whose logarithm is a parabola.
	rise, fall := math.Log(peak/max(before, peak/400)), math.Log(peak/max(after, peak/400))
	offset := (rise - fall) / (2 * (rise + fall))
	at := geom.Point{X: float64(i % g.width), Y: float64(i / g.width)}.Add(axis.Mul(offset))
	normal := g.direction(i)
	return Edge{at, normal.Mul(1 / normal.Norm()), math.Sqrt(peak) / unit}, normal.Norm() > 0
}

// direction is the gradient with Scharr's weights, whose direction hardly leans towards the axes.
func (g gradient) direction(i int) geom.Point {
	x, y := g.at(i)
	above, _ := g.at(i - g.width)
	below, _ := g.at(i + g.width)
	_, left := g.at(i - 1)
	_, right := g.at(i + 1)
	return geom.Point{X: float64(10*x + 3*(above+below)), Y: float64(10*y + 3*(left+right))}
}
