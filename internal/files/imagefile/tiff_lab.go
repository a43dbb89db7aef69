package imagefile

import (
	"math"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
)

// From X/Xn, Y/Yn and Z/Zn to linear sRGB. Each row sums to 1, so the white of Lab is that of sRGB. The matrix for D50
// includes the Bradford adaptation.
var (
	fromD65 = [3][3]float64{{3.079955, -1.537139, -0.542816}, {-0.921259, 1.876011, 0.045248}, {0.052887, -0.204026, 1.151139}}
	fromD50 = [3][3]float64{{3.021726, -1.616867, -0.404859}, {-0.943748, 1.916142, 0.027606}, {0.069371, -0.228991, 1.159620}}
)

// labToRGB converts a stored pixel to sRGB. libtiff's own conversion does not adapt the white, which gives a yellow cast.
func (p *tiffPage) labToRGB(dst, stored []float64, white float64) {
	matrix := &fromD65
	if p.d50 {
		matrix = &fromD50
	}
	l, a, b := p.labOf(stored)
	fy := (l + 16) / 116
	xyz := [3]float64{labInverse(fy + a/500), labInverse(fy), labInverse(fy - b/200)}
	for c, row := range matrix {
		dst[c] = white * encodeSRGB(row[0]*xyz[0]+row[1]*xyz[1]+row[2]*xyz[2])
	}
}

func (p *tiffPage) labOf(stored []float64) (l, a, b float64) {
	if p.Number == libtiff.Float {
		return stored[0], stored[1], stored[2]
	}
	half := 1 << (p.Bits - 1)
	chroma := func(v int) float64 {
		if p.Colour == libtiff.Lab {
			v ^= half
		}
		return (float64(v)/float64(half) - 1) * 128
	}
	return 100 * stored[0] / p.top(), chroma(int(stored[1])), chroma(int(stored[2]))
}

func labInverse(f float64) float64 {
	const knee = 6.0 / 29
	if f > knee {
		return f * f * f
	}
	return 3 * knee * knee * (f - 4.0/29)
}

// encodeSRGB clips to the range 0 to 1.
func encodeSRGB(linear float64) float64 {
	switch {
	case linear >= 1:
		return 1
	case linear > 0.0031308:
		return 1.055*math.Pow(linear, 1/2.4) - 0.055
	case linear > 0:
		return 12.92 * linear
	}
	return 0
}
