package footage

import (
	"image"
	"math"
)

// widen stretches the rows of a grey image by exactly a factor, since angles are only right on square pixels. FFmpeg's
// scaler would round the factor to fit a whole width.
func widen(img image.Image, factor float64) image.Image {
	size := img.Bounds().Size()
	if factor == 1 {
		return img
	}
	bounds := image.Rect(0, 0, max(1, int(math.Round(float64(size.X)*factor))), size.Y)
	columns := make([]taps, bounds.Dx())
	for x := range columns {
		columns[x] = cubicTaps((float64(x)+0.5)/factor-0.5, size.X)
	}
	if src, deep := img.(*image.Gray16); deep {
		out := image.NewGray16(bounds)
		for i := range len(out.Pix) / 2 {
			row := src.Pix[i/len(columns)*src.Stride:]
			v := columns[i%len(columns)].mix(0xffff, func(x int) int { return int(row[2*x])<<8 | int(row[2*x+1]) })
			out.Pix[2*i], out.Pix[2*i+1] = byte(v>>8), byte(v)
		}
		return out
	}
	src, out := img.(*image.Gray), image.NewGray(bounds)
	for y := range size.Y {
		row := src.Pix[y*src.Stride:]
		for x := range columns {
			out.Pix[y*out.Stride+x] = byte(columns[x].mix(0xff, func(x int) int { return int(row[x]) }))
		}
	}
	return out
}

// taps are the columns that make up a new one, with weights in units of 2⁻¹⁴.
type taps struct{ column, weight [4]int }

// cubicTaps returns those of the Catmull-Rom spline at x.
func cubicTaps(x float64, width int) (t taps) {
	left := math.Floor(x)
	f := x - left
	for i, w := range [4]float64{((2-f)*f - 1) * f, (3*f-5)*f*f + 2, ((4-3*f)*f + 1) * f, (f - 1) * f * f} {
		t.column[i], t.weight[i] = min(max(int(left)+i-1, 0), width-1), int(math.Round(w*(1<<13)))
	}
	return t
}

func (t *taps) mix(white int, sample func(column int) int) int {
	sum := 1 << 13
	for i, column := range &t.column {
		sum += t.weight[i] * sample(column)
	}
	return min(max(sum>>14, 0), white)
}
