package warp

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// LowPass is a filter's shape, over distances in output pixels.
type LowPass struct {
	radius float64
	weight func(distance float64) float64
}

var (
	// Tent has no negative lobes, so a flagged pixel cannot cancel another.
	Tent = LowPass{1, func(d float64) float64 { return 1 - d }}
	// Lanczos keeps previews sharp.
	Lanczos = LowPass{3, func(d float64) float64 { return sinc(d) * sinc(d/3) }}
)

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

// filter gives output i the sum of weights[i*taps+k] × input[first[i]+k].
type filter struct {
	first   []int32
	weights []float32
	taps    int
}

// filter returns the filter that takes a row of from pixels to one of to, repeating its ends.
func (l LowPass) filter(from, to int) filter {
	step := float64(from) / float64(to)
	reach := l.radius * step
	taps := min(from, int(2*reach)+1)
	f := filter{make([]int32, to), make([]float32, to*taps), taps}
	for i := range to {
		centre := (float64(i)+0.5)*step - 0.5
		lo := int(math.Ceil(centre - reach))
		first := pixel.Clamp(lo, 0, from-taps)
		weights, sum := f.weights[i*taps:][:taps], float32(0)
		for x := lo; float64(x) < centre+reach; x++ {
			w := float32(l.weight(math.Abs(float64(x)-centre) / step))
			weights[pixel.Clamp(x-first, 0, taps-1)] += w
			sum += w
		}
		for k := range weights {
			weights[k] /= sum
		}
		f.first[i] = int32(first)
	}
	return f
}

// Shrunk returns the source at a smaller size.
func (s *Source) Shrunk(size image.Point, l LowPass) *Source {
	from := s.size()
	if size == from {
		return s
	}
	across, down := l.filter(from.X, size.X), l.filter(from.Y, size.Y)
	out := &Source{}
	for range s.Channels() {
		out.bands = append(out.bands, picture.New(image.Rectangle{Max: size}, picture.Form{Sample: max(picture.Uint16, s.bands[0].Sample)}))
	}
	for c, band := range s.bands {
		shrink(out.bands[c:], band, across, down)
	}
	if s.alpha != nil {
		out.alpha = s.alpha.Shrunk(size, l)
	}
	if s.holes != nil {
		out.holes = make([]bool, size.X*size.Y)
		for i := range out.holes {
			x, y := (2*(i%size.X)+1)*from.X/(2*size.X), (2*(i/size.X)+1)*from.Y/(2*size.Y)
			out.holes[i] = s.holes[y*from.X+x]
		}
	}
	return out
}
