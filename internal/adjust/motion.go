package adjust

import (
	"math"

	"github.com/mosaic/mosaic/internal/geom"
)

// motion is a small change of an image, in coordinates that put its corners on the unit circle: shift in x and y,
// turn, zoom, two shears and two tilts. Each model uses the first few.
type motion [8]float64

// flow returns how each part of a motion moves the point p, in x and in y.
func flow(p geom.Point) (x, y motion) {
	return motion{1, 0, p.Y, p.X, p.X, p.Y, -p.X * p.X, -p.X * p.Y},
		motion{0, 1, -p.X, p.Y, -p.Y, p.X, -p.X * p.Y, -p.Y * p.Y}
}

// generator returns the matrix G for which I + G makes the motion, to first order.
func (m motion) generator() geom.Transform {
	return geom.Transform{{m[3] + m[4], m[5] + m[2], m[0]}, {m[5] - m[2], m[3] - m[4], m[1]}, {m[6], m[7], 0}}
}

// motionOf is the inverse of generator. Multiples of the identity move nothing.
func motionOf(g geom.Transform) motion {
	return motion{
		g[0][2], g[1][2], (g[0][1] - g[1][0]) / 2, (g[0][0]+g[1][1])/2 - g[2][2],
		(g[0][0] - g[1][1]) / 2, (g[0][1] + g[1][0]) / 2, g[2][0], g[2][1],
	}
}

// transform returns the exponential of the generator. It stays within the model, and it moves a whole group of
// images together exactly, however far.
func (m motion) transform() geom.Transform {
	size := 0.0
	for _, v := range m {
		size += math.Abs(v)
	}
	_, halvings := math.Frexp(8 * size)
	halvings = max(halvings, 0)
	g, t := m.generator(), geom.Identity()
	for term := 10.0; term > 0; term-- {
		t = g.Mul(t)
		for i := range 3 {
			for j := range 3 {
				t[i][j] = math.Ldexp(t[i][j]/term, -halvings)
			}
			t[i][i]++
		}
	}
	for range halvings {
		t = t.Mul(t)
	}
	return t
}

// fromUnit maps the coordinates of a motion to the image's pixels.
func (im Image) fromUnit() geom.Transform {
	return geom.Turn(0, im.radius(), geom.Point{}, im.centre())
}

// distortion returns the two shears and two tilts of a map from unit coordinates, at the origin. They are zero
// for a similarity, and a similarity that follows the map does not change them.
func distortion(t geom.Transform) [4]float64 {
	shear := shearOf(geom.Jacobian(t, geom.Point{}))
	return [4]float64{real(shear), imag(shear), t[2][0] / t[2][2], t[2][1] / t[2][2]}
}

// shearOf returns the ratio of a linear map's mirroring part to its turning part. Its modulus is (a − b)/(a + b)
// for a map that takes a circle to an ellipse with axes a and b.
func shearOf(j [2][2]float64) complex128 {
	return complex(j[0][0]-j[1][1], j[1][0]+j[0][1]) / complex(j[0][0]+j[1][1], j[1][0]-j[0][1])
}

// warp returns roughly how many pixels the image's corners lie from where a similarity would put them.
func (im Image) warp(pose geom.Transform) float64 {
	d := distortion(pose.Mul(im.fromUnit()))
	return im.radius() * math.Sqrt(d[0]*d[0]+d[1]*d[1]+d[2]*d[2]+d[3]*d[3])
}
