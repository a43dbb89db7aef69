package cv

// #include "shim.h"
import "C"

import (
	"image"
	"unsafe"
)

// Detector is a keypoint detector.
type Detector int

// The detectors.
const (
	SIFT  Detector = C.MOSAIC_SIFT
	ORB   Detector = C.MOSAIC_ORB
	AKAZE Detector = C.MOSAIC_AKAZE
	DoG   Detector = C.MOSAIC_DOG
)

// Keypoint is as in OpenCV: Angle is in degrees, clockwise on screen.
type Keypoint struct{ X, Y, Size, Angle float32 }

// leastSide is the smallest image on which every detector can build its scale space.
const leastSide = 24

// Detect returns up to limit keypoints, spread over the pixels where mask is not zero (all, if it is nil), and
// their descriptors one after another.
func Detect(d Detector, img, mask *image.Gray, limit int) ([]Keypoint, []byte, error) {
	if limit < 1 || min(img.Rect.Dx(), img.Rect.Dy()) < leastSide {
		return nil, nil, nil
	}
	descriptors := newMat()
	defer descriptors.close()
	points, count := make([]Keypoint, limit), C.int(0)
	err := withMats(img, mask, func(img, mask unsafe.Pointer) *C.char {
		return C.mosaic_detect(C.int(d), img, mask, C.int(limit),
			(*C.mosaic_keypoint)(unsafe.Pointer(&points[0])), descriptors.ptr, &count)
	})
	if err != nil || count == 0 {
		return nil, nil, err
	}
	return points[:count], descriptors.bytes(), nil
}
