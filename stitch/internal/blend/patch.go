package blend

import (
	"image"
	"slices"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// Patch is a rectangle of a mosaic that waits to be blended. It is only valid during the call of Blend. Its fields and
// methods are public, as stitch.Patch.
type Patch struct {
	// Cut is the images cut along the seams, over the rectangle to draw and its margin, as far as the mosaic goes.
	Cut pixel.Planes
	// Owner tells for each pixel of Cut which image it is from, or −1 if none covers it.
	Owner []int32
	// Parts lists the images that may reach into Cut, in order.
	Parts []Part
	// Margin is the margin that the blender asked for.
	Margin int

	layers      Layers
	sums, bands pixel.Arena
	strip       []float32
}

// Part tells where an image is in a Patch.
type Part struct {
	// Image is the image's index in the layout.
	Image int
	// Covers surrounds the pixels that it has, and Owns those that Cut took from it. Owns may be empty.
	Covers, Owns image.Rectangle
}

// Layers draws the images of a patch one at a time.
type Layers interface {
	Pixels(index int, r image.Rectangle) (pixel.Planes, error)
	// Difference is Pixels less the cut.
	Difference(index int, r image.Rectangle) (pixel.Planes, error)
	Weights(index int, r image.Rectangle) (pixel.Planes, error)
	// Rank orders the images by their places. Sums in that order do not depend on the layout's.
	Rank(index int) int
}

// NewPatch returns a patch for the caller to fill, which may be used again. It will hold up to so many pixels.
func NewPatch(layers Layers, channels, pixels int) *Patch {
	pyramids := pixel.Arena{Slab: (channels + 1) * pixels * 7 / 20} // each is a third of the size, and a border
	return &Patch{layers: layers, sums: pyramids, bands: pyramids}
}

// Pixels returns one image within r ∩ Cut.Rect, warped and compensated. Where it has no pixel, or a transparent or
// marked one, the result repeats Cut. It may be changed, and is valid until the next call.
func (p *Patch) Pixels(part Part, r image.Rectangle) (pixel.Planes, error) {
	return p.layers.Pixels(part.Image, r.Intersect(p.Cut.Rect))
}

// Weights returns, in one channel over r ∩ Cut.Rect, how deep each pixel lies in an image. It falls from 1 in the
// middle towards 0 at the edges and marks, and is 0 just where Pixels repeats Cut for want of a pixel. It may be
// changed, and is valid until the next call.
func (p *Patch) Weights(part Part, r image.Rectangle) (pixel.Planes, error) {
	return p.layers.Weights(part.Image, r.Intersect(p.Cut.Rect))
}

// begin frees the working memory, and returns a copy of the parts in the order in which to add them up.
func (p *Patch) begin() []Part {
	p.sums.Reset()
	p.bands.Reset()
	return slices.SortedFunc(slices.Values(p.Parts), func(a, b Part) int { return p.layers.Rank(a.Image) - p.layers.Rank(b.Image) })
}
