package bundle

import (
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// fromUnit maps to the image's pixels the coordinates in which it takes its steps. Its corners are on their unit circle.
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
