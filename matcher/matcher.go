// Package matcher goes from two images to verified sub-pixel correspondences. It detects keypoints, pairs them by
// their descriptors, screens the pairs for a consensus, and refines the motion on the pixels. Each step is an
// interface with a built-in implementation, and [Stages.Search] is the whole search. Star fields
// are matched by their patterns instead, and things without texture by their outlines.
//
// x runs right and y down, and (0, 0) is the centre of the top-left pixel.
package matcher

import (
	"cmp"
	"context"
	"errors"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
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

// ready returns an error unless a search can run.
func (s Stages) ready(ctx context.Context, frames ...*Frame) error {
	if s.Detector == nil || s.Matcher == nil || s.Screener == nil || s.Refiner == nil {
		return missing("a detector, a matcher, a screener and a refiner")
	}
	return cmp.Or(work.Check(ctx), frame.Check(frames...))
}

func missing(what string) error { return fail.Usage(errors.New("matcher: this needs " + what)) }
