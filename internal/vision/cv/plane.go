package cv

// #include "plane.h"
import "C"

import (
	"errors"
	"image"
)

// Plane is a grey image of floats, row after row. It is never empty.
type Plane struct {
	Size image.Point
	Pix  []float32
}

// NewPlane returns a plane of zeros.
func NewPlane(size image.Point) Plane { return Plane{size, make([]float32, size.X*size.Y)} }

// Row returns the pixels of a row.
func (p Plane) Row(y int) []float32 { return p.Pix[y*p.Size.X:][:p.Size.X] }

func (p Plane) pixels() *C.float {
	setup()
	return (*C.float)(&p.Pix[0])
}

// Blur returns the plane smoothed by a Gaussian.
func (p Plane) Blur(sigma float64) (Plane, error) {
	out := NewPlane(p.Size)
	return out, check(C.mosaic_plane_blur(p.pixels(), out.pixels(), C.int(p.Size.X), C.int(p.Size.Y), C.double(sigma)))
}

// Mean returns the mean over a square around each pixel.
func (p Plane) Mean(side int) (Plane, error) {
	out := NewPlane(p.Size)
	return out, check(C.mosaic_plane_mean(p.pixels(), out.pixels(), C.int(p.Size.X), C.int(p.Size.Y), C.int(side)))
}

// Spectrum is the Fourier transform of a plane.
type Spectrum struct{ packed Plane }

// FastSize returns the next size at which transforms are quick.
func FastSize(least image.Point) image.Point {
	return image.Pt(int(C.mosaic_plane_fast_size(C.int(least.X))), int(C.mosaic_plane_fast_size(C.int(least.Y))))
}

// Transform turns the plane into its spectrum, in place. Only its first rows may hold anything but zeros.
func (p Plane) Transform(rows int) (Spectrum, error) {
	return Spectrum{p}, check(C.mosaic_plane_transform(p.pixels(), C.int(p.Size.X), C.int(p.Size.Y), C.int(rows)))
}

// CrossCorrelate returns, for every shift d modulo the size, the sum over p of a(p)·b(p+d).
func CrossCorrelate(a, b Spectrum) (Plane, error) {
	if a.packed.Size != b.packed.Size {
		return Plane{}, errors.New("OpenCV: the spectra differ in size")
	}
	out := NewPlane(a.packed.Size)
	return out, check(C.mosaic_plane_correlate(a.packed.pixels(), b.packed.pixels(), out.pixels(), C.int(out.Size.X), C.int(out.Size.Y)))
}

// Bytes returns how much memory the spectrum holds.
func (s *Spectrum) Bytes() int { return 4 * len(s.packed.Pix) }
