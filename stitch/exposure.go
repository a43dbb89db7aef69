package stitch

import (
	"context"

	"github.com/mosaic/mosaic/stitch/internal/exposure"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Compensator evens out the brightness of a mosaic's images.
type Compensator interface {
	// Compensate returns a correction for each sketch. It must not change them.
	Compensate(ctx context.Context, sketches []Sketch) ([]Correction, error)
}

type (
	// Sketch is an image that is reduced and warped onto a grid of cells over the mosaic:
	//
	//	Planes                 // its cells; one channel if the image is grey
	//	Image      int         // its index in the layout
	//	Size       image.Point // of the image
	//	Depth      []uint8     // for each cell, the distance to the nearest that the image lacks, so 0 for those
	//	Taint      []uint8     // how much of each cell, out of 255, is clipped, marked or transparent
	//	Neighbours []Neighbour // the sketches that meet or touch it
	//
	// The method Within(Point) Point tells where a cell is in the image, from −1 to 1 on each axis. Sketches come in
	// the order of their places, which does not depend on that of the layout.
	Sketch = seamscale.Copy

	// Neighbour {Sketch, Rect} is the index of a sketch and its rectangle as it lies beside another. In a mosaic that
	// wraps, that may be a whole turn from its own.
	Neighbour = seamscale.Neighbour

	// Correction {Black, Gain, Shading} takes a value v to (v − Black) × exp(Gain[channel] + Shading · (x, y, x², y², r⁴)).
	// Across the image x and y go from −1 to 1, and r is the distance from its middle, which is 1 in the corners. The
	// zero value changes nothing.
	Correction = warp.Correction
)

// FitExposure fits each image's gain, white balance and black level, and the vignetting that they share.
func FitExposure() Compensator { return exposure.Fit{} }

// FitGains fits one gain to each image.
func FitGains() Compensator { return exposure.Fit{GainOnly: true} }

// NoExposure corrects nothing.
func NoExposure() Compensator { return exposure.None{} }
