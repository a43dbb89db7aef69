package mend

import (
	"image"

	"github.com/mosaic/mosaic/internal/picture"
)

// Padding is at least leastPadding pixels deep, and ends at a line of which litShare is not zero. A dark scene fades instead.
const leastPadding, litShare = 2, 0.9

// Unpadded returns an image made transparent where whole rows or columns of zeros pad it. One that has none is returned as it is.
func Unpadded(img *picture.Picture) *picture.Picture { return UnpaddedAs(img, img) }

// UnpaddedAs does the same to a corrected copy of an image, whose zeros may be zeros no longer.
func UnpaddedAs(img, corrected *picture.Picture) *picture.Picture {
	whole := img.Bounds()
	kept := whole
	for _, side := range []struct {
		edge *int
		step int
		line func(at int) image.Rectangle
	}{
		{&kept.Min.Y, 1, func(y int) image.Rectangle { return image.Rect(kept.Min.X, y, kept.Max.X, y+1) }},
		{&kept.Max.Y, -1, func(y int) image.Rectangle { return image.Rect(kept.Min.X, y-1, kept.Max.X, y) }},
		{&kept.Min.X, 1, func(x int) image.Rectangle { return image.Rect(x, kept.Min.Y, x+1, kept.Max.Y) }},
		{&kept.Max.X, -1, func(x int) image.Rectangle { return image.Rect(x-1, kept.Min.Y, x, kept.Max.Y) }},
	} {
		for min(kept.Dx(), kept.Dy()) > 1 && lit(img, side.line(*side.edge), 1) == 0 {
			*side.edge += side.step
		}
	}
	rim, sharp := 2*(kept.Dx()+kept.Dy()), 0
	for _, line := range []image.Rectangle{
		{kept.Min, image.Pt(kept.Max.X, kept.Min.Y+1)}, {image.Pt(kept.Min.X, kept.Max.Y-1), kept.Max},
		{kept.Min, image.Pt(kept.Min.X+1, kept.Max.Y)}, {image.Pt(kept.Max.X-1, kept.Min.Y), kept.Max},
	} {
		if max(whole.Dx()-kept.Dx(), whole.Dy()-kept.Dy()) >= leastPadding {
			sharp += lit(img, line, rim)
		}
	}
	if float64(sharp) < litShare*float64(rim) {
		return corrected
	}
	return corrected.Hiding(func(x, y int) bool { return !whole.Min.Add(image.Pt(x, y)).In(kept) })
}

// lit counts the pixels of a rectangle that are not zero, up to a limit.
func lit(img *picture.Picture, r image.Rectangle, most int) (count int) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X && count < most; x++ {
			if img.BrightnessAt(x, y) != 0 {
				count++
			}
		}
	}
	return count
}
