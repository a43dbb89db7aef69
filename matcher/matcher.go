// Package matcher proposes motions between two images, and turns a rough motion into sub-pixel correspondences. It detects
// keypoints, pairs them by their descriptors, screens the pairs for a consensus, and follows patches. Star fields are paired by
// their patterns instead, and things without texture have their edges traced. Each step is an interface with a built-in
// implementation. None decides whether a motion is the true one.
//
// x runs right and y down, and (0, 0) is the centre of the top-left pixel.
package matcher

import (
	"errors"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

type (
	// Point is a position {X, Y} in pixels.
	Point = geom.Point
	// Match is a pair of points {A, B} that show the same thing in two images.
	Match = geom.Match
	// Frame is an image made ready for matching. It does not change, and is safe for concurrent use.
	Frame = frame.Frame
)

// NewFrame prepares an image, whose transparent pixels are never matched. Messages call it name.
func NewFrame(name string, img image.Image) (*Frame, error) { return frame.New(name, img, nil) }

// Evidence names what a motion was measured on.
type Evidence string

// The kinds of evidence.
const (
	Texture Evidence = "texture"
	Outline Evidence = "outline"
	Sources Evidence = "stars"
	// Correlation is that of large tiles, for frames that have too little in common for patches.
	Correlation Evidence = "correlation"
)

// Stages are the plug-ins that find matches.
type Stages struct {
	Detector Detector
	// Quick is tried before Detector, and Spare when that finds too little. Either may be nil.
	Quick, Spare Detector
	Matcher      Matcher
	Screener     Screener
	Refiner      Refiner
	// Stars is tried on star fields, and Outliner on things without texture. Either may be nil.
	Stars    Detector
	Outliner Outliner
}

func missing(what string) error { return fail.Usage(errors.New("matcher: this needs " + what)) }
