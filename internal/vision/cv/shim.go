package cv

/*
#cgo CXXFLAGS: -std=c++17 -O3
#cgo !customenv pkg-config: opencv4
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"gocv.io/x/gocv"
)

var setup = sync.OnceFunc(func() { C.mosaic_setup() })

// check turns a message from the shim into an error.
func check(message *C.char) error {
	if message == nil {
		return nil
	}
	defer C.free(unsafe.Pointer(message))
	return fmt.Errorf("OpenCV: %s", C.GoString(message))
}

func pointer(m *gocv.Mat) unsafe.Pointer { return unsafe.Pointer(m.Ptr()) }

// finder is a cv::Feature2D, which another value owns.
type finder struct{ ptr unsafe.Pointer }

// handle returns the one pointer that each of gocv's detectors holds. The line after it compiles only while that is so.
func handle[T gocv.SIFT | gocv.AKAZE | gocv.ORB](detector *T) unsafe.Pointer {
	return *(*unsafe.Pointer)(unsafe.Pointer(detector))
}

var _ [3 * unsafe.Sizeof(uintptr(0))]byte = [unsafe.Sizeof(gocv.SIFT{}) + unsafe.Sizeof(gocv.AKAZE{}) + unsafe.Sizeof(gocv.ORB{})]byte{}

func tuneSIFT(d *gocv.SIFT, leastContrast float64) finder {
	return finder{C.mosaic_sift(handle(d), C.double(leastContrast))}
}

func tuneAKAZE(d *gocv.AKAZE, leastResponse float64) finder {
	return finder{C.mosaic_akaze(handle(d), C.double(leastResponse))}
}

func finderOfORB(d *gocv.ORB) finder { return finder{C.mosaic_orb(handle(d))} }

// describe fills descriptors, and returns the keypoints that have one. gocv can only describe all that it detects.
func (f finder) describe(img *gocv.Mat, points []Keypoint, descriptors *gocv.Mat) ([]Keypoint, error) {
	count := C.int(len(points))
	err := check(C.mosaic_describe(f.ptr, pointer(img), (*C.mosaic_keypoint)(unsafe.Pointer(&points[0])), &count, pointer(descriptors)))
	return points[:count], err
}

// dog is the finder of dog.cpp.
type dog struct{ finder }

func newDoG() dog { return dog{finder{C.mosaic_dog_new()}} }

func (d dog) close() { C.mosaic_dog_close(d.ptr) }

func (d dog) detect(img *gocv.Mat) ([]Keypoint, error) {
	var points *C.mosaic_keypoint
	var count C.int
	err := check(C.mosaic_dog_detect(d.ptr, pointer(img), &points, &count)) //nolint:gocritic // It is cgo that compares a pointer with itself.
	return slices.Clone(unsafe.Slice((*Keypoint)(unsafe.Pointer(points)), count)), err
}

// transformRows is the forward transform with a count of the rows that are not zero, which halves its time.
func transformRows(plane *gocv.Mat, rows int) error {
	return check(C.mosaic_transform_rows(pointer(plane), C.int(rows)))
}

// multiplyConjugate multiplies a by the conjugate of b.
func multiplyConjugate(a, b, product *gocv.Mat) error {
	return check(C.mosaic_multiply_conjugate(pointer(a), pointer(b), pointer(product)))
}
