// Package strips finds the shift between tiles that are too faint for keypoints, by correlating the strips in which
// they may overlap. It takes out what the camera adds to every tile, and scores a shift against chance.
package strips

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

const (
	// mostPixels is the size that a tile is binned down to. Binning costs a faint tile nothing: it lowers the noise too.
	mostPixels = 600_000
	// The band that is compared lies between these two blurs, in binned pixels: above noise, and below shading.
	fineSigma, coarseSigma = 0.9, 3.5
	// contrastSide is the side of the squares over which contrast is evened out.
	contrastSide = 15
	// unit is the value that stands for one standard deviation in a Detail.
	unit = 32
	// rim is the width of the border that is left out, since a blur has nothing beyond it to go by.
	rim = 1
)

// Binning returns the side of the squares in which tiles of this size are averaged.
func Binning(size image.Point) int {
	return max(1, int(math.Ceil(math.Sqrt(float64(size.X)*float64(size.Y)/mostPixels))))
}

// Band returns the fine structure of an image's brightness. Each side must hold at least one bin.
func Band(img image.Image, bin int) (cv.Plane, error) {
	grey := frame.Binned(img, bin)
	band, err := grey.Blur(fineSigma)
	if err != nil {
		return band, err
	}
	coarse, err := grey.Blur(coarseSigma)
	for i, v := range coarse.Pix {
		band.Pix[i] -= v
	}
	return band, err
}

// Detail is a tile's band with its contrast evened out, so that every part of an overlap has a like say and no one
// bright cell decides.
type Detail struct {
	size image.Point
	bin  int
	pix  []int8
}

// NewDetail takes the pattern out of a band, which it uses up. Hidden, unless nil, is asked about pixels of the full-size tile.
func NewDetail(band cv.Plane, bin int, pattern Pattern, hidden func(x, y int) bool) (*Detail, error) {
	if pattern.band.Size == band.Size {
		for i, v := range pattern.band.Pix {
			band.Pix[i] -= v
		}
	}
	power, err := localProduct(band, band, contrastSide)
	if err != nil {
		return nil, err
	}
	d, floor := &Detail{band.Size, bin, make([]int8, len(band.Pix))}, quiet(power)
	for y := rim; y < d.size.Y-rim; y++ {
		values, powers, to := band.Row(y), power.Row(y), d.pix[y*d.size.X:]
		for x := rim; x < d.size.X-rim; x++ {
			if p := powers[x] + floor; p > 0 && (hidden == nil || !hidden(x*bin+bin/2, y*bin+bin/2)) {
				to[x] = int8(min(max(int32(unit*values[x]/float32(math.Sqrt(float64(p)))), -127), 127))
			}
		}
	}
	return d, nil
}

// quiet returns the power under which a part of a tile is not raised any further: that of its typical part, or a
// trace of its mean where most of it is perfectly flat.
func quiet(power cv.Plane) float32 {
	var sample []float32
	var sum float32
	for i := 0; i < len(power.Pix); i += len(power.Pix)/997 + 1 {
		sample, sum = append(sample, max(power.Pix[i], 0)), sum+max(power.Pix[i], 0)
	}
	slices.Sort(sample)
	return sample[len(sample)/2] + 1e-4*sum/float32(len(sample)) + 1e-30
}

// localProduct returns the mean of a·b over a square around each pixel.
func localProduct(a, b cv.Plane, side int) (cv.Plane, error) {
	product := cv.NewPlane(a.Size)
	for i, v := range a.Pix {
		product.Pix[i] = v * b.Pix[i]
	}
	return product.Mean(side)
}

// Bytes returns how much memory the detail holds.
func (d *Detail) Bytes() int { return len(d.pix) }

// Grain returns how alike pixels are that lie two apart: about 0.2 for noise, and more for a specimen.
func (d *Detail) Grain() float64 {
	product, power := 0, 1
	for i, v := range d.pix[min(2, len(d.pix)):] {
		product, power = product+int(v)*int(d.pix[i]), power+int(v)*int(v)
	}
	return float64(product) / float64(power)
}

// Halved returns the detail at half its resolution, where a search of every shift costs a quarter.
func (d *Detail) Halved() *Detail {
	half := &Detail{size: d.size.Div(2), bin: 2 * d.bin}
	half.pix = make([]int8, half.size.X*half.size.Y)
	for y := range half.size.Y {
		top, bottom := d.pix[2*y*d.size.X:], d.pix[(2*y+1)*d.size.X:]
		for x := range half.size.X {
			half.pix[y*half.size.X+x] = int8((int(top[2*x]) + int(top[2*x+1]) + int(bottom[2*x]) + int(bottom[2*x+1])) / 4)
		}
	}
	return half
}

// Merit says how well an image would match.
type Merit struct {
	// Sharpness is the energy of its fine structure, to be compared among focal planes, and Grain that of its Detail.
	Sharpness, Grain float64
}

// Judge returns the merit of an image. It is zero for one that is too small to match.
func Judge(img image.Image) (Merit, error) {
	size := img.Bounds().Size()
	bin := Binning(size)
	if min(size.X, size.Y) < contrastSide*bin {
		return Merit{}, nil
	}
	band, err := Band(img, bin)
	if err != nil {
		return Merit{}, err
	}
	sharpness := energy(band.Pix)
	d, err := NewDetail(band, bin, Pattern{}, nil)
	if err != nil {
		return Merit{}, err
	}
	return Merit{sharpness, d.Grain()}, nil
}
