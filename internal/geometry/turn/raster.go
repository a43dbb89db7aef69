package turn

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"slices"
)

// sampled is an image that lends its pixels as bytes, from the top-left one, and makes zeroed images like itself.
type sampled interface {
	Samples() (pix []uint8, stride, bytesPerPixel int)
	Blank(r image.Rectangle) image.Image
}

// raster is an image seen as rows of pixels of size bytes each.
type raster struct {
	image        image.Image
	pix          []uint8
	stride, size int
	like         func(image.Rectangle) image.Image
}

// offset counts p from the top-left pixel.
func (r *raster) offset(p image.Point) int { return p.Y*r.stride + p.X*r.size }

func (r *raster) blank(size image.Point) (raster, error) {
	return rasterOf(r.like(image.Rectangle{Max: size}))
}

func rasterOf(img image.Image) (raster, error) {
	r := view(img)
	size := img.Bounds().Size()
	if r.size < 1 || r.stride < size.X*r.size || len(r.pix) < r.offset(image.Pt(size.X, size.Y-1)) {
		return raster{}, fmt.Errorf("the image's %d bytes do not hold its %d × %d pixels", len(r.pix), size.X, size.Y)
	}
	return r, nil
}

func view(img image.Image) raster {
	switch m := img.(type) {
	case sampled:
		pix, stride, size := m.Samples()
		return raster{img, pix, stride, size, m.Blank}
	case *image.Gray:
		return raster{m, m.Pix, m.Stride, 1, maker(image.NewGray)}
	case *image.Gray16:
		return raster{m, m.Pix, m.Stride, 2, maker(image.NewGray16)}
	case *image.Alpha:
		return raster{m, m.Pix, m.Stride, 1, maker(image.NewAlpha)}
	case *image.Alpha16:
		return raster{m, m.Pix, m.Stride, 2, maker(image.NewAlpha16)}
	case *image.RGBA:
		return raster{m, m.Pix, m.Stride, 4, maker(image.NewRGBA)}
	case *image.NRGBA:
		return raster{m, m.Pix, m.Stride, 4, maker(image.NewNRGBA)}
	case *image.RGBA64:
		return raster{m, m.Pix, m.Stride, 8, maker(image.NewRGBA64)}
	case *image.NRGBA64:
		return raster{m, m.Pix, m.Stride, 8, maker(image.NewNRGBA64)}
	case *image.CMYK:
		return raster{m, m.Pix, m.Stride, 4, maker(image.NewCMYK)}
	case *image.Paletted:
		return raster{m, m.Pix, m.Stride, 1, func(r image.Rectangle) image.Image {
			return image.NewPaletted(r, slices.Clone(m.Palette))
		}}
	}
	return view(convert(img))
}

func maker[T image.Image](newImage func(image.Rectangle) T) func(image.Rectangle) image.Image {
	return func(r image.Rectangle) image.Image { return newImage(r) }
}

// convert copies an image of another type into one that holds its colours. YCbCr becomes the 8-bit RGB that it
// encodes.
func convert(img image.Image) image.Image {
	bounds := img.Bounds()
	switch m := img.(type) {
	case *image.YCbCr:
		out := image.NewRGBA(bounds)
		draw.Draw(out, bounds, m, bounds.Min, draw.Src)
		return out
	case *image.NYCbCrA:
		return fill(image.NewNRGBA(bounds), func(x, y int) color.Color {
			c := m.NYCbCrAAt(x, y)
			r, g, b := color.YCbCrToRGB(c.Y, c.Cb, c.Cr)
			return color.NRGBA{R: r, G: g, B: b, A: c.A}
		})
	}
	return fill(holder(img.ColorModel(), bounds), img.At)
}

func holder(model color.Model, bounds image.Rectangle) draw.Image {
	switch model {
	case color.GrayModel:
		return image.NewGray(bounds)
	case color.Gray16Model:
		return image.NewGray16(bounds)
	case color.RGBAModel:
		return image.NewRGBA(bounds)
	case color.NRGBAModel:
		return image.NewNRGBA(bounds)
	case color.NRGBA64Model:
		return image.NewNRGBA64(bounds)
	case color.CMYKModel:
		return image.NewCMYK(bounds)
	}
	return image.NewRGBA64(bounds)
}

// fill avoids draw.Draw, which would premultiply the colours on the way.
func fill(out draw.Image, at func(x, y int) color.Color) image.Image {
	bounds := out.Bounds()
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			out.Set(x, y, at(x, y))
		}
	}
	return out
}
