package static

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

const (
	// LeastBands is the fewest frames that tell the layer's values from what they show.
	LeastBands = 4
	// EnoughBands is as many as are of use.
	EnoughBands = 20
	// agreementSide is the side of the squares over which two halves of the frames are compared.
	agreementSide = 11
	// From strongShare of a frame's energy on, frames that show different things may match where they lie.
	strongShare = 0.03
)

// Values is the layer's part in the fine structure of a frame. The zero value is none.
type Values struct {
	band   cv.Plane
	Strong bool
}

// In returns the layer's part in the fine structure of some frames that show different things.
func (l Layer) In(bands []cv.Plane) (Values, error) {
	if l.still || len(bands) < LeastBands {
		return Values{}, nil
	}
	band, err := shared(bands)
	return Values{band, energy(band) > strongShare*lists.Median(lists.Map(bands, energy))}, err
}

// TakeFrom subtracts the values from a band of their size.
func (v Values) TakeFrom(band cv.Plane) {
	for i := 0; v.band.Size == band.Size && i < len(band.Pix); i++ {
		band.Pix[i] -= v.band.Pix[i]
	}
}

// shared returns what some bands have in common. The median of a few holds a trace of each one's scene, which would show up as a match
// at a stage's own step. So it counts only as far as the medians of two halves of them agree.
func shared(bands []cv.Plane) (cv.Plane, error) {
	first, second := median(bands[:len(bands)/2]), median(bands[len(bands)/2:])
	band := cv.NewPlane(first.Size)
	for i, u := range first.Pix {
		v := second.Pix[i]
		band.Pix[i], first.Pix[i], second.Pix[i] = (u+v)/2, u*v, (u+v)*(u+v)/4
	}
	agreed, err := first.Mean(agreementSide)
	if err != nil {
		return band, err
	}
	power, err := second.Mean(agreementSide)
	for i, p := range power.Pix {
		band.Pix[i] *= min(max(agreed.Pix[i], 0)/(max(p, 0)+1e-30), 1)
	}
	return band, err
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

func energy(p cv.Plane) (sum float64) {
	for _, v := range p.Pix {
		sum += float64(v) * float64(v)
	}
	return sum
}
