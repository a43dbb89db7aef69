// Package frame prepares an image for matching: grey, masked, and at several resolutions.
package frame

import (
	"fmt"
	"image"
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/cv"
	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/geom"
)

// Frame is a prepared image. It does not change, and is safe for concurrent use.
type Frame struct {
	Name string
	Size image.Point
	// Levels is the Gaussian pyramid: pixel p of level n lies on pixel 2ⁿ·p of the image.
	Levels []*image.Gray

	mask    *Mask
	gain    float64
	corners func() []Corner
}

// leastSide is where the pyramid ends.
const leastSide = 24

// New prepares img. Its transparent pixels are hidden, and so are those of mask, which may be nil.
// The frame may share img's pixels.
func New(name string, img image.Image, mask *Mask) (*Frame, error) {
	size := img.Bounds().Size()
	if min(size.X, size.Y) < leastSide {
		return nil, fail.NoAnswer(fmt.Errorf("%s: %d × %d pixels is too small to match; each side needs %d", name, size.X, size.Y, leastSide))
	}
	if mask != nil && mask.size != size {
		return nil, fail.Usage(fmt.Errorf("%s: it is %d × %d pixels, but the mask is %d × %d", name, size.X, size.Y, mask.size.X, mask.size.Y))
	}
	return build(name, Grey(img), mask.And(transparent(img)))
}

func build(name string, grey *image.Gray, mask *Mask) (*Frame, error) {
	f := &Frame{Name: name, Size: grey.Rect.Size(), mask: mask}
	grey, f.gain = stretch(grey)
	f.Levels = []*image.Gray{grey}
	for min(grey.Rect.Dx(), grey.Rect.Dy()) >= 2*leastSide {
		var err error
		if grey, err = cv.Halve(grey); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		f.Levels = append(f.Levels, grey)
	}
	f.corners = sync.OnceValue(f.findCorners)
	return f, nil
}

// Mirror returns the frame flipped left to right.
func (f *Frame) Mirror() (*Frame, error) {
	flip := func(pix []uint8) []uint8 {
		pix = slices.Clone(pix)
		for row := range slices.Chunk(pix, f.Size.X) {
			slices.Reverse(row)
		}
		return pix
	}
	var mask *Mask
	if f.mask != nil {
		mask = maskOf(f.Size, flip(f.mask.room))
	}
	return build(f.Name, &image.Gray{Pix: flip(f.Levels[0].Pix), Stride: f.Size.X, Rect: f.Levels[0].Rect}, mask)
}

// Centre returns the middle of the frame.
func (f *Frame) Centre() geom.Point { return geom.Centre(f.Size.X, f.Size.Y) }

// Area returns the number of pixels that may be matched.
func (f *Frame) Area() float64 {
	if f.mask != nil {
		return float64(f.mask.area)
	}
	return float64(f.Size.X * f.Size.Y)
}

// Bytes returns about how much memory the frame holds.
func (f *Frame) Bytes() int {
	n := f.Size.X * f.Size.Y
	bytes := n*4/3 + min(n, cornerPixels)*3/4 // the pyramid and the corners
	if f.mask != nil {
		bytes += n
	}
	return bytes
}

// Room returns half the side of the largest square around p that may be matched. It is negative outside.
func (f *Frame) Room(p geom.Point) float64 {
	if !(p.X >= 0 && p.Y >= 0 && p.X <= float64(f.Size.X-1) && p.Y <= float64(f.Size.Y-1)) {
		return -1
	}
	room := min(p.X, p.Y, float64(f.Size.X-1)-p.X, float64(f.Size.Y-1)-p.Y)
	if f.mask != nil {
		if free := f.mask.room[int(p.Y+0.5)*f.Size.X+int(p.X+0.5)]; free < math.MaxUint8 {
			return min(room, float64(free)-1)
		}
	}
	return room
}

// Blank reports whether the frame shows nothing but an even grey, or faint noise on one.
func (f *Frame) Blank() bool {
	coarse := deviation(f.Levels[min(2, len(f.Levels)-1)])
	// Two halvings leave an eighth of white noise, and a little more of noise that was compressed.
	return coarse < 0.25*f.gain || coarse < 2*f.gain && coarse < 0.25*deviation(f.Levels[0])
}

func deviation(img *image.Gray) float64 {
	var sum, squares int
	for _, v := range img.Pix {
		sum, squares = sum+int(v), squares+int(v)*int(v)
	}
	n := float64(len(img.Pix))
	return math.Sqrt(max(float64(squares)/n-float64(sum)/n*float64(sum)/n, 0))
}

// View is a frame at reduced size.
type View struct {
	Image *image.Gray
	// Mask is zero where the frame is hidden, or nil.
	Mask *image.Gray
	// ToFrame maps the view's pixels to the frame's.
	ToFrame geom.Transform
}

// Reduce returns the frame scaled by about the given factor, which may be above 1.
func (f *Frame) Reduce(scale float64) (View, error) {
	level := min(max(int(math.Floor(-math.Log2(scale)+0.05)), 0), len(f.Levels)-1)
	v, step := View{Image: f.Levels[level]}, float64(int(1)<<level)
	from, to := v.Image.Rect.Size(), v.Image.Rect.Size()
	if rest := scale * step; math.Abs(rest-1) > 0.1 {
		to = image.Pt(max(int(float64(from.X)*rest+0.5), 1), max(int(float64(from.Y)*rest+0.5), 1))
		var err error
		if v.Image, err = cv.Resize(v.Image, to); err != nil {
			return View{}, fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	kx, ky := float64(from.X)/float64(to.X), float64(from.Y)/float64(to.Y)
	v.ToFrame = geom.Transform{{step * kx, 0, step * (kx - 1) / 2}, {0, step * ky, step * (ky - 1) / 2}, {0, 0, 1}}
	if f.mask != nil {
		v.Mask = image.NewGray(v.Image.Rect)
		for i := range v.Mask.Pix {
			if f.Room(v.ToFrame.Apply(geom.Point{X: float64(i % to.X), Y: float64(i / to.X)})) > 2*step*kx {
				v.Mask.Pix[i] = math.MaxUint8
			}
		}
	}
	return v, nil
}

// Without returns the frame with more of it hidden. The mask has the frame's size, or is nil.
func (f *Frame) Without(mask *Mask) *Frame {
	masked := *f
	masked.mask = f.mask.And(mask)
	return &masked
}

// Detach gives a new frame its own copy of the pixels that it may share with its image.
func (f *Frame) Detach() {
	own := *f.Levels[0]
	own.Pix = slices.Clone(own.Pix)
	f.Levels[0] = &own
}
