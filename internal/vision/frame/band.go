package frame

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

// The tuned numbers of a faint image's band.
const (
	// bandPixels is the size that it is binned down to. Binning costs it nothing, as that lowers the noise too.
	bandPixels = 600_000
	// The band lies between these two blurs, in binned pixels: above noise, and below shading.
	fineSigma, coarseSigma = 0.9, 3.5
	// typicalGrey is the grey level of a typical value of it. Larger ones are compressed.
	typicalGrey = 12
)

// Binning returns the side of the squares in which the band of an image is averaged.
func Binning(size image.Point) int {
	return max(1, int(math.Ceil(math.Sqrt(float64(size.X)*float64(size.Y)/bandPixels))))
}

// Band returns the fine structure of an image's brightness, at its full depth. Each side must hold at least one bin.
func Band(img image.Image, bin int) (cv.Plane, error) {
	grey := Binned(img, bin)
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

// OfBand returns the frame of a band. It keeps the faintest structure beside the brightest, which a frame of the image itself would round away.
func OfBand(name string, band cv.Plane, mask *Mask) (*Frame, error) {
	const most = 127
	sizes := lists.Map(scatter(len(band.Pix), samples), func(i int) float64 { return math.Abs(float64(band.Pix[i])) })
	// Where most of it is perfectly flat, a trace of the rest is typical.
	unit := float32((lists.Median(sizes) + 0.01*math.Sqrt(lists.Squares(sizes)/float64(len(sizes))) + 1e-30) * most / typicalGrey)
	grey := image.NewGray(image.Rectangle{Max: band.Size})
	for i, v := range band.Pix {
		grey.Pix[i] = uint8(128.5 + most*v/(unit+float32(math.Abs(float64(v)))))
	}
	return New(name, grey, mask)
}

// Coherence returns how much more often the pixels of a band's frame that lie two apart are on one side of its middle than on both: about 0.15 for
// noise, and more for a specimen.
func (f *Frame) Coherence() float64 {
	alike, pix := 0, f.Levels[0].Pix
	for i, v := range pix[2:] {
		alike += min(max((int(v)-128)*(int(pix[i])-128), -1), 1)
	}
	return float64(alike) / float64(len(pix))
}

// Showing returns the frame with other greys in place of those of its full size.
func (f *Frame) Showing(greys cv.Plane) (*Frame, error) {
	grey := image.NewGray(f.Levels[0].Rect)
	for i, v := range greys.Pix {
		grey.Pix[i] = uint8(min(max(int32(v+0.5), 0), math.MaxUint8))
	}
	return build(f.Name, grey, f.mask)
}

// GreyAt returns what a level shows at a point of the full size. Beyond its border it repeats.
func (f *Frame) GreyAt(level int, p geom.Point) float64 {
	img, p := f.Levels[level], p.Mul(1/float64(int(1)<<level))
	x, y := min(max(p.X, 0), float64(img.Rect.Dx())-1.001), min(max(p.Y, 0), float64(img.Rect.Dy())-1.001)
	i, s, t := int(y)*img.Stride+int(x), x-math.Floor(x), y-math.Floor(y)
	row := func(i int) float64 { return (1-s)*float64(img.Pix[i]) + s*float64(img.Pix[i+1]) }
	return (1-t)*row(i) + t*row(i+img.Stride)
}

// AtLevel returns the frame whose full size is one of this one's levels.
func (f *Frame) AtLevel(level int) (*Frame, error) {
	if level == 0 {
		return f, nil
	}
	return build(f.Name, f.Levels[level], NewMask(f.Levels[level].Rect.Max, func(x, y int) bool {
		return f.mask != nil && int(f.mask.room[(y*f.Size.X+x)<<level]) < 1<<level
	}))
}
