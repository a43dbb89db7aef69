package resample

import (
	"math"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

// Detail is measured after a blur of noiseSigma pixels, which takes away most noise, and is pooled over one of poolSigma, so that the choice is
// the same between edges as on them.
const noiseSigma, poolSigma = 0.8, 4

// Sharpest takes each pixel from the picture with the most fine detail around it, as for a focus stack. Its zero value is ready for use.
type Sharpest struct {
	values []float64
	// most is the detail of the picture that gave each pixel, or −1 if none has.
	most []float32
}

// Add implements Average.
func (s *Sharpest) Add(p *picture.Picture) error {
	n, size, missing := p.Bands(), p.Size(), p.Missing()
	if s.values == nil {
		s.values, s.most = make([]float64, n*size.X*size.Y), make([]float32, size.X*size.Y)
		for i := range s.most {
			s.most[i] = -1
		}
	}
	detail, err := detailOf(p, missing)
	if err != nil {
		return err
	}
	var row []float64
	for y := range size.Y {
		row = picture.Read(p, y, row)
		for x, d := range detail.Row(y) {
			if at := y*size.X + x; (missing == nil || !missing[at]) && d > s.most[at] {
				s.most[at] = d
				copy(s.values[n*at:][:n], row[n*x:])
			}
		}
	}
	return nil
}

// detailOf returns the local energy of the Laplacian. The edge of what the picture covers is no detail.
func detailOf(p *picture.Picture, missing []bool) (cv.Plane, error) {
	size := p.Size()
	grey, energy := cv.NewPlane(size), cv.NewPlane(size)
	var row []float64
	for y := range size.Y {
		row = picture.Brightness(p, y, row)
		for x, v := range row {
			if grey.Pix[y*size.X+x] = float32(v); missing != nil && missing[y*size.X+x] {
				grey.Pix[y*size.X+x] = float32(math.NaN())
			}
		}
	}
	grey, err := grey.Blur(noiseSigma)
	if err != nil {
		return grey, err
	}
	for y := 1; y < size.Y-1; y++ {
		above, row, below := grey.Row(y-1), grey.Row(y), grey.Row(y+1)
		for x := 1; x < size.X-1; x++ {
			if d := above[x] + below[x] + row[x-1] + row[x+1] - 4*row[x]; !math.IsNaN(float64(d)) {
				energy.Pix[y*size.X+x] = d * d
			}
		}
	}
	return energy.Blur(poolSigma)
}

// Row implements Average.
func (s *Sharpest) Row(y int, row []float64, covered []bool) error {
	copy(row, s.values[y*len(row):])
	for x := range covered {
		covered[x] = s.most[y*len(covered)+x] >= 0
	}
	return nil
}
