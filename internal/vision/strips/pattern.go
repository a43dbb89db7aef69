package strips

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

// Pattern is the fine structure that a camera adds to every tile: dust, hot pixels, the uneven gain of its pixels.
// The zero value is none.
type Pattern struct {
	band cv.Plane
	// Strong is set if there is enough of it for tiles that show different things to match where they lie.
	Strong bool
}

const (
	// LeastTiles is the fewest tiles that tell a pattern from what they show.
	LeastTiles = 4
	// EnoughTiles is as many as are of use.
	EnoughTiles = 20
	// agreementSide is the side of the squares over which two halves of the tiles are compared.
	agreementSide = 11
)

// NewPattern estimates the pattern from the bands of tiles of one size. The median of a few tiles holds a trace of
// each one's specimen, which would show up as a match at the stage's own step. So it counts only as far as the medians
// of two halves of the tiles agree.
func NewPattern(bands []cv.Plane) (Pattern, error) {
	if len(bands) < LeastTiles {
		return Pattern{}, nil
	}
	first, second := median(bands[:len(bands)/2]), median(bands[len(bands)/2:])
	band := cv.NewPlane(first.Size)
	for i := range band.Pix {
		band.Pix[i] = (first.Pix[i] + second.Pix[i]) / 2
	}
	shared, err := localProduct(first, second, agreementSide)
	if err != nil {
		return Pattern{}, err
	}
	power, err := localProduct(band, band, agreementSide)
	if err != nil {
		return Pattern{}, err
	}
	for i, p := range power.Pix {
		band.Pix[i] *= min(max(shared.Pix[i], 0)/(max(p, 0)+1e-30), 1)
	}
	if stoodStill(band, bands) {
		return Pattern{}, nil
	}
	return Pattern{band, energy(band.Pix) > 0.03*lists.Median(energies(bands))}, nil
}

// median returns the middle value of the planes at each pixel.
func median(planes []cv.Plane) cv.Plane {
	out, rows := cv.NewPlane(planes[0].Size), make([][]int32, len(planes))
	for k := range rows {
		rows[k] = make([]int32, out.Size.X)
	}
	for y := range out.Size.Y {
		// An insertion sort of whole rows, on integers, has no branch to mispredict.
		for k, p := range planes {
			for x, v := range p.Row(y) {
				rows[k][x] = ordered(int32(math.Float32bits(v)))
			}
			for ; k > 0; k-- {
				lower, upper := rows[k-1], rows[k][:len(rows[k-1])]
				for x, v := range lower {
					lower[x], upper[x] = min(v, upper[x]), max(v, upper[x])
				}
			}
		}
		value := func(k, x int) float32 { return math.Float32frombits(uint32(ordered(rows[k][x]))) }
		for x, to := 0, out.Row(y); x < len(to); x++ {
			to[x] = (value(len(rows)/2, x) + value((len(rows)-1)/2, x)) / 2
		}
	}
	return out
}

// ordered maps the bits of floats to integers in the same order, and back.
func ordered(bits int32) int32 { return bits ^ int32(uint32(bits>>31)>>1) }

// stoodStill reports whether the supposed pattern is the scene: it makes up most of what most rows of most tiles show,
// where dust and hot pixels are few and far between.
func stoodStill(pattern cv.Plane, bands []cv.Plane) bool {
	const piece = 16 // pixels of a row
	explained, pieces := 0, 0
	for _, band := range bands {
		for i := 0; i+piece <= len(band.Pix); i += 7 * piece {
			var rest float64
			for k, v := range band.Pix[i : i+piece] {
				rest += float64((v - pattern.Pix[i+k]) * (v - pattern.Pix[i+k]))
			}
			if pieces++; rest < 0.1*energy(band.Pix[i:i+piece]) {
				explained++
			}
		}
	}
	return 2*explained > pieces
}

func energies(planes []cv.Plane) []float64 {
	out := make([]float64, len(planes))
	for k, p := range planes {
		out[k] = energy(p.Pix)
	}
	return out
}

func energy(values []float32) (sum float64) {
	for _, v := range values {
		sum += float64(v) * float64(v)
	}
	return sum
}
