// Package matcher finds corresponding points in two images: it detects keypoints, pairs them by their
// descriptors, and screens the pairs for a consensus. Each step is an interface with a built-in implementation.
//
// x runs right and y down, and (0, 0) is the centre of the top-left pixel.
package matcher

import (
	"context"
	"errors"
	"image"

	"github.com/mosaic/mosaic/internal/cv"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
)

type (
	// Point is a position {X, Y} in pixels.
	Point = geom.Point
	// Match is a pair of points {A, B} that show the same thing in two images.
	Match = geom.Match
)

// Keypoint is a distinctive place in an image.
type Keypoint struct {
	At Point
	// Size is the diameter of what the descriptor describes, in pixels.
	Size float64
	// Angle is the direction of its texture in degrees, counter-clockwise on screen; 0 if it has none.
	Angle float64
}

// Features are the keypoints of one image, with their descriptors.
type Features struct {
	Keypoints []Keypoint
	// Descriptors holds the same number of bytes for each keypoint, at most 4,096, in the keypoints' order.
	Descriptors []byte
	// Binary descriptors are compared bit by bit; others as vectors of numbers.
	Binary bool
}

// Detector finds keypoints. It must be safe for concurrent use, and must not change the images.
type Detector interface {
	// Detect returns up to limit keypoints, spread over the pixels where mask is not zero. A nil mask allows all.
	Detect(ctx context.Context, img, mask *image.Gray, limit int) (Features, error)
}

// SIFT returns the detector that copes best with zoom and blur.
func SIFT() Detector { return openCV(cv.SIFT) }

// ORB returns the quickest detector.
func ORB() Detector { return openCV(cv.ORB) }

// AKAZE returns a detector that does well on smooth shapes.
func AKAZE() Detector { return openCV(cv.AKAZE) }

type openCV cv.Detector

func (d openCV) Detect(ctx context.Context, img, mask *image.Gray, limit int) (Features, error) {
	if err := ctx.Err(); err != nil {
		return Features{}, err
	}
	if mask != nil {
		if mask.Rect.Size() != img.Rect.Size() {
			return Features{}, errors.New("matcher: the mask and the image differ in size")
		}
		mask = frame.Grey(mask)
	}
	points, descriptors, err := cv.Detect(cv.Detector(d), frame.Grey(img), mask, min(limit, len(img.Pix)))
	f := Features{Keypoints: make([]Keypoint, len(points)), Descriptors: descriptors, Binary: cv.Detector(d) != cv.SIFT}
	for i, p := range points {
		at := Point{X: float64(p.X) + float64(img.Rect.Min.X), Y: float64(p.Y) + float64(img.Rect.Min.Y)}
		f.Keypoints[i] = Keypoint{at, float64(p.Size), geom.Wrap(-float64(p.Angle))}
	}
	return f, err
}
