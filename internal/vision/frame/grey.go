package frame

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

// samples is about how many pixels are looked at to find an image's range.
const samples = 4096

// Grey returns the luminance of img at 8 bits, starting at (0, 0). It may share img's pixels. Deeper images are
// stretched, so that 12 bits in 16 keep their detail.
func Grey(img image.Image) *image.Gray { return greyOf(pictureOf(img)) }

// pictureOf returns a picture at (0, 0) that has at least an image's brightness.
func pictureOf(img image.Image) *picture.Picture {
	if m, ok := img.(*image.YCbCr); ok {
		img = &image.Gray{Pix: m.Y, Stride: m.YStride, Rect: m.Rect}
	}
	return picture.Of(img).From(image.Point{})
}

func greyOf(p *picture.Picture) *image.Gray {
	if p.Sample != picture.Uint8 {
		return squeezed(p)
	}
	if p = p.In(picture.Form{}); p.Stride != p.Rect.Dx() {
		p = p.Clone()
	}
	return &image.Gray{Pix: p.Pix[:p.Stride*p.Rect.Dy()], Stride: p.Stride, Rect: p.Rect}
}

// squeezed maps the bulk of the values to 0…255. A few hot pixels do not count.
func squeezed(p *picture.Picture) *image.Gray {
	out := image.NewGray(p.Rect)
	var seen, row []float64
	for _, i := range scatter(len(out.Pix), 4*samples) {
		if v := p.BrightnessAt(i%out.Stride, i/out.Stride); !math.IsNaN(v) {
			seen = append(seen, v)
		}
	}
	if len(seen) == 0 {
		return out
	}
	slices.Sort(seen)
	lo, hi := seen[len(seen)/2000], seen[len(seen)-1-len(seen)/2000]
	if lo == hi {
		lo, hi = seen[0], seen[len(seen)-1]
	}
	gain := 255 / (hi - lo)
	for y := range out.Rect.Dy() {
		row = bridgedRow(p, y, row)
		to := out.Pix[y*out.Stride:][:len(row)]
		for x, v := range row {
			if v = (v - lo) * gain; v >= 255 {
				to[x] = 255
			} else if v > 0 {
				to[x] = uint8(v + 0.5)
			}
		}
	}
	return out
}

// bridgedRow returns the brightness along a row. A pixel without data gets the mean of its neighbours, or NaN if they have
// none either. Hiding a lone dead pixel would cost every patch around it.
func bridgedRow(p *picture.Picture, y int, row []float64) []float64 {
	row = picture.Brightness(p, y, row)
	for x := 0; p.MayLackData() && x < len(row); x++ {
		if !math.IsNaN(row[x]) {
			continue
		}
		var sum, count float64
		for _, q := range [4]image.Point{{x - 1, y}, {x + 1, y}, {x, y - 1}, {x, y + 1}} {
			if !q.In(p.Rect) {
				continue
			}
			if v := p.BrightnessAt(q.X, q.Y); !math.IsNaN(v) {
				sum, count = sum+v, count+1
			}
		}
		row[x] = sum / count
	}
	return row
}

// Binned returns the brightness of an image at its own values, summed over squares of bin pixels. Where it has no data, the last
// value goes on, so that a hole makes no great edge.
func Binned(img image.Image, bin int) cv.Plane {
	p := pictureOf(img)
	out, last := cv.NewPlane(p.Size().Div(bin)), 0.0
	var row []float64
	for y := range out.Size.Y * bin {
		row = bridgedRow(p, y, row)
		to := out.Row(y / bin)
		for x := range to {
			sum := 0.0
			for _, v := range row[x*bin:][:bin] {
				if !math.IsNaN(v) {
					last = v
				}
				sum += last
			}
			to[x] += float32(sum)
		}
	}
	return out
}

// scatter returns up to count indexes below n, in a pattern that no row length repeats.
func scatter(n, count int) []int {
	out := make([]int, min(n, count))
	for i := range out {
		out[i] = i
		if n > count {
			out[i] = int(uint64(uint32(i)*2654435769) * uint64(n) >> 32) // multiples of the golden ratio
		}
	}
	return out
}

// stretch spreads a narrow range of greys, so that the rounding in the pyramid loses nothing of a dark frame.
// It returns the gain too.
func stretch(img *image.Gray) (*image.Gray, float64) {
	var counts [256]int
	picks := scatter(len(img.Pix), samples)
	for _, i := range picks {
		counts[img.Pix[i]]++
	}
	lo, hi := 0, 255
	for skipped := counts[lo]; skipped <= len(picks)/2000; skipped += counts[lo] {
		lo++
	}
	for skipped := counts[hi]; skipped <= len(picks)/2000; skipped += counts[hi] {
		hi--
	}
	gain := min(200/(hi-lo+1), 16)
	if gain < 2 {
		return img, 1
	}
	var table [256]uint8
	for v := range table {
		table[v] = uint8(min(max((v-(lo+hi)/2)*gain+128, 0), 255))
	}
	out := image.NewGray(img.Rect)
	for i, v := range img.Pix {
		out.Pix[i] = table[v]
	}
	return out, float64(gain)
}
