package matcher

import (
	"context"
	"errors"
	"image"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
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
	// Points marks point sources, the brightest first. They need no descriptors, as the patterns that they form are
	// matched, and their places are exact enough to be measured as they are.
	Points bool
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

// DoG returns a plainer and several times quicker SIFT. It does not double the image, so it finds no detail that is
// finer than about three pixels.
func DoG() Detector { return openCV(cv.DoG) }

type openCV cv.Detector

func (d openCV) Detect(ctx context.Context, img, mask *image.Gray, limit int) (Features, error) {
	plain, mask, err := unpadded(ctx, img, mask)
	if err != nil {
		return Features{}, err
	}
	points, descriptors, err := cv.Detect(cv.Detector(d), plain, mask, min(limit, len(img.Pix)))
	f := Features{Keypoints: make([]Keypoint, len(points)), Descriptors: descriptors, Binary: d == openCV(cv.ORB) || d == openCV(cv.AKAZE)}
	for i, p := range points {
		f.Keypoints[i] = Keypoint{Point{X: float64(p.X), Y: float64(p.Y)}.Add(originOf(img)), float64(p.Size), geom.Wrap(-float64(p.Angle))}
	}
	return f, err
}

// unpadded checks the arguments of a stage, and returns the images from (0, 0) with no gaps between their rows.
func unpadded(ctx context.Context, img, mask *image.Gray) (_, _ *image.Gray, err error) {
	switch err := ctx.Err(); {
	case err != nil:
		return nil, nil, err
	case img == nil:
		return nil, nil, missing("an image")
	case mask == nil:
		return frame.Grey(img), nil, nil
	case mask.Rect.Size() != img.Rect.Size():
		return nil, nil, errors.New("matcher: the mask and the image differ in size")
	}
	return frame.Grey(img), frame.Grey(mask), nil
}

func originOf(img *image.Gray) Point {
	return Point{X: float64(img.Rect.Min.X), Y: float64(img.Rect.Min.Y)}
}
