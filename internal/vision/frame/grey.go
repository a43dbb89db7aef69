package frame

import (
	"image"
	"image/draw"
	"math"
	"slices"
)

// floats is an image of unbounded values, such as a floating-point TIFF.
type floats interface {
	FloatAt(x, y int) float32
}

// samples is about how many pixels are looked at to find an image's range.
const samples = 4096

// Grey returns the luminance of img at 8 bits, starting at (0, 0). It may share img's pixels. Deeper images are
// stretched, so that 12 bits in 16 keep their detail.
func Grey(img image.Image) *image.Gray {
	b := img.Bounds()
	if g, ok := img.(*image.Gray); ok && g.Stride == b.Dx() {
		return &image.Gray{Pix: g.Pix[:b.Dx()*b.Dy()], Stride: g.Stride, Rect: image.Rectangle{Max: b.Size()}}
	}
	out := image.NewGray(image.Rectangle{Max: b.Size()})
	switch m := img.(type) {
	case *image.YCbCr:
		for y := range b.Dy() {
			copy(out.Pix[y*out.Stride:][:b.Dx()], m.Y[m.YOffset(b.Min.X, b.Min.Y+y):])
		}
	case *image.RGBA:
		luminance(out, m.Pix, m.Stride)
	case *image.NRGBA:
		luminance(out, m.Pix, m.Stride)
	case *image.Gray, *image.Paletted, *image.CMYK:
		draw.Draw(out, out.Rect, img, b.Min, draw.Src)
	case *image.Gray16:
		squeeze(out, b.Min, func(x, y int) float32 { return float32(m.Gray16At(x, y).Y) })
	case floats:
		squeeze(out, b.Min, bridged(b, missingIn(img), m.FloatAt))
	default:
		squeeze(out, b.Min, func(x, y int) float32 {
			r, g, b, _ := img.At(x, y).RGBA()
			return float32(77*r + 150*g + 29*b)
		})
	}
	return out
}

func luminance(out *image.Gray, pix []uint8, stride int) {
	for y := range out.Rect.Dy() {
		from, to := pix[y*stride:], out.Pix[y*out.Stride:][:out.Stride]
		for x := range to {
			p := from[4*x : 4*x+3]
			to[x] = uint8((77*int(p[0]) + 150*int(p[1]) + 29*int(p[2]) + 128) >> 8)
		}
	}
}

// squeeze maps the bulk of the values to 0…255. A few hot pixels do not count.
func squeeze(out *image.Gray, origin image.Point, at func(x, y int) float32) {
	var seen []float32
	for _, i := range scatter(len(out.Pix), 4*samples) {
		if v := at(origin.X+i%out.Stride, origin.Y+i/out.Stride); !math.IsNaN(float64(v)) && !math.IsInf(float64(v), 0) {
			seen = append(seen, v)
		}
	}
	if len(seen) == 0 {
		return
	}
	slices.Sort(seen)
	lo, hi := seen[len(seen)/2000], seen[len(seen)-1-len(seen)/2000]
	if lo == hi {
		lo, hi = seen[0], seen[len(seen)-1]
	}
	gain := 255 / (hi - lo)
	for y := range out.Rect.Dy() {
		for x := range out.Stride {
			if v := (at(origin.X+x, origin.Y+y) - lo) * gain; v > 0 {
				out.Pix[y*out.Stride+x] = uint8(min(v+0.5, 255))
			}
		}
	}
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
