// Package frame prepares an image for matching: grey, masked, and at several resolutions.
package frame

import (
	"errors"
	"fmt"
	"image"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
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
	repeats func() []geom.Point
}

// leastSide is where the pyramid ends.
const leastSide = 24

// New prepares img. Its transparent pixels are hidden, and so are those of mask, which may be nil.
// The frame may share img's pixels.
func New(name string, img image.Image, mask *Mask) (*Frame, error) {
	if v := reflect.ValueOf(img); img == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, fail.Usage(fmt.Errorf("%s: there is no image", name))
	}
	size := img.Bounds().Size()
	if min(size.X, size.Y) < leastSide {
		return nil, fail.NoAnswer(fmt.Errorf("%s: %d × %d pixels is too small to match; each side needs %d", name, size.X, size.Y, leastSide))
	}
	if mask != nil && mask.size != size {
		return nil, fail.Usage(fmt.Errorf("%s: it is %d × %d pixels, but the mask is %d × %d", name, size.X, size.Y, mask.size.X, mask.size.Y))
	}
	p := pictureOf(img)
	return build(name, greyOf(p), mask.And(voids(p)))
}

// Check returns an error unless all the frames come from New.
func Check(frames ...*Frame) error {
	if slices.ContainsFunc(frames, func(f *Frame) bool { return f == nil || len(f.Levels) == 0 }) {
		return fail.Usage(errors.New("a frame holds no image"))
	}
	return nil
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
	f.corners, f.repeats = sync.OnceValue(f.findCorners), sync.OnceValue(f.findRepeats)
	return f, nil
}

// Mirror returns the frame flipped left to right.
func (f *Frame) Mirror() (*Frame, error) {
	if err := Check(f); err != nil {
		return nil, err
	}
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

// Middle returns the centre of the part that may be matched, and half of its diagonal.
func (f *Frame) Middle() (geom.Point, float64) {
	box := f.Bounds()
	half := geom.Centre(box.Dx(), box.Dy())
	return half.Add(geom.Point{X: float64(box.Min.X), Y: float64(box.Min.Y)}), half.Norm()
}

// Area returns the number of pixels that may be matched.
func (f *Frame) Area() float64 {
	if f.mask != nil {
		return float64(f.mask.area)
	}
	return float64(f.Size.X * f.Size.Y)
}

// Bounds returns the box around the pixels that may be matched.
func (f *Frame) Bounds() image.Rectangle {
	if f.mask != nil && f.mask.area > 0 {
		return f.mask.box
	}
	return image.Rectangle{Max: f.Size}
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
	room := lesser(lesser(p.X, p.Y), lesser(float64(f.Size.X-1)-p.X, float64(f.Size.Y-1)-p.Y))
	if f.mask != nil {
		if free := f.mask.room[int(p.Y+0.5)*f.Size.X+int(p.X+0.5)]; free < math.MaxUint8 {
			return lesser(room, float64(free)-1)
		}
	}
	return room
}

// lesser is min without its care for NaN, which is slow in an inner loop.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

// Blank reports whether the frame shows nothing but an even grey, or faint noise on one.
func (f *Frame) Blank() bool {
	if len(f.Levels) == 0 {
		return true
	}
	coarse := deviation(f.Levels[min(2, len(f.Levels)-1)])
	// Two halvings leave an eighth of white noise, and a little more of noise that was compressed.
	even := coarse < 0.25*f.gain || coarse < 2*f.gain && coarse < 0.25*deviation(f.Levels[0])
	return even && !speckled(f.Levels[min(1, len(f.Levels)-1)], f.gain)
}

// speckled reports whether some pixels stand far out from the noise, as a few stars do.
func speckled(img *image.Gray, gain float64) bool {
	sum := 0
	for _, v := range img.Pix {
		sum += int(v)
	}
	mean, limit := float64(sum)/float64(len(img.Pix)), max(8*deviation(img), 4*gain)
	return lists.Count(img.Pix, func(v uint8) bool { return math.Abs(float64(v)-mean) > limit }) >= 6
}

func deviation(img *image.Gray) float64 {
	var sum, squares int
	for _, v := range img.Pix {
		sum, squares = sum+int(v), squares+int(v)*int(v)
	}
	n := float64(len(img.Pix))
	return math.Sqrt(max(float64(squares)/n-float64(sum)/n*float64(sum)/n, 0))
}

// Without returns the frame with more of it hidden. The mask has the frame's size, or is nil.
func (f *Frame) Without(mask *Mask) *Frame {
	masked := *f
	masked.mask = f.mask.And(mask)
	return &masked
}

// Detach gives a new frame its own copy of the pixels that it may share with its image.
func (f *Frame) Detach() {
	if len(f.Levels) == 0 {
		return
	}
	own := *f.Levels[0]
	own.Pix = slices.Clone(own.Pix)
	f.Levels[0] = &own
}
