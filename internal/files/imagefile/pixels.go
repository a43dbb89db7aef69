package imagefile

import (
	"image"
	"image/color"
	"slices"
)

// samples returns the bytes of an image, from the corner of its bounds. They are nil unless it has one of the
// types of Picture.Image.
func samples(img image.Image) (pix []byte, stride, bytesPerPixel int) {
	switch m := img.(type) {
	case *image.Gray:
		return m.Pix, m.Stride, 1
	case *image.Paletted:
		return m.Pix, m.Stride, 1
	case *image.Gray16:
		return m.Pix, m.Stride, 2
	case *image.RGBA:
		return m.Pix, m.Stride, 4
	case *image.NRGBA:
		return m.Pix, m.Stride, 4
	case *image.RGBA64:
		return m.Pix, m.Stride, 8
	case *image.NRGBA64:
		return m.Pix, m.Stride, 8
	case *Float:
		return m.Samples()
	}
	return nil, 0, 0
}

// blank returns a zeroed image of the same kind as a Picture.Image.
func blank(like image.Image, r image.Rectangle) image.Image {
	switch m := like.(type) {
	case *image.Gray:
		return image.NewGray(r)
	case *image.Paletted:
		return image.NewPaletted(r, m.Palette)
	case *image.Gray16:
		return image.NewGray16(r)
	case *image.RGBA:
		return image.NewRGBA(r)
	case *image.NRGBA:
		return image.NewNRGBA(r)
	case *image.RGBA64:
		return image.NewRGBA64(r)
	case *Float:
		return m.Blank(r)
	}
	return image.NewNRGBA64(r)
}

func greyPalette(p color.Palette) bool {
	return !slices.ContainsFunc(p, func(c color.Color) bool {
		r, g, b, _ := c.RGBA()
		return r != g || g != b
	})
}

// opaque reports whether an image is known to have no transparency.
func opaque(img image.Image) bool {
	o, ok := img.(interface{ Opaque() bool })
	return ok && o.Opaque()
}
