package render

import (
	"image"
	"math"
)

// lowPass is a filter's shape, over distances in output pixels.
type lowPass struct {
	radius float64
	weight func(distance float64) float64
}

var (
	// tent has no negative lobes, so a flagged pixel cannot cancel another.
	tent = lowPass{1, func(d float64) float64 { return 1 - d }}
	// lanczos keeps previews sharp.
	lanczos = lowPass{3, func(d float64) float64 { return sinc(d) * sinc(d/3) }}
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
func (l lowPass) filter(from, to int) filter {
	step := float64(from) / float64(to)
	reach := l.radius * step
	taps := min(from, int(2*reach)+1)
	f := filter{make([]int32, to), make([]float32, to*taps), taps}
	for i := range to {
		centre := (float64(i)+0.5)*step - 0.5
		lo := int(math.Ceil(centre - reach))
		first := clamp(lo, 0, from-taps)
		weights, sum := f.weights[i*taps:][:taps], float32(0)
		for x := lo; float64(x) < centre+reach; x++ {
			w := float32(l.weight(math.Abs(float64(x)-centre) / step))
			weights[clamp(x-first, 0, taps-1)] += w
			sum += w
		}
		for k := range weights {
			weights[k] /= sum
		}
		f.first[i] = int32(first)
	}
	return f
}

// shrunk returns the source at a smaller size.
func (s *source) shrunk(size image.Point, l lowPass) *source {
	from := s.size()
	if size == from {
		return s
	}
	across, down := l.filter(from.X, size.X), l.filter(from.Y, size.Y)
	out := &source{}
	for _, c := range s.channels {
		small := newRaster(size, true)
		shrink(small, c, across, down)
		out.channels = append(out.channels, small)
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
