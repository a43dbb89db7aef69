package scene

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Sky is a star field, and the flaws of the camera that looks at it.
type Sky struct {
	Size image.Point
	// Stars count from the middle of the field, and Peaks are their heights in grey levels.
	Stars []geom.Point
	Peaks []float64
	// Hot pixels stay in place, and so does Glow, by which the background rises from left to right.
	Hot  []image.Point
	Glow float64
}

// NewSky returns a field with about so many stars in a frame, and as many again around it.
func NewSky(size image.Point, stars, hot int, random *rand.Rand) Sky {
	s, side := Sky{Size: size}, 1.1*math.Hypot(float64(size.X), float64(size.Y))
	for range int(float64(stars) * side * side / float64(size.X*size.Y)) {
		s.Stars = append(s.Stars, geom.Point{X: random.Float64() - 0.5, Y: random.Float64() - 0.5}.Mul(side))
		s.Peaks = append(s.Peaks, 25/math.Pow(0.01+random.Float64(), 0.7))
	}
	for range hot {
		s.Hot = append(s.Hot, image.Pt(random.IntN(size.X), random.IntN(size.Y)))
	}
	return s
}

// Shoot takes a frame in which the field is turned by deg, zoomed and shifted.
func (s Sky) Shoot(deg, zoom float64, shift geom.Point, random *rand.Rand) *image.Gray {
	img, view := Even(s.Size, 0), geom.Turn(deg, zoom, geom.Point{}, geom.Centre(s.Size.X, s.Size.Y).Add(shift))
	light := make([]float64, len(img.Pix))
	for i, star := range s.Stars {
		at := view.Apply(star)
		box := image.Rect(-6, -6, 8, 8).Add(image.Pt(int(at.X), int(at.Y))).Intersect(img.Rect)
		for k := range box.Dx() * box.Dy() {
			x, y := box.Min.X+k%box.Dx(), box.Min.Y+k/box.Dx()
			d := geom.Point{X: float64(x), Y: float64(y)}.Sub(at)
			light[y*s.Size.X+x] += s.Peaks[i] * math.Exp(-geom.Dot(d, d)/3)
		}
	}
	for _, p := range s.Hot {
		light[p.Y*s.Size.X+p.X] += 170
	}
	for i, v := range light {
		img.Pix[i] = level(18 + v + s.Glow*float64(i%s.Size.X)/float64(s.Size.X) + 3*random.NormFloat64())
	}
	return img
}
