package scene

import (
	"image"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Part is a flat shape: about how many pixels a point of the complex plane is inside it, or minus how far outside.
type Part func(z complex128) float64

// Disc returns a disc about a centre.
func Disc(centre complex128, radius float64) Part {
	return func(z complex128) float64 { return radius - math.Sqrt(real((z-centre)*cmplx.Conj(z-centre))) }
}

// Box returns a rectangle about a centre.
func Box(centre complex128, width, height float64) Part {
	return func(z complex128) float64 {
		return min(width/2-math.Abs(real(z-centre)), height/2-math.Abs(imag(z-centre)))
	}
}

// Gear returns a gear with a round bore.
func Gear(radius float64, teeth int) Part {
	depth := min(2*radius/float64(teeth), radius/8)
	rim := Disc(0, radius)
	return Part(func(z complex128) float64 {
		if math.Abs(rim(z)) > 2*depth+6 {
			return rim(z)
		}
		return (rim(z) + depth*math.Tanh(2*math.Cos(float64(teeth)*cmplx.Phase(z)))) / 2
	}).Less(Disc(0, radius/4))
}

// Less returns the part with others cut out of it.
func (p Part) Less(cuts ...Part) Part {
	return func(z complex128) float64 {
		inside := p(z)
		for _, cut := range cuts {
			inside = min(inside, -cut(z))
		}
		return inside
	}
}

// Paint draws the part on an image in a grey, turned by deg and zoomed, with its origin at a place.
func (p Part) Paint(img *image.Gray, grey, deg, zoom float64, at geom.Point) {
	back := cmplx.Rect(1/zoom, geom.Radians(deg))
	for i, v := range img.Pix {
		if inside := zoom * p(back*complex(float64(i%img.Stride)-at.X, float64(i/img.Stride)-at.Y)); inside > -5 {
			img.Pix[i] = level(float64(v) + (grey-float64(v))/(1+math.Exp(-2*min(inside, 9))))
		}
	}
}

// Backlit returns the part's silhouette, moved from the middle of the frame by shift.
func (p Part) Backlit(size image.Point, deg float64, shift geom.Point, random *rand.Rand) *image.Gray {
	img := Even(size, 220)
	p.Paint(img, 40, deg, 1, geom.Centre(size.X, size.Y).Add(shift))
	return Noisy(img, 2, random)
}

// Even returns an image of one grey.
func Even(size image.Point, grey uint8) *image.Gray {
	img := image.NewGray(image.Rectangle{Max: size})
	for i := range img.Pix {
		img.Pix[i] = grey
	}
	return img
}

// Noisy adds normal noise to an image, and returns it.
func Noisy(img *image.Gray, deviation float64, random *rand.Rand) *image.Gray {
	for i, v := range img.Pix {
		img.Pix[i] = level(float64(v) + deviation*random.NormFloat64())
	}
	return img
}
