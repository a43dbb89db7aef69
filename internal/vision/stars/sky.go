// Package stars finds point sources, and pairs those of two frames by the patterns that they form. Stars all look
// alike, so descriptors cannot tell them apart; and patches would lock on to hot pixels.
package stars

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
)

// sky is the smooth background of an image, and the noise of the smoothed image about it.
type sky struct {
	img           *image.Gray
	width, height int
	columns, rows int
	levels        []float32 // the median of each block
	noise         float32
	// bright and dark are the shares of the image that stand out from the background, each way.
	bright, dark float64
}

const (
	block = 32 // pixels; far more than a star, and less than a gradient or a glow
	// leastNoise stands for rounding, in grey levels.
	leastNoise = 0.5
	// A source is what lies above faint deviations of the noise, and somewhere reaches distinct ones.
	faint, distinct = 3.5, 6.5
)

// newSky takes an image of at least a block each way.
func newSky(img *image.Gray) *sky {
	s := &sky{img: img, width: img.Rect.Dx(), height: img.Rect.Dy()}
	s.columns, s.rows = s.width/block, s.height/block
	s.levels = make([]float32, s.columns*s.rows)
	for i := range s.levels {
		var values [25]int32
		for k := range values {
			values[k] = s.sum(i%s.columns*block+4+k%5*6, i/s.columns*block+4+k/5*6)
		}
		slices.Sort(values[:])
		s.levels[i] = float32(values[11]+values[12]+values[13]) / 48
	}
	s.measureNoise()
	return s
}

func (s *sky) measureNoise() {
	var excess, sizes []float64
	step := int(math.Sqrt(float64(s.width*s.height)/4000)) + 1
	for y := 1; y < s.height-1; y += step {
		for x := 1 + y%step; x < s.width-1; x += step {
			d := float64(s.excess(x, y))
			excess, sizes = append(excess, d), append(sizes, math.Abs(d))
		}
	}
	noise := max(lists.Quantile(sizes, 0.8)/1.28, leastNoise)
	s.noise = float32(noise)
	s.bright = float64(lists.Count(excess, func(d float64) bool { return d > 4*noise })) / float64(len(excess))
	s.dark = float64(lists.Count(excess, func(d float64) bool { return d < -4*noise })) / float64(len(excess))
}

// sum returns sixteen times the smoothed image, away from its border. The kernel also cancels a Bayer pattern.
func (s *sky) sum(x, y int) int32 {
	var total int32
	for k, weight := range [3]int32{1, 2, 1} {
		p := s.img.Pix[(y+k-1)*s.width+x-1:][:3]
		total += weight * (int32(p[0]) + 2*int32(p[1]) + int32(p[2]))
	}
	return total
}

// at interpolates the background between the blocks' centres, and carries its slope on beyond them.
func (s *sky) at(x, y int) float32 {
	between := func(v, count int) (int, int, float32) {
		i := max(min((v-block/2)/block, count-2), 0)
		return i, min(i+1, count-1), float32(v-block/2-i*block) / block
	}
	left, right, u := between(x, s.columns)
	top, bottom, v := between(y, s.rows)
	upper, lower := s.levels[top*s.columns:], s.levels[bottom*s.columns:]
	return (upper[left]*(1-u)+upper[right]*u)*(1-v) + (lower[left]*(1-u)+lower[right]*u)*v
}

func (s *sky) excess(x, y int) float32 { return float32(s.sum(x, y))/16 - s.at(x, y) }
