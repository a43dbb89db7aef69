// Package static finds the static layer: what is fixed to the camera, and so must not vote for a motion. Dust, a date and a lens's
// rim hide the scene, and are left out. Hot pixels and a sensor's fixed pattern only add to it, and are subtracted.
//
// The layer is what frames share before they are aligned. That is all there is to it in a mosaic, whose frames show different things.
// Those of a series share the scene too, so [OfSeries] estimates each from the other in turn.
package static

import (
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// Sample is how many frames of one size tell the layer.
const Sample = 12

// Layer is what is fixed to a camera. The zero value is nothing.
type Layer struct {
	// Hidden is the part of a frame that must not be matched, or nil.
	Hidden *frame.Mask
	// Stamps are the boxes around its lettering, and Marks those around the rest. A mark may hold much else, as that of a ring does.
	Stamps, Marks []image.Rectangle

	// blocks are the small squares that it fills.
	blocks []image.Rectangle
	// pattern, unless empty, is what it adds to a frame's grey levels.
	pattern cv.Plane
	// still is set if so much stays in place that the camera did.
	still bool
}

func (l *Layer) hide(size image.Point) {
	l.Hidden = frame.Hiding(size, slices.Concat(l.Stamps, l.blocks))
}

// TakeFrom returns a frame of the layer's size without it.
func (l Layer) TakeFrom(f *frame.Frame) (*frame.Frame, error) {
	if l.pattern.Size != f.Size {
		return f.Without(l.Hidden), nil
	}
	return f.Without(l.Hidden).Showing(without(planeOf(f), l.pattern))
}
