package footage

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/picture"
)

// widened returns the size that widen gives.
func widened(size image.Point, factor float64) image.Point {
	return image.Pt(max(1, int(math.Round(float64(size.X)*factor))), size.Y)
}

// widen stretches the rows of a frame by exactly a factor, since angles are only right on square pixels. FFmpeg's
// scaler would round the factor to fit a whole width.
func widen(p *picture.Picture, factor float64) *picture.Picture {
	if factor == 1 {
		return p
	}
	size := p.Size()
	bounds := image.Rectangle{Max: widened(size, factor)}
	columns := make([]taps, bounds.Dx())
	for x := range columns {
		columns[x] = cubicTaps((float64(x)+0.5)/factor-0.5, size.X)
	}
	out, n := p.New(bounds), p.Bands()
	out.Warnings = p.Warnings
	var from []float32
	to := make([]float32, n*len(columns))
	for y := range size.Y {
		from = picture.Read(p, y, from)
		for x := range columns {
			for band := range n {
				to[n*x+band] = columns[x].mix(from[band:], n)
			}
		}
		picture.Write(out, y, to)
	}
	return out
}

// taps are the columns that make up a new one.
type taps struct {
	column [4]int
	weight [4]float32
}

// cubicTaps returns those of the Catmull-Rom spline at x.
func cubicTaps(x float64, width int) (t taps) {
	left := math.Floor(x)
	f := x - left
	for i, w := range [4]float64{((2-f)*f - 1) * f, (3*f-5)*f*f + 2, ((4-3*f)*f + 1) * f, (f - 1) * f * f} {
		t.column[i], t.weight[i] = min(max(int(left)+i-1, 0), width-1), float32(w/2)
	}
	return t
}

// mix weighs the samples of a row that lie a step apart.
func (t *taps) mix(row []float32, step int) (sum float32) {
	for i, column := range &t.column {
		sum += t.weight[i] * row[column*step]
	}
	return sum
}
