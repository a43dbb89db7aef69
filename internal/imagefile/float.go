package imagefile

import (
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"math"
)

// Float is an image of float32 samples: grey, RGB or RGBA.
//
// As an image.Image it shows 0 as black and 1 as white, in 16 bits. Values outside that range are clipped, and
// NaN is black. The mapping is the same for every file, so that the tiles of a mosaic stay comparable.
type Float struct {
	data   raster
	bounds image.Rectangle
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
func (f *Float) Blank(r image.Rectangle) image.Image {
	return &Float{newRaster(r.Size(), f.data.layout), r}
}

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

// rangeWarnings tells of the values that At does not keep.
func (f *Float) rangeWarnings() (warnings []string) {
	lo, hi, undefined := float32(0), float32(1), 0
	for i := range len(f.data.pix) / 4 {
		if v := floatAt(f.data.pix, i); math.IsNaN(float64(v)) {
			undefined++
		} else {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	if lo < 0 || hi > 1 {
		extreme := hi
		if -lo > hi-1 {
			extreme = lo
		}
		warnings = append(warnings, fmt.Sprintf("floating-point values reach %g, but a mosaic or a preview clips them "+
			"to the range 0 to 1; scale them into it, or save as 16-bit integers", extreme))
	}
	if undefined > 0 {
		warnings = append(warnings, fmt.Sprintf("%d values are NaN and count as 0", undefined))
	}
	return warnings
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
