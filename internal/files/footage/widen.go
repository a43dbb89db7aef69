package footage

import (
	"encoding/binary"
	"image"
	"math"
	"slices"
)

// widened returns the size that widen gives.
func widened(size image.Point, factor float64) image.Point {
	return image.Pt(max(1, int(math.Round(float64(size.X)*factor))), size.Y)
}

// widen stretches the rows of a frame by exactly a factor, since angles are only right on square pixels. FFmpeg's
// scaler would round the factor to fit a whole width.
func widen(img image.Image, factor float64) image.Image {
	if factor == 1 {
		return img
	}
	size := img.Bounds().Size()
	bounds := image.Rectangle{Max: widened(size, factor)}
	columns := make([]taps, bounds.Dx())
	for x := range columns {
		columns[x] = cubicTaps((float64(x)+0.5)/factor-0.5, size.X)
	}
	switch src := img.(type) {
	case *image.Gray16:
		return &image.Gray16{Pix: resample(src.Pix, src.Stride, columns, 1, 2), Stride: 2 * len(columns), Rect: bounds}
	case *image.NRGBA:
		return &image.NRGBA{Pix: resample(src.Pix, src.Stride, columns, 4, 1), Stride: 4 * len(columns), Rect: bounds}
	case *image.NRGBA64:
		return &image.NRGBA64{Pix: resample(src.Pix, src.Stride, columns, 4, 2), Stride: 8 * len(columns), Rect: bounds}
	}
	src := img.(*image.Gray)
	return &image.Gray{Pix: resample(src.Pix, src.Stride, columns, 1, 1), Stride: len(columns), Rect: bounds}
}

// resample returns the new rows, for pixels of some samples of depth bytes each.
func resample(pix []byte, stride int, columns []taps, samples, depth int) []byte {
	out := make([]byte, 0, len(pix)/stride*len(columns)*samples*depth)
	for row := range slices.Chunk(pix, stride) {
		for x := range columns {
			for s := range samples {
				if depth == 1 {
					out = append(out, byte(columns[x].mix(0xff, func(x int) int { return int(row[x*samples+s]) })))
				} else {
					out = binary.BigEndian.AppendUint16(out, uint16(columns[x].mix(0xffff, func(x int) int { return int(binary.BigEndian.Uint16(row[2*(x*samples+s):])) })))
				}
			}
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
