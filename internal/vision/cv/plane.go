package cv

import (
	"errors"
	"fmt"
	"image"
	"math"

	"gocv.io/x/gocv"
)

// Plane is a grey image of floats, row after row.
type Plane struct {
	Size image.Point
	Pix  []float32
}

// NewPlane returns a plane of zeros.
func NewPlane(size image.Point) Plane { return Plane{size, make([]float32, size.X*size.Y)} }

// Row returns the pixels of a row.
func (p Plane) Row(y int) []float32 { return p.Pix[y*p.Size.X:][:p.Size.X] }

// At returns the value between pixels, of a plane that has at least two each way. Beyond its border it repeats.
func (p Plane) At(x, y float64) float32 {
	within := func(v float64, side int) (int, float32) {
		if !(v > 0) {
			return 0, 0
		} else if v >= float64(side-1) {
			return side - 2, 1
		}
		return int(v), float32(v - float64(int(v)))
	}
	column, s := within(x, p.Size.X)
	row, t := within(y, p.Size.Y)
	up, down := p.Pix[row*p.Size.X+column:][:2], p.Pix[(row+1)*p.Size.X+column:][:2]
	return (1-t)*(up[0]+s*(up[1]-up[0])) + t*(down[0]+s*(down[1]-down[0]))
}

// maxKernel is the widest filter, in pixels.
const maxKernel = 1 << 14

// smooth applies a square filter.
func (p Plane) smooth(side int, do func(from gocv.Mat, to *gocv.Mat, kernel image.Point)) (Plane, error) {
	if side < 1 || side > maxKernel {
		return Plane{}, fmt.Errorf("OpenCV: no filter is %d pixels wide", side)
	}
	var s scope
	defer s.close()
	out := NewPlane(p.Size)
	from, to := s.plane(p), s.plane(out)
	if s.err != nil {
		return Plane{}, s.err
	}
	do(*from, to, image.Pt(side, side))
	return out, nil
}

// Blur returns the plane smoothed by a Gaussian.
func (p Plane) Blur(sigma float64) (Plane, error) {
	if !(sigma > 0 && sigma < maxKernel) {
		return Plane{}, fmt.Errorf("OpenCV: no filter has a deviation of %g pixels", sigma)
	}
	return p.smooth(2*int(math.Ceil(2.5*sigma))+1, func(from gocv.Mat, to *gocv.Mat, kernel image.Point) {
		gocv.GaussianBlur(from, to, kernel, sigma, sigma, gocv.BorderDefault)
	})
}

// Mean returns the mean over a square around each pixel.
func (p Plane) Mean(side int) (Plane, error) { return p.smooth(side, gocv.Blur) }

// Spectrum is the Fourier transform of a plane.
type Spectrum struct{ packed Plane }

// FastSize returns the next size at which transforms are quick.
func FastSize(least image.Point) image.Point {
	return image.Pt(gocv.GetOptimalDFTSize(least.X), gocv.GetOptimalDFTSize(least.Y))
}

// Transform turns the plane into its spectrum, in place. Only its first rows may hold anything but zeros.
func (p Plane) Transform(rows int) (Spectrum, error) {
	var s scope
	defer s.close()
	m := s.plane(p)
	if s.err != nil {
		return Spectrum{}, s.err
	}
	return Spectrum{p}, transformRows(m, rows)
}

// CrossCorrelate returns, for every shift d modulo the size, the sum over p of a(p)·b(p+d).
func CrossCorrelate(a, b Spectrum) (Plane, error) {
	return CrossCorrelateAll([]Spectrum{a}, []Spectrum{b})
}

// CrossCorrelateAll is [CrossCorrelate] for pictures of as many channels each, at least one, summed over those.
func CrossCorrelateAll(a, b []Spectrum) (Plane, error) {
	var s scope
	defer s.close()
	out := NewPlane(a[0].packed.Size)
	sum := s.plane(out)
	for k := range a {
		if a[k].packed.Size != out.Size || b[k].packed.Size != out.Size {
			return Plane{}, errors.New("OpenCV: the spectra differ in size")
		}
		first, second, product := s.plane(a[k].packed), s.plane(b[k].packed), sum
		if s.err != nil {
			return Plane{}, s.err
		}
		if k > 0 {
			product = s.empty()
		}
		if err := multiplyConjugate(second, first, product); err != nil {
			return Plane{}, err
		}
		if k > 0 {
			gocv.Add(*sum, *product, sum)
		}
	}
	gocv.IDFT(*sum, sum, int(gocv.DftScale|gocv.DftRealOutput), 0)
	return out, nil
}

// Bytes returns how much memory the spectrum holds.
func (s *Spectrum) Bytes() int { return 4 * len(s.packed.Pix) }
