package cv

import (
	"cmp"
	"errors"
	"image"
	"runtime"
	"unsafe"

	"gocv.io/x/gocv"
)

var errUnusable = errors.New("OpenCV: the image is empty or its rows are padded")

// scope owns the Mats of one operation. Those that share Go's memory keep it pinned until the scope is closed. Test
// err before handing any of them to OpenCV.
type scope struct {
	mats []*gocv.Mat
	pin  runtime.Pinner
	err  error
}

func (s *scope) own(m gocv.Mat) *gocv.Mat {
	setup()
	s.mats = append(s.mats, &m)
	return &m
}

// empty returns a Mat for OpenCV to fill.
func (s *scope) empty() *gocv.Mat { return s.own(gocv.NewMat()) }

// grey returns a Mat that shares the pixels of img.
func (s *scope) grey(img *image.Gray) *gocv.Mat {
	if img.Stride != img.Rect.Dx() {
		s.err = errUnusable
	}
	return share(s, img.Rect.Size(), gocv.MatTypeCV8U, img.Pix)
}

// plane returns a Mat that shares the pixels of p.
func (s *scope) plane(p Plane) *gocv.Mat { return share(s, p.Size, gocv.MatTypeCV32F, p.Pix) }

func share[T uint8 | float32 | float64](s *scope, size image.Point, kind gocv.MatType, samples []T) *gocv.Mat {
	if size.X < 1 || size.Y < 1 || len(samples) < size.X*size.Y {
		s.err = errUnusable
	}
	if s.err != nil {
		return s.empty()
	}
	s.pin.Pin(&samples[0])
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&samples[0])), len(samples)*int(unsafe.Sizeof(samples[0])))
	m, err := gocv.NewMatFromBytes(size.Y, size.X, kind, bytes)
	if s.err = cmp.Or(s.err, err); err != nil {
		return s.empty()
	}
	return s.own(m)
}

func (s *scope) close() {
	for _, m := range s.mats {
		m.Close()
	}
	s.pin.Unpin()
}
