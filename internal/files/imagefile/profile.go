package imagefile

import (
	"cmp"
	"image"

	"github.com/mosaic/mosaic/internal/files/imagefile/lcms"
)

// InProfile returns a Picture.Image with the same colours under another ICC profile. Colour without a profile is
// sRGB. It returns img itself if the profiles are equal or do not apply to it, as to floats, and if the conversion
// is impossible, of which CommonMetadata warns.
func InProfile(img image.Image, from, to string) image.Image {
	if from == to {
		return img
	}
	source := img
	if _, paletted := img.(*image.Paletted); paletted {
		source = convert(img).image()
	}
	src := rasterOf(source)
	if src.depth != 1 && src.depth != 2 || src.size.X*src.size.Y == 0 {
		return img
	}
	if t, err := lcms.NewTransform(from, to, src.grey(), src.depth == 2); err == nil {
		defer t.Close()
		img = blank(source, source.Bounds())
		dst := rasterOf(img)
		t.Apply(dst.pix, src.pix, src.size, dst.stride, src.stride)
	}
	return img
}

func checkConversion(from, to string) error {
	t, err := lcms.NewTransform(from, to, fittingProfile(to, true) != "", false)
	if err == nil {
		t.Close()
	}
	return err
}

func profileName(profile string) string {
	if profile == "" {
		return "sRGB"
	}
	return cmp.Or(lcms.Describe(profile), "which has no name")
}
