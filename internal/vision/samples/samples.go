// Package samples reads and writes the pixels of any image as floats, in the image's own units: up to 255 for 8 bits,
// up to 65,535 for 16.
package samples

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

// Raster gives access to an image a row at a time.
type Raster struct {
	Image image.Image
	Size  image.Point
	// Channels is 1 for grey, 3 for RGB and 4 for RGB with alpha, which does not weigh on the colours.
	Channels int

	pix           []uint8
	stride, bytes int // of a row and of a sample; 0 for floats
}

// Of returns the raster of an image. It shares the pixels of the common types, and converts others.
func Of(img image.Image) Raster {
	size := img.Bounds().Size()
	switch m := img.(type) {
	case *imagefile.Float:
		return Raster{Image: m, Size: size, Channels: m.Channels()}
	case *image.Gray:
		return Raster{m, size, 1, m.Pix, m.Stride, 1}
	case *image.Gray16:
		return Raster{m, size, 1, m.Pix, m.Stride, 2}
	case *image.NRGBA:
		return Raster{m, size, 4, m.Pix, m.Stride, 1}
	case *image.NRGBA64:
		return Raster{m, size, 4, m.Pix, m.Stride, 2}
	case *image.RGBA:
		if m.Opaque() {
			return Of((*image.NRGBA)(m))
		}
	case *image.RGBA64:
		if m.Opaque() {
			return Of((*image.NRGBA64)(m))
		}
	}
	converted := blankFor(img)
	draw.Draw(converted, converted.Bounds(), img, img.Bounds().Min, draw.Src)
	return Of(converted)
}

func blankFor(img image.Image) draw.Image {
	r := image.Rectangle{Max: img.Bounds().Size()}
	switch img.At(img.Bounds().Min.X, img.Bounds().Min.Y).(type) {
	case color.Gray:
		return image.NewGray(r)
	case color.Gray16:
		return image.NewGray16(r)
	case color.RGBA64, color.NRGBA64:
		return image.NewNRGBA64(r)
	}
	return image.NewNRGBA(r)
}

// Colours returns the number of channels that are not alpha.
func (r Raster) Colours() int { return min(r.Channels, 3) }

// Float reports whether the samples are unbounded.
func (r Raster) Float() bool { return r.bytes == 0 }

// White returns the largest value of a sample, at which a sensor has saturated.
func (r Raster) White() float32 {
	if r.Float() {
		return float32(math.Inf(1))
	}
	return float32(int(1)<<(8*r.bytes) - 1)
}

// Blank returns a raster of the same kind and size, at the origin.
func (r Raster) Blank() Raster {
	bounds := image.Rectangle{Max: r.Size}
	if r.Float() {
		return Of(imagefile.NewFloat(bounds, r.Channels))
	}
	return Of(blankFor(r.Image))
}

// WithAlpha returns a blank raster of the same size and depth, with red, green, blue and alpha.
func (r Raster) WithAlpha() Raster {
	bounds := image.Rectangle{Max: r.Size}
	switch r.bytes {
	case 1:
		return Of(image.NewNRGBA(bounds))
	case 2:
		return Of(image.NewNRGBA64(bounds))
	}
	return Of(imagefile.NewFloat(bounds, 4))
}

// Opacity returns the alpha of an opaque pixel.
func (r Raster) Opacity() float32 {
	if r.Float() {
		return 1
	}
	return r.White()
}

// AsFloats returns an image as floats of the same values, so that 1,000 stays 1,000.
func AsFloats(img image.Image) image.Image {
	from := Of(img)
	if from.Float() {
		return img
	}
	to, row := imagefile.NewFloat(image.Rectangle{Max: from.Size}, from.Channels), from.NewRow()
	for y := range from.Size.Y {
		from.Read(y, row)
		for i := 3; from.Channels == 4 && i < len(row); i += 4 {
			row[i] /= from.White()
		}
		to.SetRow(y, row)
	}
	return to
}

// NewRow returns room for a row.
func (r Raster) NewRow() []float32 { return make([]float32, r.Size.X*r.Channels) }

// Read fills a row with the interleaved samples of row y, counted from the top.
func (r Raster) Read(y int, row []float32) {
	switch from := r.pix[y*r.stride:]; r.bytes {
	case 1:
		for i, v := range from[:len(row)] {
			row[i] = float32(v)
		}
	case 2:
		for i := range row {
			row[i] = float32(uint16(from[2*i])<<8 | uint16(from[2*i+1]))
		}
	default:
		copy(row, r.Image.(*imagefile.Float).Row(r.Image.Bounds().Min.Y+y, row[:0]))
	}
}

// Write stores a row, rounded and clipped to what the samples can hold.
func (r Raster) Write(y int, row []float32) {
	switch to := r.pix[y*r.stride:]; r.bytes {
	case 1:
		for i, v := range row {
			to[i] = uint8(min(max(v, 0), math.MaxUint8) + 0.5)
		}
	case 2:
		for i, v := range row {
			whole := uint16(min(max(v, 0), math.MaxUint16) + 0.5)
			to[2*i], to[2*i+1] = uint8(whole>>8), uint8(whole)
		}
	default:
		r.Image.(*imagefile.Float).SetRow(r.Image.Bounds().Min.Y+y, row)
	}
}

// Finite returns v, or 0 if it is not a number or too large for its square to be one.
func Finite(v float32) float32 {
	if v > -1e15 && v < 1e15 {
		return v
	}
	return 0
}

// Binned returns the brightness of an image, summed over its colours and over squares of bin pixels.
func Binned(img image.Image, bin int) cv.Plane {
	r := Of(img)
	out, row := cv.NewPlane(r.Size.Div(bin)), r.NewRow()
	for y := range out.Size.Y * bin {
		r.Read(y, row)
		to := out.Row(y / bin)
		for k := range bin * r.Colours() {
			from := row[k/r.Colours()*r.Channels+k%r.Colours():]
			for x := range to {
				to[x] += Finite(from[x*bin*r.Channels])
			}
		}
	}
	return out
}
