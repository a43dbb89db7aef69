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

// labToRGB converts stored Lab samples to sRGB, with 16 bits unless they have 8. libtiff's own conversion does not
// adapt the white, which gives a yellow cast.
func (p *tiffPage) labToRGB(r raster) raster {
	out := newRaster(r.size, layout{r.channels, min(r.depth, 2)})
	matrix, white := &fromD65, float64(out.white())
	if p.d50 {
		matrix = &fromD50
	}
	for i := 0; i < r.size.X*r.size.Y*r.channels; i += r.channels {
		l, a, b := p.labAt(r, i)
		fy := (l + 16) / 116
		xyz := [3]float64{labInverse(fy + a/500), labInverse(fy), labInverse(fy - b/200)}
		for c, row := range matrix {
			out.set(out.pix, i+c, uint32(white*encodeSRGB(row[0]*xyz[0]+row[1]*xyz[1]+row[2]*xyz[2])+0.5))
		}
		switch {
		case p.alpha && p.alphaTo255 && r.depth > 1:
			out.set(out.pix, i+3, uint32(quantise(float32(r.value(r.pix, i+3)/255))))
		case p.alpha:
			out.set(out.pix, i+3, r.at(r.pix, i+3))
		}
	}
	return out
}

func (p *tiffPage) labAt(r raster, i int) (l, a, b float64) {
	if r.depth == 4 {
		return float64(floatAt(r.pix, i)), float64(floatAt(r.pix, i+1)), float64(floatAt(r.pix, i+2))
	}
	half := r.white()/2 + 1
	chroma := func(v uint32) float64 {
		if p.Colour == libtiff.Lab {
			v ^= half
		}
		return (float64(v)/float64(half) - 1) * 128
	}
	return 100 * float64(r.at(r.pix, i)) / float64(r.white()), chroma(r.at(r.pix, i+1)), chroma(r.at(r.pix, i+2))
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
