package imagefile

import (
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
)

// Float is an image of float32 samples: grey, RGB or RGBA.
//
// As an image.Image it shows 0 as black and 1 as white, in 16 bits. Values outside that range are clipped, and
// NaN is black.
type Float struct {
	data   raster
	bounds image.Rectangle
}

// NewFloat returns a zeroed image of 1 (grey), 3 (RGB) or 4 (RGBA) channels.
func NewFloat(r image.Rectangle, channels int) *Float {
	return &Float{newRaster(r.Size(), layout{channels, 4}), r}
}

// Channels returns 1, 3 or 4.
func (f *Float) Channels() int { return f.data.channels }

// Row returns the interleaved samples of a row, in dst if it has room.
func (f *Float) Row(y int, dst []float32) []float32 {
	row := f.data.row(y - f.bounds.Min.Y)
	dst = slices.Grow(dst[:0], len(row)/4)[:len(row)/4]
	for i := range dst {
		dst[i] = floatAt(row, i)
	}
	return dst
}

// SetRow stores the interleaved samples of a row.
func (f *Float) SetRow(y int, values []float32) {
	row := f.data.row(y - f.bounds.Min.Y)
	for i, v := range values {
		setFloat(row, i, v)
	}
}

// Bounds implements image.Image.
func (f *Float) Bounds() image.Rectangle { return f.bounds }

// ColorModel implements image.Image.
func (f *Float) ColorModel() color.Model {
	if f.data.grey() {
		return color.Gray16Model
	}
	return color.NRGBA64Model
}

// At implements image.Image. It returns a color.Gray16 or a color.NRGBA64.
func (f *Float) At(x, y int) color.Color {
	v := f.pixelAt(x, y)
	if f.data.grey() {
		return color.Gray16{Y: quantise(v[0])}
	}
	return color.NRGBA64{R: quantise(v[0]), G: quantise(v[1]), B: quantise(v[2]), A: quantise(v[3])}
}

// Opaque reports whether no pixel lets anything through.
func (f *Float) Opaque() bool {
	for i := 3; f.data.alpha() && i < len(f.data.pix)/4; i += 4 {
		if quantise(floatAt(f.data.pix, i)) < 0xffff {
			return false
		}
	}
	return true
}

// FloatAt returns the luminance of a pixel, not clipped. It is 0 where that is not a finite number.
func (f *Float) FloatAt(x, y int) float32 {
	v := f.pixelAt(x, y)
	luma := v[0]
	if !f.data.grey() {
		luma = 0.299*v[0] + 0.587*v[1] + 0.114*v[2]
	}
	if math.IsNaN(float64(luma)) || math.IsInf(float64(luma), 0) {
		return 0
	}
	return luma
}

// Samples returns the image's own bytes, from the corner of its bounds, for moving whole pixels.
func (f *Float) Samples() (pix []uint8, stride, bytesPerPixel int) {
	return f.data.pix, f.data.stride, f.data.pixel()
}

// Blank returns a zeroed *Float with the same channels.
func (f *Float) Blank(r image.Rectangle) image.Image { return NewFloat(r, f.data.channels) }

func (f *Float) pixelAt(x, y int) (v [4]float32) {
	if !image.Pt(x, y).In(f.bounds) {
		return v
	}
	v[3] = 1
	row := f.data.row(y - f.bounds.Min.Y)
	for c := range f.data.channels {
		v[c] = floatAt(row, (x-f.bounds.Min.X)*f.data.channels+c)
	}
	return v
}

// undefinedWarnings tells of the values that are not numbers.
func undefinedWarnings(img image.Image) []string {
	f, ok := img.(*Float)
	if !ok {
		return nil
	}
	undefined := 0
	for i := range len(f.data.pix) / 4 {
		if math.IsNaN(float64(floatAt(f.data.pix, i))) {
			undefined++
		}
	}
	if undefined == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d values are NaN, and count as no data", undefined)}
}

func floatAt(row []byte, i int) float32 {
	return math.Float32frombits(binary.BigEndian.Uint32(row[4*i:]))
}

func setFloat(row []byte, i int, v float32) {
	binary.BigEndian.PutUint32(row[4*i:], math.Float32bits(v))
}

func quantise(v float32) uint16 {
	if v > 0 {
		return uint16(float64(min(v, 1))*0xffff + 0.5)
	}
	return 0
}

// Part returns a copy of the pixels in a rectangle, of an image that starts at (0, 0).
func (f *Float) Part(r image.Rectangle) *Float {
	part, n := NewFloat(r, f.Channels()), f.Channels()
	for y := r.Min.Y; y < r.Max.Y; y++ {
		part.SetRow(y, f.Row(y, nil)[r.Min.X*n:r.Max.X*n])
	}
	return part
}
