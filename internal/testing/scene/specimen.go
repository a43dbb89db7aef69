package scene

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Specimen is what lies on a microscope's slide, in photons.
type Specimen struct {
	Size    image.Point
	Photons []float64
}

// Cells returns so many nuclei on tissue of a brightness, whose grain is a tenth of that.
func Cells(seed uint64, size image.Point, nuclei int, tissue float64) Specimen {
	s, random, grain := Specimen{size, make([]float64, size.X*size.Y)}, rand.New(rand.NewPCG(seed, 1)), land(seed)
	for i := range s.Photons {
		s.Photons[i] = tissue * (1 + 0.6*grain.noise(geom.Point{X: float64(i % size.X), Y: float64(i / size.X)}, 6, 2, 0))
	}
	for range nuclei {
		x, y, radius, light := random.IntN(size.X), random.IntN(size.Y), 3+3*random.Float64(), 800+2000*random.Float64()
		for v := max(y-9, 0); v < min(y+10, size.Y); v++ {
			for u := max(x-9, 0); u < min(x+10, size.X); u++ {
				s.Photons[v*size.X+u] += light / (1 + math.Exp(2*(math.Hypot(float64(u-x), float64(v-y))-radius)))
			}
		}
	}
	return s
}

// Microscope takes tiles of a specimen.
type Microscope struct {
	Size image.Point
	// Vignette is the share of the light that the corners lose, and Offset what the camera adds to every pixel.
	Vignette, Offset float64
	// HotPixels is how many pixels are far too bright in every tile.
	HotPixels int
	// Noise multiplies the shot noise.
	Noise float64
}

// Light returns the share of the light that reaches a pixel. The brightest point lies a little off the middle.
func (m Microscope) Light(x, y int) float64 {
	u, v := 2*float64(x)/float64(m.Size.X)-0.9, 2*float64(y)/float64(m.Size.Y)-1
	return 1 - m.Vignette*(u*u+v*v)/2
}

// Tile returns the tile whose top-left pixel lies at a point of the specimen.
func (m Microscope) Tile(s Specimen, at image.Point) *image.Gray16 {
	tile, random := image.NewGray16(image.Rectangle{Max: m.Size}), rand.New(rand.NewPCG(uint64(at.X), uint64(at.Y)))
	for y := range m.Size.Y {
		for x := range m.Size.X {
			photons := s.Photons[(at.Y+y)*s.Size.X+at.X+x] * m.Light(x, y)
			tile.SetGray16(x, y, color.Gray16{Y: uint16(max(m.Offset+photons+m.Noise*math.Sqrt(photons+9)*random.NormFloat64()+0.5, 0))})
		}
	}
	sensor := rand.New(rand.NewPCG(0, 0))
	for range m.HotPixels {
		x, y := sensor.IntN(m.Size.X), sensor.IntN(m.Size.Y)
		tile.SetGray16(x, y, color.Gray16{Y: tile.Gray16At(x, y).Y + uint16(500+sensor.IntN(3500))})
	}
	return tile
}
