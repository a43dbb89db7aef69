// Package cv is the guard around gocv. It takes and returns plain Go values, and closes every Mat that it opens.
//
// A C++ exception in gocv would abort the process, so each call's arguments are checked first. What gocv does not bind
// goes through a shim, which catches.
//
// Images must start at (0, 0) and have no padding between rows, as those of image.NewGray.
package cv

import (
	"image"

	"gocv.io/x/gocv"

	"github.com/mosaic/mosaic/internal/base/memory"
)

// filter runs an operation that fills one image from another.
func filter(from, to *image.Gray, do func(from gocv.Mat, to *gocv.Mat)) (*image.Gray, error) {
	var s scope
	defer s.close()
	in, out := s.grey(from), s.grey(to)
	if s.err != nil {
		return nil, s.err
	}
	do(*in, out)
	return to, nil
}

// Halve returns the next level of a Gaussian pyramid, whose pixel (x, y) lies on pixel (2x, 2y) of img.
func Halve(img *image.Gray) (*image.Gray, error) {
	w, h := (img.Rect.Dx()+1)/2, (img.Rect.Dy()+1)/2
	out := &image.Gray{Pix: memory.Make[uint8](w * h), Stride: w, Rect: image.Rect(0, 0, w, h)}
	// gocv hands OpenCV the size of a pyramid's level with its sides exchanged. No size means the usual one.
	return filter(img, out, func(from gocv.Mat, to *gocv.Mat) { gocv.PyrDown(from, to, image.Point{}, gocv.BorderDefault) })
}

// Resize returns img at another size, with the outer edges of the two aligned.
func Resize(img *image.Gray, size image.Point) (*image.Gray, error) {
	if size.X < 1 || size.Y < 1 {
		return nil, errUnusable
	}
	interpolation := gocv.InterpolationLinear
	if size.X < img.Rect.Dx() {
		interpolation = gocv.InterpolationArea
	}
	return filter(img, image.NewGray(image.Rectangle{Max: size}), func(from gocv.Mat, to *gocv.Mat) {
		gocv.Resize(from, to, size, 0, 0, interpolation)
	})
}

// Equalise returns img with its local contrast raised (CLAHE).
func Equalise(img *image.Gray) (*image.Gray, error) {
	return filter(img, image.NewGray(img.Rect), func(from gocv.Mat, to *gocv.Mat) {
		clahe := gocv.NewCLAHEWithParams(4, image.Pt(8, 8))
		defer clahe.Close()
		clahe.Apply(from, to)
	})
}
